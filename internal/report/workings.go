package report

import (
	"fmt"
	"strings"
	"time"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/plot"
	"github.com/maxcover/maxcover/mcp"
)

// This file is how the answer was found, which comes last in the page and only on request in the summary.

// foundBy names the steps that gave the selection and the bound.
func (r Report) foundBy() string {
	if res := r.Result; res.Bound > 0 || res.Optimal {
		return res.FoundBy + "; the bound by " + res.BoundBy
	}
	return r.Result.FoundBy
}

func phaseName(p hybrid.Phase) string {
	if p.Number == 0 {
		return p.Stage
	}
	return fmt.Sprintf("phase %d", p.Number)
}

// phaseRows returns a table of the phases, header first.
func (r Report) phaseRows() [][]string {
	rows := [][]string{{"after", "seconds", "cost", "parts", "by"}}
	for _, p := range r.Result.Phases {
		by, seconds := p.Stage, fmt.Sprintf("%.2f", p.Elapsed.Seconds())
		if p.Beside > 0 {
			seconds = fmt.Sprintf("%.2f (%.2f beside phase 2)", (p.Elapsed + p.Beside).Seconds(), p.Beside.Seconds())
		}
		switch p.Number {
		case 1:
			if by = "reductions, bounds and small models"; p.SolverCalls > 0 {
				by += fmt.Sprintf("; %s was given %s", p.Solver, counted(p.SolverCalls, "model"))
			}
		case 2:
			by = strings.ReplaceAll(by, "+", ", ") + "; " + counted(int(p.Moves), "move")
		}
		rows = append(rows, []string{phaseName(p), seconds, plot.Number(p.Best.Cost), r.parts(p.Best), by})
	}
	return rows
}

func (r Report) parts(s mcp.Solution) string {
	var parts []string
	if !r.Problem.HasTarget() && !r.Sites.Assigns && !r.hasAmounts() {
		parts = append(parts, plot.Number(s.Lacking)+map[bool]string{false: " uncovered", true: " lacking"}[r.hasNeeds()])
	}
	for _, t := range s.Terms {
		if t.Weight > 0 {
			parts = append(parts, plot.Number(t.Weight*t.Value)+" "+t.Name)
		}
	}
	return strings.Join(parts, " + ")
}

func traceChart(trace []hybrid.Event, elapsed time.Duration) plot.Chart {
	chart := plot.Chart{Title: "Cost and bound against time", XLabel: "seconds", YLabel: "cost", End: elapsed.Seconds()}
	cost, bound := plot.Series{Name: "cost"}, plot.Series{Name: "bound", Dashed: true}
	for _, e := range trace {
		cost.Points = append(cost.Points, plot.Point{X: e.Elapsed.Seconds(), Value: e.Cost})
		bound.Points = append(bound.Points, plot.Point{X: e.Elapsed.Seconds(), Value: e.Bound})
	}
	chart.Series = []plot.Series{cost, bound}
	return chart
}

func (r Report) progress() plot.Chart {
	chart, from := traceChart(r.Result.Trace, r.Result.Elapsed), 0.0
	for _, p := range r.Result.Phases {
		chart.Bands = append(chart.Bands, plot.Band{Name: phaseName(p), From: from, To: from + p.Elapsed.Seconds()})
		from += p.Elapsed.Seconds()
	}
	return chart
}
