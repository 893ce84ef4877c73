package location

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/target"
	"github.com/maxcover/maxcover/mcp"
)

// This file makes a first selection with no table, since how long a table's lists must be depends on one.

// seed completes a start, or cuts it down. It draws rows by what they cost, as k-means++ does, and opens a site beside each.
// Where the size is open it goes on for as long as that pays.
func (r *run) seed(ctx context.Context, start []int, rng *rand.Rand) ([]int, error) {
	// The problem names any fault in the start.
	if _, err := (mcp.Problem{Instance: r.problem.Instance, Select: min(len(start), r.Columns), Forbidden: r.problem.Forbidden}).Evaluate(start); err != nil {
		return nil, err
	}
	chosen := sorted.Union(start, r.fixed)
	switch {
	case len(chosen) > r.most:
		return r.withoutLeastUsed(chosen), nil
	case len(start) > 0 && len(chosen) >= r.least || len(chosen) == r.most:
		return chosen, nil
	case r.Objective == Spacing:
		return r.fill(r.spread(ctx, chosen, r.least), rng), nil
	}
	rows, _ := distance.Orders(r.ToSites)
	sample, scales := stratify(rows, max(seedRows, seedRowsEach*r.least), r.Weights)
	free, best, bestScore := distance.List(r.free), []int(nil), mcp.Score{}
	nearest, served := r.Finder(free), slices.Repeat([]distance.Near{{Place: none, Distance: distance.Anywhere}}, len(sample))
	for opened := r.Open(chosen); ctx.Err() == nil; {
		r.approach(served, sample, opened)
		needs, score := r.sampleCosts(served, sample, scales)
		if len(chosen) >= r.least && r.least < r.most {
			others, err := r.others.Evaluate(chosen)
			if err != nil {
				return nil, err
			}
			score = mcp.Score{Cost: score.Cost + others.Cost, Violation: score.Violation + others.Violation}
			if best != nil && !score.Less(bestScore) {
				break
			}
			best, bestScore = chosen, score
		}
		limit := r.most
		if len(chosen) < r.least {
			limit = r.least
		}
		if len(chosen) == limit {
			break
		}
		var more []int
		for range min(1+len(chosen)/seedRounds, limit-len(chosen)) {
			k, _ := slices.BinarySearch(needs, rng.Float64()*needs[len(needs)-1])
			for _, near := range nearest(int(sample[k]), fewNearest, distance.Anywhere) {
				if _, taken := slices.BinarySearch(chosen, r.free[near.Place]); !taken {
					more = append(more, r.free[near.Place])
					break
				}
			}
		}
		if more == nil {
			closed := sorted.Without(r.free, chosen)
			rng.Shuffle(len(closed), func(a, b int) { closed[a], closed[b] = closed[b], closed[a] })
			more = closed[:min(1+len(chosen)/seedRounds, limit-len(chosen))]
		}
		chosen, opened = sorted.Union(chosen, more), distance.List(sorted.Union(more))
	}
	if best != nil {
		return best, nil
	}
	return r.fill(chosen, rng), nil
}

// approach gives each sampled row the nearest of some new sites, if that is nearer than the one it has. A Place in served is a site.
func (r *run) approach(served []distance.Near, sample, opened []int32) {
	find := r.Finder(opened)
	for k, row := range sample {
		if found := find(int(row), 1, served[k].Distance); len(found) > 0 {
			served[k] = distance.Near{Place: opened[found[0].Place], Distance: found[0].Distance}
		}
	}
}

// sampleCosts returns the running sum of how much some rows want another site, and a score for all the rows that they stand for.
func (r *run) sampleCosts(served []distance.Near, sample []int32, scales []float64) (needs []float64, score mcp.Score) {
	wants, sum, unreached := make([]float64, len(sample)), 0.0, 0.0
	var lack []float64
	if r.Target != nil {
		lack = make([]float64, len(r.Target.Limits()))
	}
	for k, row := range sample {
		near, lacks := served[k], scales[k]*r.Weights[row]
		if near.Place != none {
			lacks = scales[k] * r.lack(int(row), near.Distance)
		}
		switch {
		case near.Place == none && (r.needs(int(row)) || r.Objective != Cover && r.Needed == nil && r.Target == nil):
			wants[k], unreached = -1, unreached+1
		case near.Place == none && r.Objective == Total:
			wants[k] = scales[k] * r.price(int(row), r.Floor)
		case near.Place == none:
			wants[k] = lacks * float64(simd.One(r.Needed == nil))
		case r.Objective == Worst:
			wants[k], score.Cost = near.Distance*near.Distance, max(score.Cost, near.Distance)
		default:
			wants[k] = scales[k] * r.price(int(row), near.Distance)
		}
		if sum += max(wants[k], 0); lack != nil {
			lack[r.Target.LimitOf(int(row))] += lacks
		}
	}
	if score.Violation = unreached; r.Target != nil {
		for _, own := range lack[1:] {
			lack[0] += own
		}
		score.Violation += r.Target.Shortfall(target.Lack{Weight: lack[0], ByGroup: lack[1:]})
	}
	if r.Objective == Total || r.CostsLack {
		score.Cost = sum
	}
	score.Cost *= r.weight
	overloads, excess := r.overloads(served, sample)
	score.Violation += excess
	running := 0.0
	for k, want := range wants {
		if want < 0 || sum == 0 && unreached == 0 { // rows that are out of reach come first
			want = max(sum, 1)
		}
		if running += want; excess > 0 && r.Needed != nil { // and next those of the sites that are too full
			running += overloads[k] / excess * fewNearest * max(sum, 1)
		}
		needs = append(needs, running)
	}
	return needs, score
}

// overloads returns each sampled row's part in the overload of its site, and their sum.
func (r *run) overloads(served []distance.Near, sample []int32) (parts []float64, excess float64) {
	if r.Capacities == nil {
		return nil, 0
	}
	parts = make([]float64, len(sample))
	loads := map[int32]float64{}
	for k, row := range sample {
		parts[k] = r.Loads[row] * float64(r.rows()) / float64(len(sample))
		loads[served[k].Place] += parts[k]
	}
	for k, near := range served {
		if site := near.Place; site == none || loads[site] <= r.Capacities[site] {
			parts[k] = 0
		} else {
			parts[k] *= 1 - r.Capacities[site]/loads[site]
		}
		excess += parts[k]
	}
	return parts, excess
}

// fill adds columns at random until there are enough.
func (r *run) fill(chosen []int, rng *rand.Rand) []int {
	closed := sorted.Without(r.free, sorted.Union(chosen))
	rng.Shuffle(len(closed), func(a, b int) { closed[a], closed[b] = closed[b], closed[a] })
	return sorted.Union(chosen, closed[:max(r.least-len(chosen), 0)])
}

// spread adds, each time, the column that is farthest from all that are open, until there are so many.
func (r *run) spread(ctx context.Context, chosen []int, count int) []int {
	closed, opened := sorted.Without(sorted.Union(r.fixed, r.free), chosen), r.Open(chosen)
	gaps := slices.Repeat([]float64{math.Inf(1)}, r.Columns)
	for len(chosen) < count && ctx.Err() == nil {
		find, farthest := r.Between.Among(opened), 0
		for k, j := range closed {
			if found := find(j, 1, gaps[j]); len(found) > 0 {
				gaps[j] = found[0].Distance
			}
			if gaps[j] > gaps[closed[farthest]] {
				farthest = k
			}
		}
		chosen, opened = append(chosen, closed[farthest]), []int32{int32(closed[farthest])}
		closed = slices.Delete(closed, farthest, farthest+1)
	}
	return chosen
}

// withoutLeastUsed drops the columns that are nearest to the least weight, until few enough are left.
func (r *run) withoutLeastUsed(chosen []int) []int {
	loads, movable := r.LoadsOf(r.Nearest(chosen)), sorted.Without(chosen, r.fixed)
	slices.SortStableFunc(movable, func(a, b int) int { return cmp.Compare(loads[b], loads[a]) })
	return sorted.Union(r.fixed, movable[:r.most-len(r.fixed)])
}

// stratify returns about count members of a list, evenly spread along it, and for each the weight that it stands for over its own.
// Nil weights are all 1.
func stratify(list []int32, count int, weights []float64) (sample []int32, scales []float64) {
	if len(list) <= count {
		return list, slices.Repeat([]float64{1}, len(list))
	}
	weight := func(member int32) float64 {
		if weights == nil {
			return 1
		}
		return weights[member]
	}
	for k := range count {
		stratum, total := list[k*len(list)/count:(k+1)*len(list)/count], 0.0
		for _, member := range stratum {
			total += weight(member)
		}
		// The member that holds a place along the stratum's weight. The golden ratio keeps those places from falling into step with a grid.
		at, passed, place := 0, weight(stratum[0]), total*math.Mod(float64(k)*math.Phi, 1)
		for ; passed <= place && at+1 < len(stratum); at++ {
			passed += weight(stratum[at+1])
		}
		sample, scales = append(sample, stratum[at]), append(scales, 1)
		if own := weight(stratum[at]); own > 0 {
			scales[k] = total / own
		}
	}
	return sample, scales
}
