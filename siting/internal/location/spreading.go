package location

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
)

// spreading asks for a spacing: sites that are any closer conflict. Where the pairs would be too many, it leaves some sites out.
type spreading struct{ *run }

func (*spreading) lowest(context.Context) float64              { return 0 }
func (*spreading) learn(context.Context, *found, float64) bool { return false }

func (s *spreading) ask(ctx context.Context, limit float64) (question, error) {
	q := question{Problem: s.others, next: math.Inf(1)}
	apart := (s.Diameter - limit) + drift*s.Diameter
	columns := s.thinned(apart)
	if q.partial = len(columns) < len(s.fixed)+len(s.free); q.partial {
		if s.best.Violation == 0 && apart > 2*(s.Diameter-s.best.Terms[s.costAt].Value) { // it is asked only for a proof
			return question{}, nil
		}
		q.Forbidden = sorted.Without(sorted.All(s.Columns), columns)
	}
	sites := s.Open(columns)
	find, crowded := s.Between.Among(sites), make([]float64, s.Columns)
	var pairs [][2]int
	for _, site := range sites {
		if ctx.Err() != nil {
			return q, ctx.Err()
		}
		for _, near := range find(int(site), distance.Unordered, apart) {
			a, b, level := int(min(site, sites[near.Place])), int(max(site, sites[near.Place])), s.Diameter-near.Distance
			if a == b || a >= s.Columns || level <= limit {
				continue
			}
			if q.next = min(q.next, level); b >= s.Columns {
				crowded[a] = 1
			} else {
				pairs = append(pairs, [2]int{a, b})
			}
		}
	}
	q.Terms = append(slices.Clip(q.Terms), mcp.Require(mcp.Conflicts(0, pairs)))
	if slices.Contains(crowded, 1) {
		q.Terms = append(q.Terms, mcp.Require(mcp.ColumnCost(0, crowded)))
	}
	switch {
	case s.ruleAt < 0:
	case s.Capacities == nil:
		q.CoverAll, q.CoverGroups = true, nil
		q.barred = len(s.Obstacles(ctx, q.Problem)) > 0
	default:
		q.Terms = append(q.Terms, s.servedWithin(ctx, distance.Anywhere))
	}
	return q, nil
}

// thinned returns the columns that may be chosen or, if too many pairs of them are within some distance, a sample and the best.
func (s *spreading) thinned(apart float64) []int {
	all := sorted.Union(s.fixed, s.free)
	order, _ := distance.Orders(s.Between)
	order = slices.DeleteFunc(slices.Clone(order), func(site int32) bool {
		_, allowed := slices.BinarySearch(all, int(site))
		return !allowed
	})
	sample, _ := stratify(order, probes, nil)
	find, pairs := s.Between.Among(order), 0.0
	for _, site := range sample {
		pairs += float64(len(find(int(site), distance.Unordered, apart))*len(order)) / float64(len(sample))
	}
	if pairs <= mostPairs {
		return all
	}
	kept, _ := stratify(order, int(float64(len(order))*math.Sqrt(mostPairs/pairs)), nil)
	columns := slices.Clone(s.best.Columns)
	for _, site := range kept {
		columns = append(columns, int(site))
	}
	return sorted.Union(columns)
}
