package hybrid

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
)

// This file is how near a selection can come to one limit, while it keeps the other rules.

// nearest returns Rule.Nearest.
func (s *solve) nearest(ctx context.Context, r rule, others []rule) *float64 {
	p := under(s.Problem, others)
	if _, most := p.Sizes(); most == 0 {
		return nil
	}
	switch r.Kind {
	case SizeRule:
		if sizeBound(others) {
			return nil
		}
		return s.nearestSize(ctx, p)
	case TargetRule, GroupRule:
		return s.nearestShare(ctx, p, r.Rule)
	case TermRule:
		return s.nearestValue(ctx, rulesOnly(p), r.term)
	default:
		return nil
	}
}

// least returns the best selection that is found for a problem with one more term, unless that is nil; or nil if none keeps its rules.
func (s *solve) least(ctx context.Context, p mcp.Problem, term mcp.Term) []int {
	if ctx.Err() != nil || s.Fault != nil {
		return nil
	}
	if term != nil {
		p.Terms = append(slices.Clip(p.Terms), objective(p, term))
	}
	in := s.Inner(p, s.Best.Columns, trialShare)
	in.Plan.Gap, in.Hopeless = 0, math.MaxFloat64/2
	in.Run(ctx)
	if s.Record(in); in.Fault != nil || in.Best.Violation > 0 {
		return nil
	}
	return in.Best.Columns
}

// nearestSize looks above the sizes that are allowed, and then below.
func (s *solve) nearestSize(ctx context.Context, p mcp.Problem) *float64 {
	least, most := s.Problem.Sizes()
	more, fewer := rulesOnly(p), rulesOnly(p)
	more.Select, fewer.SelectMax = most+1, least-1
	var nearest *float64
	if more.Validate() == nil {
		if found := s.least(ctx, more, mcp.Count(1)); found != nil {
			nearest = new(float64(len(found)))
		}
	}
	if least > 1 && fewer.Validate() == nil {
		found := s.least(ctx, fewer, mcp.Reward("size", 1, slices.Repeat([]int{1}, p.Instance.Columns())))
		if found != nil && (nearest == nil || float64(least-len(found)) < *nearest-float64(most)) {
			nearest = new(float64(len(found)))
		}
	}
	return nearest
}

// nearestShare covers all that it can of the rows that a target is on.
func (s *solve) nearestShare(ctx context.Context, p mcp.Problem, r Rule) *float64 {
	inst := p.Instance
	lacks := func(row, covers int) float64 {
		if r.Kind == GroupRule && inst.RowGroup(row) != r.Group {
			return 0
		}
		return inst.Weight(row) * float64(max(inst.Need(row)-covers, 0))
	}
	lacking := mcp.PerRow("lacking", 1, inst, lacks)
	var found []int
	if r.Kind == TargetRule && !p.HasTarget() {
		found = s.least(ctx, p, nil)
	} else {
		found = s.least(ctx, rulesOnly(p), lacking)
	}
	asked := 0.0
	for row := range inst.Rows() {
		asked += lacks(row, 0)
	}
	if found == nil || asked == 0 {
		return nil
	}
	return new(max(asked-lacking.Value(found), 0) / asked)
}

func (s *solve) nearestValue(ctx context.Context, p mcp.Problem, rule *form.Term) *float64 {
	term := rule.Unlimited()
	var measure func(chosen []int) float64
	switch {
	case rule.Limit != nil:
		measure = func(chosen []int) float64 {
			value, err := term.ValueOf(slices.Clone(chosen))
			s.Fail(err)
			return value
		}
	case rule.Range != nil && rule.Range.Mean:
		return s.nearestMean(ctx, p, term, rule.Range)
	case rule.Range != nil:
		measure = rule.Range.Measure
	case rule.Groups != nil:
		measure = func(chosen []int) (count float64) {
			for _, j := range rule.Groups()[0].Columns {
				count += float64(simd.One(sorted.Has(chosen, int(j))))
			}
			return count
		}
	default:
		return nil
	}
	if found := s.least(ctx, p, term); found != nil {
		return new(measure(found))
	}
	return nil
}

// nearestMean is Dinkelbach's method. The selection whose sum is least far off need not have the nearest mean, if sizes
// differ. So it asks again, each time for the most that can be won against the mean that it has.
func (s *solve) nearestMean(ctx context.Context, p mcp.Problem, term mcp.Term, r *form.Range) *float64 {
	const tries = 6
	found := s.least(ctx, p, term)
	if len(found) == 0 {
		return nil
	}
	mean, gains := r.Measure(found), make([]float64, len(r.Values))
	sign := math.Copysign(1, mean-r.Most)
	for try := 0; try < tries && p.Select < p.SelectMax; try++ {
		for j, v := range r.Values {
			gains[j] = sign * (mean - v)
		}
		if found = s.least(ctx, p, mcp.Reward(term.Name(), 1, gains)); len(found) == 0 || sign*(mean-r.Measure(found)) <= 0 {
			break
		}
		mean = r.Measure(found)
	}
	return &mean
}
