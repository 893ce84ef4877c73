package crew

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// This file is cutting again: which duties are old runs, a first plan from those, and what has changed.

// oldRuns are those of Problem.Start, as duties.
type oldRuns struct {
	kept    []duty    // those that are legal as they stand
	numbers []int     // theirs
	byFirst [][]int32 // by node: those of kept that start with it; nil if there is no Start
	mended  []duty    // what is legal of the others
	known   bool      // some task of theirs is in the timetable
}

// findOldRuns must come before any other duty is counted.
func (n *network) findOldRuns() {
	if n.Start == nil {
		return
	}
	nodeOf, own, names := map[string]int32{}, n.newFollower(), n.PlaceNames()
	for j, a := range n.nodes {
		nodeOf[a.task.ID] = int32(j)
	}
	n.old.byFirst = make([][]int32, len(n.nodes))
	for _, run := range n.Start.Runs {
		var nodes []int32
		for _, id := range run.Tasks {
			if j, known := nodeOf[id]; known {
				nodes, n.old.known = append(nodes, j), true
			}
		}
		slices.Sort(nodes)
		nodes = slices.Compact(nodes)
		homes := slices.DeleteFunc(slices.Clone(n.depots), func(home int32) bool { return run.Depot != n.places[home] && run.Depot != names[n.places[home]] })
		if len(homes) == 0 {
			homes = n.depots
		}
		switch d := n.longestPart(own, nodes, homes); {
		case d.nodes == nil:
		case len(d.nodes) < len(run.Tasks):
			n.old.mended = append(n.old.mended, d)
		case n.oldRun(d.nodes, d.home) == none:
			d.kept, n.old.byFirst[nodes[0]] = true, append(n.old.byFirst[nodes[0]], int32(len(n.old.kept)))
			n.old.kept, n.old.numbers = append(n.old.kept, d), append(n.old.numbers, run.Number)
		}
	}
}

// longestPart returns the longest stretch of some tasks that is a legal duty, from one of some depots if there are any.
func (n *network) longestPart(own *follower, nodes, depots []int32) duty {
	for length := len(nodes); length > 0; length-- {
		for from := 0; from+length <= len(nodes); from++ {
			homes := depots
			if len(homes) == 0 {
				homes = n.homes(nodes[from])
			}
			for _, home := range homes {
				if d, legal := own.legal(nodes[from:from+length:from+length], home); legal {
					return d
				}
			}
		}
	}
	return duty{}
}

// oldRun returns a duty's place among the old runs that are kept, or none.
func (n *network) oldRun(nodes []int32, home int32) int {
	if n.old.byFirst != nil {
		for _, k := range n.old.byFirst[nodes[0]] {
			if d := &n.old.kept[k]; d.home == home && slices.Equal(d.nodes, nodes) {
				return int(k)
			}
		}
	}
	return none
}

// oldPlan returns as many of the old runs, and of the mended ones, as keep the rules of the plan.
func (n *network) oldPlan() (duties []duty) {
	taken := make([]bool, len(n.nodes))
	for _, d := range slices.Concat(n.old.kept, n.old.mended) {
		free := func(j int32) bool { return !taken[j] }
		switch {
		case !slices.ContainsFunc(d.nodes, free):
		case n.Rules.Plan.NoRiding && slices.ContainsFunc(d.nodes, func(j int32) bool { return taken[j] }):
		case math.IsInf(n.Crossing, 1) && slices.ContainsFunc(duties, func(e duty) bool { return e.crosses(d.figures) }):
		default:
			for _, j := range d.nodes {
				taken[j] = true
			}
			duties = append(duties, d)
		}
	}
	if n.Drivers > 0 && len(duties) > n.Drivers {
		slices.SortStableFunc(duties, func(a, b duty) int { return len(b.nodes) - len(a.nodes) })
		duties = duties[:n.Drivers]
	}
	for k := 0; k < len(n.plan); k++ {
		rule, used, worst := n.plan[k], 0.0, 0
		for j, d := range duties {
			if used += rule.of(d.figures); rule.of(d.figures) >= rule.of(duties[worst].figures) {
				worst = j
			}
		}
		if used > rule.most {
			duties, k = slices.Delete(duties, worst, worst+1), -1
		}
	}
	return duties
}

// Change is a run that is not as it was in Problem.Start.
type Change struct {
	Run          int
	Gained, Lost []string // the ids of tasks
	// Was is nil if the run is new, and Now if it is gone.
	Was *Run
	Now *Duty
}

func (c Change) String() string {
	switch {
	case c.Was == nil:
		return fmt.Sprintf("run %d is new, %s-%s, with %s", c.Run, Clock(c.Now.Start), Clock(c.Now.End), listed(c.Gained))
	case c.Now == nil:
		return fmt.Sprintf("run %d is gone; it had %s", c.Run, listed(c.Lost))
	}
	var parts []string
	if c.Lost != nil {
		parts = append(parts, "loses "+listed(c.Lost))
	}
	if c.Gained != nil {
		parts = append(parts, "gains "+listed(c.Gained))
	}
	if c.Was.retimed(c.Now) {
		parts = append(parts, fmt.Sprintf("is now %s-%s, where it was %s-%s", Clock(c.Now.Start), Clock(c.Now.End), Clock(c.Was.Start), Clock(c.Was.End)))
	}
	if c.Lost == nil && c.Gained == nil && !c.Now.Kept {
		parts = append(parts, fmt.Sprintf("now signs on at %q", c.Now.Depot))
	}
	return fmt.Sprintf("run %d %s", c.Run, strings.Join(parts, "; "))
}

func (r *Run) retimed(d *Duty) bool {
	return (r.Start != 0 || r.End != 0) && (Clock(r.Start) != Clock(d.Start) || Clock(r.End) != Clock(d.End))
}

// numberRuns numbers the duties that are not kept: each as the old run most like it, or else after all of those. It returns the changes, in order of their numbers.
func numberRuns(duties []Duty, start *Cut) (changes []Change) {
	old, last := map[int]*Run{}, 0
	runs := slices.Clone(cmp.Or(start, &Cut{}).Runs)
	for k, run := range runs {
		old[run.Number], last = &runs[k], max(last, run.Number)
	}
	lists, oldLists := make([][]string, len(duties)), make([][]string, len(runs))
	for k := range duties {
		if d := &duties[k]; !d.Kept {
			lists[k] = idsOf(d.Tasks)
		} else if was := old[d.Run]; was.retimed(d) {
			changes = append(changes, Change{Run: d.Run, Was: was, Now: d})
		}
		delete(old, duties[k].Run)
	}
	for k, run := range runs {
		if old[run.Number] != nil {
			oldLists[k] = run.Tasks
		}
	}
	without := func(ids, others []string) (rest []string) {
		for _, id := range ids {
			if !slices.Contains(others, id) {
				rest = append(rest, id)
			}
		}
		return rest
	}
	for k, like := range mostAlike(lists, oldLists) {
		switch d := &duties[k]; {
		case d.Kept:
		case like == none:
			last++
			d.Run, changes = last, append(changes, Change{Run: last, Gained: lists[k], Now: d})
		default:
			was := &runs[like]
			d.Run, changes = was.Number, append(changes, Change{was.Number, without(lists[k], was.Tasks), without(was.Tasks, lists[k]), was, d})
			delete(old, was.Number)
		}
	}
	for _, was := range old {
		changes = append(changes, Change{Run: was.Number, Lost: was.Tasks, Was: was})
	}
	if slices.SortFunc(changes, func(a, b Change) int { return a.Run - b.Run }); start == nil {
		return nil
	}
	return changes
}
