package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/plot"
)

// duties is the chosen columns as bars on a time axis, in order of their start.
type duties struct {
	Height, Bottom float64
	Thickness      float64
	Bars           []bar
	Ticks          []tick
	Links          []link
	Crossings      int
}

type bar struct {
	Name, Times string
	X, Y, Width float64
	Crosses     bool
}

type tick struct {
	X    float64
	Text string
}

// link joins the ends of two bars that cross.
type link struct{ X1, Y1, X2, Y2 float64 }

const (
	axisLeft, axisWidth, axisTop = 100, 780, 24
	mostLinks                    = 1000
)

// times returns each column's start and end, or nil.
func (r Report) times() (start, end []float64) {
	if start, end = r.File.Attrs["start"], r.File.Attrs["end"]; end == nil {
		return nil, nil
	}
	return start, end
}

// clock writes minutes as a time of day, if they could be one.
func clock(minutes float64) string {
	if minutes < 0 || minutes > 72*60 {
		return plot.Number(minutes)
	}
	whole := int(math.Round(minutes))
	return fmt.Sprintf("%02d:%02d", whole/60, whole%60)
}

func tenth(v float64) float64 { return math.Round(10*v) / 10 }

func (r Report) duties() *duties {
	start, end := r.times()
	if start == nil || len(r.Result.Columns) == 0 {
		return nil
	}
	order := slices.Clone(r.Result.Columns[:min(len(r.Result.Columns), mostTableRows)])
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(start[a], start[b]), cmp.Compare(end[a], end[b])) })
	first, last := start[order[0]], start[order[0]]+1
	for _, j := range order {
		first, last = min(first, end[j]), max(last, start[j], end[j])
	}
	x := func(t float64) float64 { return tenth(axisLeft + (t-first)/(last-first)*axisWidth) }
	pitch := min(max(400/float64(len(order)), 10), 22)
	d := &duties{Thickness: tenth(pitch * 0.7), Bottom: tenth(axisTop + pitch*float64(len(order)))}
	d.Height = d.Bottom + 4
	for _, hour := range plot.Ticks(first/60, last/60, 10) {
		d.Ticks = append(d.Ticks, tick{x(60 * hour), clock(60 * hour)})
	}
	for k, j := range order {
		b := bar{
			Name: r.File.Instance.ColumnName(j), Times: clock(start[j]) + "–" + clock(end[j]),
			X: x(start[j]), Y: tenth(axisTop + pitch*float64(k)), Width: max(tenth(x(end[j])-x(start[j])), 1),
		}
		for i, earlier := range order[:k] {
			if start[earlier] < start[j] && end[earlier] > end[j] {
				b.Crosses, d.Bars[i].Crosses = true, true
				if d.Crossings++; d.Crossings <= mostLinks {
					d.Links = append(d.Links, link{x(end[earlier]), tenth(d.Bars[i].Y + d.Thickness/2), x(end[j]), tenth(b.Y + d.Thickness/2)})
				}
			}
		}
		d.Bars = append(d.Bars, b)
	}
	return d
}
