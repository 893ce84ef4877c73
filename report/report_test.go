package report_test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/report"
	"github.com/maxcover/maxcover/siting"
)

// served is a state: how many rows are.
type served float64

func (s *served) Value() float64 { return float64(*s) }

func (s *served) Move(m siting.Move) {
	*s += map[bool]served{true: 1}[m.From == siting.Nowhere] - map[bool]served{true: 1}[m.To == siting.Nowhere]
}

func solved(t *testing.T, plan report.Plan) report.Plan {
	var err error
	plan.Result, err = siting.Solve(t.Context(), plan.Problem, hybrid.Options{Iterations: 10_000})
	require.NoError(t, err)
	return plan
}

func TestAPlanFromPointsHasItsMapAndItsTerms(t *testing.T) {
	places := &mcpio.Places{Rows: []siting.Point{{X: 4, Y: 50}, {X: 4, Y: 50.01}, {X: 4, Y: 50.5}}, Columns: []siting.Point{{X: 4, Y: 50}, {X: 4, Y: 50.5}}, Degrees: true}
	d, err := siting.Globe(places.Rows, places.Columns)
	require.NoError(t, err)
	limit := mcp.Limit(siting.OnAssignment("served", 0, func() siting.State { return new(served) }), 2)
	plan := solved(t, report.Plan{Title: "<b>", Places: places, Problem: siting.Problem{
		Problem: mcp.Problem{Select: 1, Terms: []mcp.Term{limit}}, Distances: d, Existing: 1, Radius: 2000, Weights: []float64{3, 2, 1}, Capacities: []float64{9, 9},
	}})
	var text, page, object strings.Builder
	require.NoError(t, errors.Join(plan.WriteText(&text), plan.WriteHTML(&page), plan.WriteJSON(&object)))
	assert.Regexp(t, `(?s)^<b>: 1 of 1 site chosen, beside 1 existing; 83.33% of the demand served.*worst 1,113 m.*term limit on served +hard rule, kept`, text.String())
	assert.Regexp(t, `(?s)&lt;b&gt;.*id="labels".*>existing 1</text>`, page.String())
	assert.True(t, json.Valid([]byte(object.String())))

	plan.Places = &mcpio.Places{}
	assert.ErrorIs(t, plan.WriteHTML(&page), mcp.ErrInvalid)
	plan.Places, plan.Result = nil, siting.Result{}
	assert.ErrorIs(t, plan.WriteHTML(&page), mcp.ErrInvalid)
}

func TestAPlanFromAFileHasItsNames(t *testing.T) {
	file, err := mcpio.Read(strings.NewReader("id,x,y,group\nmill,0,0,west\nfarm,1,0,west\ninn,9,0,east"), "homes", mcpio.Options{Distances: true})
	require.NoError(t, err)
	p := siting.FromFile(file)
	p.Select, p.Radius, p.Fixed = 1, 2, []int{1}
	var text strings.Builder
	require.NoError(t, solved(t, report.Plan{Problem: p, File: file, Unit: "km"}).WriteText(&text))
	assert.Regexp(t, `(?s)\nsites +farm\n.*\nout of reach +1, in 1 place\n.*worst 1 km.*\neast +1 +0 +0.00% +1 +- +-\n`, text.String())
}
