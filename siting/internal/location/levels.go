package location

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
)

// This file is the search for a cost that is a worst distance or a spacing. Call that cost the level. To keep it under some
// limit is a plain problem: a cover, or a set of conflicts. So it solves such problems, for the least cost of the other terms.

// question is the problem of keeping the level at or under a limit.
type question struct {
	mcp.Problem
	next    float64 // the least level above the limit that could be
	covers  bool    // its cost is the rows that are not covered, and so must be 0
	barred  bool    // it is plain that nothing keeps the limit
	partial bool    // it leaves out some selections, so that it proves nothing
}

// asker makes the questions of one objective.
type asker interface {
	// lowest returns a level that no selection is under.
	lowest(ctx context.Context) float64
	ask(ctx context.Context, limit float64) (question, error)
	// learn is told of an answer that does not keep the limit after all. It reports whether the next question will be stricter.
	learn(ctx context.Context, f *found, limit float64) bool
}

// stair says that from some level up to the next stair's, the other terms cost at least so much.
type stair struct{ from, floor float64 }

type levels struct {
	*run
	asker
	stairs  []stair
	soft    bool    // some other term has a cost
	share   float64 // of what is left of the limits, for one question
	stalled bool
	useful  bool // some question of this round has brought news, or was left open; if none has, the next round would be the same
}

// verdict is what came of a question.
type verdict int

const (
	unknown  verdict = iota
	narrowed         // the bound knows more
	improved
)

func (r *run) searchLevels(ctx context.Context) error {
	cover := &covering{run: r}
	l := &levels{run: r, asker: cover}
	var spread *spreading
	if r.Objective == Spacing {
		spread = &spreading{run: r, lists: make([]*neighbours, r.host.Plan.Workers)}
		l.asker = spread
	}
	l.soft = r.charges() || slices.ContainsFunc(r.others.Terms, func(t mcp.Term) bool { return t.Weight() > 0 })
	l.stairs = []stair{{from: l.lowest(ctx)}}
	if l.prove(); spread == nil && !r.host.Plan.Skips(stepLevels) {
		if err := cover.even(ctx); err != nil {
			return err
		}
	}
	for l.share = firstLevelShare; !r.host.over(ctx) && !(l.stalled && l.share == lastLevelShare); l.share = min(l.share*levelGrowth, lastLevelShare) {
		before, searched := r.best, spread != nil && !r.assigns() && r.best.Violation == 0
		alone := searched && !l.soft && len(r.best.Columns) == r.least // the plain steps are then of use only for the proof
		if l.useful = searched; alone && l.share == lastLevelShare {
			spread.disperse(ctx, 1) // nothing comes after it
		} else if searched {
			spread.disperse(ctx, l.share)
		}
		if alone {
			l.stalled = l.share == lastLevelShare && r.best == before
		} else if err := l.descend(ctx); err != nil {
			return err
		}
		if stalled := l.stalled; l.share < lastLevelShare || l.soft {
			if err := l.climb(ctx); err != nil {
				return err
			}
			l.stalled = stalled
		}
		if _, open := l.weakest(); !open || !l.useful && r.best == before {
			break
		}
	}
	return nil
}

// weakest returns the stair of the least bound, and whether that is under the best cost.
func (l *levels) weakest() (k int, open bool) {
	for i := range l.stairs {
		if l.boundOf(i) < l.boundOf(k) {
			k = i
		}
	}
	return k, !exact.Meets(l.boundOf(k), costToBeat(l.best.Score))
}

func (l *levels) boundOf(k int) float64 { return l.weight*l.stairs[k].from + l.stairs[k].floor }

func (l *levels) prove() {
	k, _ := l.weakest()
	l.host.Prove(l.boundOf(k), stepLevels)
}

// under returns the greatest limit that surely leaves out a level.
func under(level float64) float64 { return math.Nextafter(level*(1-exact.Tolerance/2), math.Inf(-1)) }

// descend asks for a lower level than the best has: by long steps while those succeed, and at last by the shortest.
func (l *levels) descend(ctx context.Context) error {
	if l.best.Violation > 0 || l.soft {
		if _, err := l.solve(ctx, math.MaxFloat64, l.share); err != nil || l.best.Violation > 0 {
			return err
		}
	}
	step := 0.0
	if l.share == firstLevelShare {
		step = (l.best.level - l.stairs[0].from) * firstStep
	}
	for !l.host.over(ctx) {
		level, share := l.best.level, l.share
		if step < leastLevelStep*level {
			step = 0
		} else {
			share = min(share, firstLevelShare)
		}
		switch result, err := l.solve(ctx, under(level-step), share); {
		case err != nil:
			return err
		case result == improved:
			step = min(max(step, (level-l.best.level)/2), (l.best.level-l.stairs[0].from)/2)
		case step == 0:
			return nil
		default:
			step /= levelGrowth
		}
	}
	return nil
}

// climb raises the bound. It halves the levels of the weakest stair, and looks lower after each question that it cannot answer.
func (l *levels) climb(ctx context.Context) error {
	top := math.MaxFloat64
	for failures := 0; failures < levelFailures && !l.host.over(ctx); {
		k, open := l.weakest()
		from := l.stairs[k].from
		if !open || from >= top {
			break
		}
		to := min(top, (costToBeat(l.best.Score)-l.stairs[k].floor)/l.weight)
		if k+1 < len(l.stairs) {
			to = min(to, l.stairs[k+1].from)
		}
		limit := max(min(from/2+to/2, under(to)), from)
		result, err := l.solve(ctx, limit, l.share/levelFailures)
		if err != nil {
			return err
		}
		if result == unknown {
			top, failures = limit, failures+1
		}
	}
	return nil
}

// solve asks one question, offers its answer and takes in its bound.
func (l *levels) solve(ctx context.Context, limit, share float64) (result verdict, err error) {
	if limit < l.stairs[0].from || l.host.Plan.Skips(stepLevels) {
		return unknown, nil
	}
	for again := true; again && !l.host.over(ctx); {
		q, err := l.ask(ctx, limit)
		if err != nil || q.Instance == nil && !q.barred {
			return result, err
		}
		floor := math.Inf(1)
		if again = false; !q.barred {
			answer := l.host.solve(ctx, l.posed(q, share))
			if l.useful = l.useful || answer.Bound < costToBeat(answer.Best.Score); answer.Best.Columns == nil {
				return result, nil
			}
			if l.stalled, floor = answer.Stalled, answer.Bound; q.covers && floor > 0 {
				floor = math.Inf(1)
			}
			f, err := l.recount(ctx, answer.Best.Columns)
			if err != nil {
				return result, err
			}
			if l.keep(f, stepLevels) && (l.soft || f.level <= limit) {
				result = improved
			}
			again = result != improved && answer.Best.Violation == 0 && (!q.covers || answer.Best.Cost == 0) && l.learn(ctx, f, limit)
		}
		if !q.partial && l.raise(q.next, floor) {
			result, l.useful = max(result, narrowed), true
		}
	}
	return result, nil
}

// posed returns a question as the host is to solve it. It starts from the best selection, and stops once it has its answer.
func (l *levels) posed(q question, share float64) inner {
	in := inner{
		Problem: q.Problem, Start: sorted.Without(l.best.Columns, sorted.Union(q.Forbidden)), Enough: math.Inf(-1), Hopeless: math.MaxFloat64 / 2,
		Share: share, Least: time.Duration(questionWork * (q.Instance.NonZeros() + lineEntries*(q.Instance.Rows()+l.Columns))),
	}
	if q.covers {
		in.Enough, in.Hopeless = 0, 0
	} else if l.soft {
		in.Hopeless = min(costToBeat(l.best.Score)-l.weight*l.stairs[0].from, in.Hopeless)
	}
	return in
}

// raise notes that under some level the other terms cost at least so much. It reports whether that is news.
func (l *levels) raise(next, floor float64) (news bool) {
	k := 0
	for k < len(l.stairs) && l.stairs[k].from < next {
		k++
	}
	if k == 0 || !exact.Below(l.stairs[k-1].floor, floor) {
		return false
	}
	if !math.IsInf(next, 1) && (k == len(l.stairs) || l.stairs[k].from > next) {
		l.stairs = slices.Insert(l.stairs, k, stair{next, l.stairs[k-1].floor})
	}
	for i := range k {
		l.stairs[i].floor = max(l.stairs[i].floor, floor)
	}
	for len(l.stairs) > 1 && math.IsInf(l.stairs[0].floor, 1) {
		l.stairs = l.stairs[1:]
	}
	l.prove()
	return true
}
