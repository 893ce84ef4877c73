package location

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
)

// spreading asks for a spacing: sites that are any closer conflict. Where the pairs would be too many, it leaves some sites out.
type spreading struct {
	*run
	lists    []*neighbours // by worker, for the tabu search
	unlisted bool          // the instance has been seen not to say which sites serve which rows
}

// lowest puts each site with the nearest of some columns, which are fewer than must be chosen. Two that are chosen are then in one group.
func (s *spreading) lowest(ctx context.Context) float64 {
	all := sorted.Union(s.fixed, s.free)
	if s.least < 2 || len(all)*len(all)/s.least > mostGroupPairs {
		return 0
	}
	centres := distance.List(s.spread(ctx, nil, s.least-1))
	find, groups, widest := s.Between.Among(centres), make([][]int32, len(centres)), 0.0
	for _, site := range all {
		found := find(site, 1, distance.Anywhere)
		if len(found) == 0 {
			return 0
		}
		groups[found[0].Place] = append(groups[found[0].Place], int32(site))
	}
	for _, group := range groups {
		find := s.Between.Among(group)
		for _, site := range group {
			found := find(int(site), distance.Unordered, distance.Anywhere)
			if len(found) < len(group) || ctx.Err() != nil {
				return 0
			}
			for _, near := range found {
				widest = max(widest, near.Distance)
			}
		}
	}
	return max(s.Diameter-widest-s.Between.Slack(widest), 0)
}

func (s *spreading) learn(_ context.Context, f *found, _ float64) (news bool) {
	news = !s.unlisted && !s.assigns() && f.Violation > 0
	s.unlisted = s.unlisted || news
	return news
}

// disperse gives the tabu search a share of what is left of the limits.
func (s *spreading) disperse(ctx context.Context, share float64) {
	step := &disperser{spreading: s, now: make([]*found, s.host.Plan.Workers), lists: s.lists}
	s.host.run(ctx, share, time.Duration(buildWork*s.Columns*fewNearest), []schedule.Entry{
		{Name: stepDisperse, Role: schedule.Search, Step: step, Share: 1, Moves: true, Begin: func(worker int) { step.now[worker] = s.best }},
	})
}

func (s *spreading) ask(ctx context.Context, limit float64) (question, error) {
	q := question{Problem: s.others, next: math.Inf(1)}
	apart := (s.Diameter - limit) + drift*s.Diameter
	columns := s.thinned(s.best.Columns, apart, mostPairs)
	if q.partial = len(columns) < len(s.fixed)+len(s.free); q.partial {
		if s.best.Violation == 0 && apart > 2*(s.Diameter-s.best.level) { // it is asked only for a proof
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
	case s.ruleAt < 0 && !s.charges():
	case s.assigns() || s.unlisted || s.Reach == nil:
		q.Terms = append(q.Terms, s.servedWithin(ctx, distance.Anywhere)...)
	case s.Target != nil:
		q.Cover, q.CoverGroups = s.Shares.Cover, s.Shares.CoverGroups
	default:
		q.CoverAll, q.CoverGroups = true, nil
		q.barred = len(s.Obstacles(ctx, q.Problem)) > 0
	}
	return q, nil
}

// thinned returns the columns that may be chosen or, if too many pairs of them are within some distance, a sample and the chosen.
func (s *spreading) thinned(chosen []int, apart, most float64) []int {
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
	if pairs <= most {
		return all
	}
	kept, _ := stratify(order, int(float64(len(order))*math.Sqrt(most/pairs)), nil)
	columns := slices.Clone(chosen)
	for _, site := range kept {
		columns = append(columns, int(site))
	}
	return sorted.Union(columns)
}
