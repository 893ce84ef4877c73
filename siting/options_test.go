package siting_test

import (
	"errors"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/siting"
	"github.com/maxcover/maxcover/testdata/sitekit"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// option sets one field of a problem. word is what an error that refuses it says.
type option struct {
	field, word string
	set         func(s *small)
}

// The last of the five sites is a column, unless it exists.
var (
	townDistances = [][]float64{{1, 4, 9, 12, 7}, {3, 2, 6, 9, 8}, {8, 5, 1, 4, 9}, {11, 7, 3, 2, 6}, {6, 9, 8, 5, 1}, {2, 6, 10, 7, 4}}
	townApart     = [][]float64{{0, 4, 9, 12, 6}, {4, 0, 5, 8, 10}, {9, 5, 0, 3, 11}, {12, 8, 3, 0, 7}, {6, 10, 11, 7, 0}}
	townOptions   = []option{
		{"Existing", "exist", func(s *small) { s.Existing, s.Columns = 1, 4 }},
		{"Weights", "Weights", func(s *small) { s.W = []float64{3, 1, 2, 1, 2, 1}; s.Weights = s.W }},
		{"Instance", "Instance", func(s *small) {
			s.W = []float64{1, 2, 1, 3, 1, 2}
			s.Instance = must(mcp.New(6, make([][]int, s.Columns), mcp.WithWeights(s.W), mcp.WithRowGroups(s.Groups)))
		}},
		{"Distances", "distances", func(s *small) {
			s.D = append([][]float64{{inf, 4, 9, inf, 7}}, townDistances[1:]...)
			s.Distances = must(siting.Matrix(s.D))
		}},
		{"Between", "Between", func(s *small) {
			s.Apart = [][]float64{{0, 9, 2, 3, 4}, {9, 0, 5, 6, 7}, {2, 5, 0, 8, 1}, {3, 6, 8, 0, 2}, {4, 7, 1, 2, 0}}
			s.Between = must(siting.Matrix(s.Apart))
		}},
		{"Select", "select", func(s *small) { s.Select = 1 }},
		{"SelectMax", "select", func(s *small) { s.SelectMax = 3 }},
		{"Radius", "adius", func(s *small) { s.Radius = 5 }},
		{"Radii", "adii", func(s *small) { s.Radii = []float64{6, 7, 3, 5, 8} }},
		{"Fade", "fad", func(s *small) { s.Fade = siting.Decay(2, 7) }},
		{"Capacities", "capacities", func(s *small) { s.Capacities = []float64{5, 3, 6, 2, 4} }},
		{"LeastLoads", "least loads", func(s *small) { s.LeastLoads = []float64{3, 1, 4, 2, 1} }},
		{"Previous", "Previous", func(s *small) {
			s.Previous = []siting.Share{{Site: 1, Share: 1}, {Row: 2, Site: 3, Share: 1}, {Row: 4, Share: 1}}
		}},
		{"MoveCost", "MoveCost", func(s *small) { s.MoveCost = 0.7 }},
		{"Loads", "loads", func(s *small) { s.Loads = []float64{2, 2, 1, 3, 1, 1} }},
		{"SplitRows", "split", func(s *small) { s.SplitRows = true }},
		{"Cover", "share", func(s *small) { s.Cover = 0.6 }},
		{"CoverAll", "CoverAll", func(s *small) { s.CoverAll = true }},
		{"CoverGroups", "group", func(s *small) { s.CoverGroups = map[string]float64{"b": 1} }},
		{"Fixed", "fixed", func(s *small) { s.Fixed = []int{1} }},
		{"Forbidden", "forbidden", func(s *small) { s.Forbidden = []int{0, 3} }},
		{"Terms", "term", func(s *small) { s.Terms = []mcp.Term{mcp.ColumnCost(0.5, []float64{3, 1, 4, 2, 5}[:s.Columns])} }},
		{"Then", "Then", func(s *small) { s.Then = mcp.PerColumn("index", 1, func(j int) float64 { return float64(5 * j % 7) }) }},
		{"ThenDistance", "ThenDistance", func(s *small) { s.ThenDistance = true }},
	}
)

// Each pair is tried under each objective, with and without capacities.
func TestEveryPairOfOptionsIsHonouredOrRefused(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	matters := map[string]bool{"Objective": true, "Problem": true}
	for _, objective := range []siting.Objective{siting.Coverage, siting.TotalDistance, siting.WorstDistance, siting.Spacing} {
		for _, capacities := range [][]float64{nil, {6, 4, 5, 5, 3}} {
			plain := sitekit.Small{D: townDistances, Apart: townApart, W: []float64{1, 1, 1, 1, 1, 1}, Groups: []string{"a", "a", "b", "b", "a", "b"}, Columns: 5}
			plain.Objective, plain.Select, plain.Capacities = objective, 2, capacities
			if plain.Distances, plain.Between = must(siting.Matrix(plain.D)), must(siting.Matrix(plain.Apart)); objective == siting.Coverage {
				plain.Radius = 3
			}
			for k, first := range townOptions {
				for _, second := range townOptions[k:] {
					s, one, other := small{plain}, small{plain}, small{plain}
					first.set(&one)
					second.set(&other)
					first.set(&s)
					second.set(&s)
					options := hybrid.Options{Workers: 1, Iterations: 200_000}
					if _, err := siting.Solve(t.Context(), s.Problem, hybrid.Options{Workers: 1, Iterations: 1}); errors.Is(err, mcp.ErrInvalid) {
						assert.Regexp(t, first.word+"|"+second.word, err, "%s with %s", first.field, second.field)
						continue
					}
					t.Run(string(objective)+" "+first.field+" "+second.field, func(t *testing.T) {
						t.Log(s)
						best := s.agrees(t, options)
						matters[first.field] = matters[first.field] || best != other.Optimum()
						matters[second.field] = matters[second.field] || best != one.Optimum()
					})
				}
			}
		}
	}
	for _, field := range reflect.VisibleFields(reflect.TypeFor[siting.Problem]()) {
		assert.True(t, matters[field.Name] || !field.IsExported(), "no pair shows that %s is honoured", field.Name)
	}
}
