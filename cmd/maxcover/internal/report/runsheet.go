package report

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/maxcover/maxcover/crew"
)

// runSheet is one run's page, for its driver.
type runSheet struct {
	Run         int
	About       string
	Chart       timeChart
	Pay, Events table
	Scale       float64 // in print, so that it fits on one sheet
}

func (r RunCut) sheetOf(d crew.Duty, names map[string]string) runSheet {
	s := runSheet{Run: d.Run, Chart: newTimeChart("day-"+strconv.Itoa(d.Run), "The run on a time axis", d.Start, d.End)}
	s.About = strings.TrimPrefix(r.date()+" · "+string(d.Kind)+" run · "+crew.Clock(d.Start)+" to "+crew.Clock(d.End), " · ")
	line := s.Chart.lineOf(d, names)
	line.Link = ""
	s.Chart.add(line)
	s.Pay = table{Header: []string{"spread", "driving", "other work", "make-up", "overtime", "premium", "pay"}, Rows: [][]string{nil}}
	for _, minutes := range []float64{d.Spread(), d.Paid.Driving, d.Paid.Other, d.Paid.MakeUp, d.Paid.Overtime, d.Paid.Premium, d.Pay} {
		s.Pay.Rows[0] = append(s.Pay.Rows[0], strings.TrimPrefix(crew.Clock(minutes), "0"))
	}
	s.Events.Header = []string{"start", "end", "what", "piece", "block", "route", "headsign", "from", "to"}
	var widest [9]int
	for _, e := range d.Events {
		from, to := e.Stops(names)
		row := []string{crew.Clock(e.Start), crew.Clock(e.End), doing(e), "", "", "", "", from, to}
		if e.Task != nil {
			row[3], row[4], row[5], row[6] = strconv.Itoa(e.Piece), e.Task.Block, e.Task.Route, e.Task.Headsign
		} else if from == to {
			row[8] = ""
		}
		for k, text := range row {
			widest[k] = max(widest[k], len(s.Events.Header[k]), utf8.RuneCountInString(text))
		}
		s.Events.Rows = append(s.Events.Rows, row)
	}
	// In print no cell wraps, so its size is known. These are pixels, for the smaller of A4 and Letter.
	const sheetWidth, sheetHeight, above, rowHeight, letterWidth, between = 690.0, 930.0, 290, 26, 7.2, 12
	width := 0.0
	for _, letters := range widest {
		width += letterWidth*float64(letters) + between
	}
	s.Scale = min(1, sheetWidth/width, sheetHeight/(above+rowHeight*float64(len(d.Events))))
	return s
}
