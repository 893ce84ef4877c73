// Package plot draws line charts as SVG, for the reports.
package plot

import (
	"fmt"
	"html"
	"math"
	"strconv"
	"strings"
)

// Chart is some lines over one axis, from Start to End.
type Chart struct {
	Title, XLabel, YLabel string
	Start, End            float64
	Counts                bool // the axis has whole numbers, and each point is a dot, joined to the next by a straight line
	Series                []Series
	Bands                 []Band
	Top                   float64 // values above it are cut off; 0 shows them all
}

// Series is a value that holds from each point until the next, unless the axis has counts.
type Series struct {
	Name   string
	Points []Point
	Dashed bool
}

// Point is a value at a place on the axis.
type Point struct{ X, Value float64 }

// Band is a named stretch of time.
type Band struct {
	Name     string
	From, To float64
}

const width, height, left, right, top, bottom = 900, 320, 78, 110, 34, 42

// colours can be told apart with the common kinds of colour blindness (Okabe and Ito).
var colours = []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"}

// SVG returns the chart as a whole svg element. All text in it is escaped.
func (c Chart) SVG() string {
	low, high := c.extent()
	end := max(c.End, c.Start+1e-6)
	x := func(t float64) float64 { return left + min((t-c.Start)/(end-c.Start), 1)*(width-left-right) }
	y := func(v float64) float64 { return top + (1-(min(v, high)-low)/(high-low))*(height-top-bottom) }

	var b strings.Builder
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" role="img" font-family="sans-serif" font-size="13" fill="#333">`, width, height)
	fmt.Fprintf(&b, "\n<title>%s</title><rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n", html.EscapeString(c.Title))
	text := func(x, y float64, anchor, fill, s string) {
		fmt.Fprintf(&b, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\" fill=\"%s\">%s</text>\n", x, y, anchor, fill, html.EscapeString(s))
	}
	free := 0.0 // where the last band's label ends
	for i, band := range c.Bands {
		fmt.Fprintf(&b, "<rect x=\"%.1f\" y=\"%d\" width=\"%.1f\" height=\"%d\" fill=\"%s\"/>\n",
			x(band.From), top, max(x(band.To)-x(band.From), 1), height-top-bottom, []string{"#e3e3e3", "#fdf0dc", "#e8f2f9"}[i%3])
		at := max(x(band.From), free)
		text(at, top-8, "start", []string{"#666", "#a86400", "#0072b2"}[i%3], band.Name)
		free = at + 7*float64(len(band.Name)) + 12
	}
	if len(c.Bands) == 0 {
		text(left, top-12, "start", "#000", c.Title)
	}
	for _, v := range Ticks(low, high, 5) {
		fmt.Fprintf(&b, "<path d=\"M%d %.1fH%d\" stroke=\"#0002\"/>\n", left, y(v), width-right)
		text(left-8, y(v)+4, "end", "#333", Number(v))
	}
	for _, t := range Ticks(c.Start, end, 8) {
		if !c.Counts || t == math.Trunc(t) {
			text(x(t), height-bottom+18, "middle", "#333", Number(t))
		}
	}
	text((left+width-right)/2, height-6, "middle", "#333", c.XLabel)
	fmt.Fprintf(&b, "<text transform=\"translate(13 %d) rotate(-90)\" text-anchor=\"middle\">%s</text>\n", height/2, html.EscapeString(c.YLabel))
	for i, s := range c.Series {
		colour, dash := colours[i%len(colours)], map[bool]string{true: "6 4", false: "none"}[s.Dashed]
		path := s.path(x, y, end)
		if c.Counts {
			path = s.joined(x, y, "L", "")
		}
		fmt.Fprintf(&b, "<path fill=\"none\" stroke=\"%s\" stroke-width=\"2\" stroke-dasharray=\"%s\" d=\"%s\"/>\n", colour, dash, path)
		if c.Counts && !s.Dashed {
			fmt.Fprintf(&b, "<path stroke=\"%s\" stroke-width=\"6\" stroke-linecap=\"round\" d=\"%s\"/>\n", colour, s.joined(x, y, "M", "h0"))
		}
		text(width-right+12, top+14+20*float64(i), "start", colour, s.Name)
	}
	return b.String() + "</svg>\n"
}

// path draws one step for each half pixel at most, however many points there are.
func (s Series) path(x, y func(float64) float64, end float64) string {
	var b strings.Builder
	for i, p := range s.Points {
		switch {
		case i == 0:
			fmt.Fprintf(&b, "M%.1f %.1f", x(p.X), y(p.Value))
		case i+1 == len(s.Points) || math.Floor(2*x(s.Points[i+1].X)) > math.Floor(2*x(p.X)):
			fmt.Fprintf(&b, "H%.1fV%.1f", x(p.X), y(p.Value))
		}
	}
	if b.Len() > 0 {
		fmt.Fprintf(&b, "H%.1f", x(end))
	}
	return b.String()
}

// joined returns a path that goes to each point after the first by a command, and ends each with another.
func (s Series) joined(x, y func(float64) float64, to, after string) string {
	var b strings.Builder
	command := "M"
	for _, p := range s.Points {
		fmt.Fprintf(&b, "%s%.1f %.1f%s", command, x(p.X), y(p.Value), after)
		command = to
	}
	return b.String()
}

// extent returns the range of the vertical axis. It starts at 0 unless all values are far above it.
func (c Chart) extent() (low, high float64) {
	low = math.Inf(1)
	for _, s := range c.Series {
		for _, p := range s.Points {
			low, high = min(low, p.Value), max(high, p.Value)
		}
	}
	if c.Top > 0 {
		high = min(high, c.Top)
	}
	if low < high/2 || low >= high {
		low = 0
	}
	if high <= low {
		high = low + 1
	}
	return max(low-(high-low)/20, 0), high
}

// Ticks returns about count round numbers from low to high.
func Ticks(low, high float64, count int) []float64 {
	rough := (high - low) / float64(count)
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, by := range []float64{2, 2.5, 2} {
		if step < rough*0.8 {
			step *= by
		}
	}
	var ticks []float64
	for k := math.Ceil(low / step); k*step-high <= step*1e-9 && len(ticks) <= 3*count; k++ {
		ticks = append(ticks, k*step)
	}
	return ticks
}

// Number writes v for people: to ten significant digits, with commas between thousands.
func Number(v float64) string {
	text := strconv.FormatFloat(v+0, 'g', 10, 64)
	if size := math.Abs(v); size >= 1e15 || size < 1e-4 && size > 0 {
		return text
	} else if size >= 1e10 {
		text = strconv.FormatFloat(v, 'f', 0, 64)
	}
	point := strings.IndexByte(text+".", '.')
	for at := point - 3; at > 0 && text[at-1] != '-'; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}
