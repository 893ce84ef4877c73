// Package crewtest checks a crew.Rule. Call it from a test of your own.
package crewtest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
)

const (
	// It draws so many duties from each of so many first tasks, and sets each part of one against up to mostRivals others.
	firsts, draws, mostRivals = 32, 600, 6
	tolerance                 = 1e-9
)

// Rule follows a rule along many random duties of a problem, and returns the first fault that it finds, with the duties that show it; or nil:
//   - AsGood says that one state is as good as another, but some way of going on is illegal or dearer from it;
//   - a cost that is negative or not finite; of a crew.PayRule, a pay below LeastPay;
//   - a change to a state by AsGood or Finish, another answer for the same duty, or a panic.
//
// The duties keep the problem's Rules and LinkCost; its other rules play no part. A timetable of some dozens of tasks, with the waits
// that the rule is about, is the strongest check. It calls the rule from two goroutines at once, so run it with the race detector too.
func Rule[S comparable](p crew.Problem, rule crew.Rule[S]) error {
	p.Own, p.Resources, p.Forbid, p.Charge = nil, nil, nil, nil
	rules, err := crew.NewChecker(p)
	if err != nil {
		return err
	}
	var tasks []*crew.Task
	for k := range p.Tasks {
		tasks = append(tasks, &p.Tasks[k])
	}
	slices.SortStableFunc(tasks, func(a, b *crew.Task) int { return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.End, b.End)) })
	var group sync.WaitGroup
	var faults [2]error
	var drawn [2]int
	for k := range faults {
		group.Go(func() {
			c := checker[S]{rule: rule, rules: rules, tasks: tasks, next: map[*crew.Task][]*crew.Task{}, rng: rand.New(rand.NewPCG(2009, uint64(k)))}
			for round := 0; round < firsts/2 && faults[k] == nil && tasks != nil; round++ {
				if depots := p.Rules.Duty.Depots; len(depots) > 0 {
					c.depot = depots[c.rng.IntN(len(depots))]
				}
				faults[k] = fault.Guard(func() error { return c.from(tasks[c.rng.IntN(len(tasks))]) })
				drawn[k] += len(c.duties)
			}
		})
	}
	group.Wait()
	if err := cmp.Or(faults[:]...); err != nil || drawn[0]+drawn[1] > 0 {
		return err
	}
	return errors.New("no duty was found that keeps the rules, so nothing was checked")
}

type checker[S comparable] struct {
	rule   crew.Rule[S]
	rules  *crew.Checker
	tasks  []*crew.Task
	next   map[*crew.Task][]*crew.Task
	rng    *rand.Rand
	depot  string
	duties []*followed[S]
}

// followed is a duty that keeps the rules of the file, and what the rule says of it.
type followed[S comparable] struct {
	crew.Duty
	steps []step[S] // after each task, as long as the rule is kept
	cost  float64   // +Inf if it is broken
}

type step[S comparable] struct {
	state  S
	unpaid float64
	splits int
}

func names(tasks []*crew.Task) (ids []string) {
	for _, task := range tasks {
		ids = append(ids, task.ID)
	}
	return ids
}

// from draws duties with one first task, each by going on from a part of an earlier one, and compares those that meet.
func (c *checker[S]) from(first *crew.Task) error {
	c.duties = nil
	for range draws {
		tasks := []*crew.Task{first}
		if len(c.duties) > 0 {
			old := c.duties[c.rng.IntN(len(c.duties))]
			tasks = slices.Clone(old.Tasks[:len(old.Tasks)-c.rng.IntN(2)*c.rng.IntN(len(old.Tasks))])
		}
		for c.rng.IntN(4) > 0 {
			if next := c.after(tasks[len(tasks)-1]); len(next) > 0 { // short waits are the likeliest, as in a good duty
				tasks = append(tasks, next[int(math.Pow(float64(len(next)+1), c.rng.Float64()*c.rng.Float64()))-1])
			}
		}
		if d, err := c.follow(tasks); err != nil {
			return err
		} else if d != nil && len(d.steps) == len(tasks) {
			c.duties = append(c.duties, d)
		}
	}
	for _, b := range c.duties {
		for k := 1; k < len(b.Tasks) && !math.IsInf(b.cost, 1); k++ {
			for range mostRivals {
				if err := c.compare(c.duties[c.rng.IntN(len(c.duties))], b, k); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (c *checker[S]) after(task *crew.Task) []*crew.Task {
	if _, known := c.next[task]; !known {
		c.next[task] = slices.DeleteFunc(slices.Clone(c.tasks[slices.Index(c.tasks, task)+1:]), func(next *crew.Task) bool {
			_, inTime := c.rules.Link(task, next)
			return !inTime
		})
	}
	return c.next[task]
}

// follow returns nil for a duty that breaks the rules of the file.
func (c *checker[S]) follow(tasks []*crew.Task) (*followed[S], error) {
	d, err := c.rules.Duty(tasks, c.depot)
	if errors.Is(err, hybrid.ErrRuleBroken) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	d.Events = nil
	f := &followed[S]{Duty: d, cost: math.Inf(1)}
	var now step[S]
	for k, task := range tasks {
		var kept, keptAgain bool
		again := now.state
		if k == 0 {
			kept, keptAgain = c.rule.Begin(&now.state, d.Start, task), c.rule.Begin(&again, d.Start, task)
		} else {
			link, _ := c.rules.Link(tasks[k-1], task)
			if kept, keptAgain = c.rule.Extend(&now.state, link), c.rule.Extend(&again, link); link.Split {
				now.unpaid, now.splits = now.unpaid+link.Idle, now.splits+1
			}
		}
		if kept != keptAgain || kept && again != now.state {
			return nil, fmt.Errorf("after the tasks %q the state is %+v, and another time %+v; it must be the same, and hold no NaN", names(tasks[:k+1]), now.state, again)
		} else if !kept {
			return f, nil
		}
		f.steps = append(f.steps, now)
	}
	return f, c.finish(f)
}

func (c *checker[S]) finish(f *followed[S]) error {
	state := f.steps[len(f.steps)-1].state
	cost, legal := c.rule.Finish(&state, f.Duty)
	switch {
	case state != f.steps[len(f.steps)-1].state:
		return fmt.Errorf("the state of the duty %q is changed by Finish", names(f.Tasks))
	case !legal:
		return nil
	case !form.Valid(cost):
		return fmt.Errorf("the duty %q costs %v; %s", names(f.Tasks), cost, form.Want(cost))
	}
	if pay, is := c.rule.(crew.PayRule[S]); is {
		for _, work := range []float64{f.Work, f.Work * c.rng.Float64()} {
			if least := pay.LeastPay(work); !form.Valid(least) || least > cost+tolerance*cost {
				return fmt.Errorf("the LeastPay for a work of %v is %v, but the duty %q has a work of %v and is paid %v", work, least, names(f.Tasks), f.Work, cost)
			}
		}
	}
	f.cost = cost
	return nil
}

// compare finishes a as b does from its task k on, if a has that task too and is said to be as good there.
func (c *checker[S]) compare(a, b *followed[S], k int) error {
	at := slices.Index(a.Tasks, b.Tasks[k])
	if at < 0 || a.steps[at].unpaid < b.steps[k].unpaid || a.steps[at].splits > b.steps[k].splits || slices.Equal(a.Tasks[:at], b.Tasks[:k]) {
		return nil
	}
	ours, theirs := a.steps[at].state, b.steps[k].state
	if asGood := c.rule.AsGood(&ours, &theirs); ours != a.steps[at].state || theirs != b.steps[k].state {
		return fmt.Errorf("a state after the tasks %q or %q is changed by AsGood", names(a.Tasks[:at+1]), names(b.Tasks[:k+1]))
	} else if !asGood {
		return nil
	}
	joined, err := c.follow(slices.Concat(a.Tasks[:at], b.Tasks[k:]))
	if joined == nil || err != nil || joined.cost <= b.cost+tolerance*b.cost {
		return err
	}
	outcome := fmt.Sprint("costs ", joined.cost)
	if math.IsInf(joined.cost, 1) {
		outcome = "is illegal"
	}
	return fmt.Errorf("the state %+v after the tasks %q is said to be AsGood as %+v after %q; but if each goes on with %q and signs off, the first %s, and the second costs %v",
		ours, names(a.Tasks[:at+1]), theirs, names(b.Tasks[:k+1]), names(b.Tasks[k+1:]), outcome, b.cost)
}
