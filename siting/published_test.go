package siting_test

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/siting"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// The optima of pmed, pmedcap and capc are OR-Library's. Those of the stores are by enumeration, or HiGHS's under capacities.
func TestPublishedOptimaAreProven(t *testing.T) {
	testkit.Long(t)
	data := testkit.Data(t, "")
	read := func(name string, options mcpio.Options, objective siting.Objective, size int) siting.Problem {
		options.Distances = true
		file := must(mcpio.ReadFile(filepath.Join(data, name), options))
		p := siting.FromFile(file)
		if p.Objective, p.Select = objective, size; file.Attrs["cost"] != nil {
			p.SelectMax, p.Terms = file.Instance.Columns(), []mcp.Term{mcp.ColumnCost(1, file.Attrs["cost"])}
		}
		return p
	}
	edges, stores := mcpio.Options{Format: mcpio.Edges}, mcpio.Options{Fields: map[string]string{"weight": "demand"}}
	packed := mcpio.Options{
		Format: mcpio.Matrix, Fields: map[string]string{"load": "load", "capacity": "capacity"},
		Rows: filepath.Join(data, "sites/pmedcap1/places.csv"), Candidates: filepath.Join(data, "sites/pmedcap1/sites.csv"),
	}
	fading, split := read("cities/sf-stores.csv", stores, siting.Coverage, 4), read("cities/sf-stores.csv", stores, siting.Coverage, 5)
	fading.Radius, fading.Fade = 5000, siting.Decay(2000, 5000)
	split.Radius, split.Capacities, split.SplitRows = 5000, slices.Repeat([]float64{200_000}, 16), true
	for want, p := range map[float64]siting.Problem{
		1355:             read("sites/pmed5.csv.gz", edges, siting.TotalDistance, 33),
		1789:             read("sites/pmed20.csv.gz", edges, siting.TotalDistance, 133),
		18:               read("sites/pmed15.csv.gz", edges, siting.WorstDistance, 100),
		713:              read("sites/pmedcap1/distances.csv", packed, siting.TotalDistance, 5),
		11_505_594.329:   read("sites/capc/distances.csv.gz", mcpio.Options{Format: mcpio.Matrix, Candidates: filepath.Join(data, "sites/capc/sites.csv")}, siting.TotalDistance, 1),
		2_848_268_129.71: read("cities/sf-stores.csv", stores, siting.TotalDistance, 4),
		7403.06:          read("cities/sf-stores.csv", stores, siting.WorstDistance, 4),
		333_659.70:       fading,
		71_365:           split,
	} {
		r := solve(t, p, counted(10_000_000))
		assert.InDelta(t, want, r.Cost, 0.01)
		assert.True(t, r.Optimal, want)
	}
	whole := split
	whole.SplitRows = false
	assert.Equal(t, 71_365.0, solve(t, whole, counted(2_000_000)).Bound, "whole rows cost no less than split ones")
}
