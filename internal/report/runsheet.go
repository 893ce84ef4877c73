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
	Wraps       bool
}

// On a sheet of more than mostSheetLines, trips in a row that are alike share one.
const mostSheetLines = 45

func alike(a, b crew.Event) bool {
	return a.Piece > 0 && a.Piece == b.Piece && doing(a) == doing(b) && a.Task.Route == b.Task.Route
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
	trips := 0
	for k, e := range d.Events {
		from, to := e.Stops(names)
		row := []string{crew.Clock(e.Start), crew.Clock(e.End), doing(e), "", "", "", "", from, to}
		if e.Task != nil {
			row[3], row[4], row[5], row[6] = strconv.Itoa(e.Piece), e.Task.Block, e.Task.Route, e.Task.Headsign
		} else if from == to {
			row[8] = ""
		}
		if trips++; len(d.Events) <= mostSheetLines || k == 0 || !alike(d.Events[k-1], e) {
			trips = 1
		} else {
			last := len(s.Events.Rows) - 1
			row[0], row[2], row[6], row[7] = s.Events.Rows[last][0], row[2]+" "+counted(trips, "trip"), "", s.Events.Rows[last][7]
			s.Events.Rows = s.Events.Rows[:last]
		}
		for k, text := range row {
			widest[k] = max(widest[k], len(s.Events.Header[k]), utf8.RuneCountInString(text))
		}
		s.Events.Rows = append(s.Events.Rows, row)
	}
	// In print, either no cell wraps, or the three with names have half their width and at most three lines. These are pixels, for the smaller of A4 and Letter.
	const sheetWidth, sheetHeight, above, rowHeight, lineHeight, letterWidth, between = 690.0, 930.0, 290, 26, 20, 7.2, 12
	var width, ofNames float64
	for k, letters := range widest {
		if width += letterWidth*float64(letters) + between; k >= 6 {
			ofNames += letterWidth * float64(letters)
		}
	}
	scale := func(width, row float64) float64 {
		return min(1, sheetWidth/width, sheetHeight/(above+row*float64(len(s.Events.Rows))))
	}
	whole, wrapped := scale(width, rowHeight), scale(width-ofNames/2, rowHeight+2*lineHeight)
	s.Scale, s.Wraps = max(whole, wrapped), wrapped > whole
	return s
}
