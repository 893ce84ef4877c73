package crew

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/internal/fault"
)

// This file chains tasks into blocks, and adds the empty running.

// Block is the tasks that a vehicle works from pull-out to pull-in.
type Block struct {
	ID      string
	Tasks   []*Task // in order of time
	Vehicle int     // from 1. It is set only in a Result
}

// Blocks returns them in order of their start. Tasks with no block are in none.
func (t Timetable) Blocks() (blocks []Block) {
	places := map[string]int{}
	for _, k := range t.order() {
		if task := &t.Tasks[k]; task.Block != "" {
			if places[task.Block] == 0 {
				blocks = append(blocks, Block{ID: task.Block})
				places[task.Block] = len(blocks)
			}
			b := &blocks[places[task.Block]-1]
			b.Tasks = append(b.Tasks, task)
		}
	}
	return blocks
}

// Chaining has what [Timetable.Chain] needs beside the rules. All of it is optional.
type Chaining struct {
	// Reblock sets aside the blocks that the tasks have, and their empty running.
	Reblock bool
	// Start is an old cut. Its blocks stay as they were, and keep their ids, wherever that takes no more vehicles.
	Start *Cut
	// Linked has, by a task's id, that of the next task of its vehicle, where that is known though they have no block.
	Linked map[string]string
	// Near reports whether two places are stops of one terminus, between which a vehicle moves even with no deadheads.
	Near func(from, to string) bool
}

// Chain gives a block to each task that has none: with the fewest vehicles, and then the least empty running. It adds that as tasks, to
// the blocks that are given too. So it changes nothing the second time. For bad input the error wraps mcp.ErrInvalid.
func (t *Timetable) Chain(ctx context.Context, rules Rules, how Chaining) (Reading, error) {
	if err := cmp.Or(rules.Validate(), t.Validate()); err != nil {
		return Reading{}, err
	}
	c := chainer{Timetable: *t, Chaining: how, rules: rules.Vehicles, ids: map[string]bool{}}
	c.journeys, _ = t.journeys()
	if c.Tasks = slices.Clone(t.Tasks); how.Reblock {
		c.Tasks = slices.DeleteFunc(c.Tasks, func(task Task) bool { return task.Kind != Trip })
	}
	for k := range c.Tasks {
		if c.ids[c.Tasks[k].ID] = true; how.Reblock {
			c.Tasks[k].Block = ""
		}
	}
	jobs := c.jobs(rules.Duty)
	f, err := c.fleetOf(jobs)
	if err != nil {
		return Reading{}, err
	}
	after, err := f.match(ctx)
	if err != nil {
		return Reading{}, err
	}
	blocks, reading := c.divide(f, after)
	c.name(blocks)
	if err := c.runEmpty(); err != nil {
		return Reading{}, err
	}
	if err := c.Validate(); err != nil {
		return Reading{}, err
	} else if !slices.Equal(t.Tasks, c.Tasks) {
		t.Tasks = c.Tasks
	}
	return reading, nil
}

type chainer struct {
	Timetable
	Chaining
	rules    VehicleRules
	journeys journeys
	ids      map[string]bool
	onward   map[string]Task // by the id of a block's last task: the next of its vehicle, which it must get to by a deadhead
}

// jobs returns the tasks with no block. The parts of a trip are one job, and so are trips that are linked.
func (c *chainer) jobs(duty DutyRules) (jobs []job) {
	jobOf, follows := map[string]int{}, map[string]string{}
	for k, task := range c.Tasks {
		if next := c.Linked[task.ID]; next != "" && !c.Reblock {
			follows[next] = task.ID
		} else if task.GTFS.EndsMid && k+1 < len(c.Tasks) && c.Tasks[k+1].GTFS.StartsMid && c.Tasks[k+1].GTFS.Trip == task.GTFS.Trip {
			follows[c.Tasks[k+1].ID] = task.ID
		}
	}
	for _, k := range c.order() {
		task := &c.Tasks[k]
		if task.Block != "" {
			continue
		}
		own, goesOn := jobOf[follows[task.ID]]
		if !goesOn || jobs[own].end > task.Start {
			own, jobs = len(jobs), append(jobs, job{start: task.Start, old: none})
		}
		jobOf[task.ID], jobs[own].tasks, jobs[own].end = own, append(jobs[own].tasks, k), task.End
	}
	for _, ids := range c.Start.chains(c.Timetable, duty) {
		before := none
		for _, id := range ids {
			own, known := jobOf[id]
			if !known { // a deadhead that ends a block says where its vehicle went on to
				own, known = jobOf[strings.TrimPrefix(id, string(Deadhead)+"-")]
			}
			if known && own != before {
				jobs[own].old, before = cmp.Or(before+1, jobs[own].old+1)-1, own
			}
		}
	}
	return jobs
}

// fleetOf finds the places of some jobs, and the ways between them.
func (c *chainer) fleetOf(jobs []job) (*fleet, error) {
	f := &fleet{jobs: jobs, least: c.rules.MinLayover, most: limit(c.rules.MaxLayover), depot: c.rules.Depot != ""}
	var places []string
	numbers := map[string]int{}
	number := func(place string) int {
		if numbers[place] == 0 {
			places = append(places, place)
			numbers[place] = len(places)
		}
		return numbers[place] - 1
	}
	for k := range jobs {
		j := &jobs[k]
		j.from, j.to = number(c.Tasks[j.tasks[0]].From), number(c.Tasks[j.tasks[len(j.tasks)-1]].To)
	}
	if len(places) > MostPlaces {
		return nil, fault.Invalid("the tasks start and end at %d places, and the most is %d", len(places), MostPlaces)
	}
	for _, from := range places {
		row, in, out := make([]float64, len(places)), math.Inf(1), math.Inf(1)
		for k, to := range places {
			if row[k] = c.empty(from, to); row[k] > 0 && !c.rules.Deadheads && (c.Near == nil || !c.Near(from, to)) {
				row[k] = math.Inf(1)
			}
		}
		if f.depot {
			in, out = c.empty(from, c.rules.Depot), c.empty(c.rules.Depot, from)
		}
		f.direct, f.in, f.out = append(f.direct, row), append(f.in, in), append(f.out, out)
	}
	return f, nil
}

// empty returns the minutes that an empty vehicle takes. They are whole, as a table's times are.
func (c *chainer) empty(from, to string) float64 { return math.Ceil(c.journeys.minutes(from, to)) }

// divide returns the tasks of each new block, in order of their start.
func (c *chainer) divide(f *fleet, after []int) (blocks [][]int, reading Reading) {
	var stays []string
	vehicles, blockOf := len(after), make([]int, len(after)) // plus 1
	c.onward = map[string]Task{}
	for k, next := range after {
		a := &f.jobs[k]
		if blockOf[k] == 0 {
			blocks = append(blocks, nil)
			blockOf[k] = len(blocks)
		}
		if blocks[blockOf[k]-1] = append(blocks[blockOf[k]-1], a.tasks...); next == none {
			continue
		}
		b, last := &f.jobs[next], c.Tasks[a.tasks[len(a.tasks)-1]].ID
		empty, byDepot := f.way(a, b)
		switch vehicles--; {
		case byDepot:
		case b.start-a.end-empty <= f.most:
			blockOf[next] = blockOf[k]
		case f.depot:
			blockOf[next], stays = blockOf[k], append(stays, last)
		case empty > 0:
			c.onward[last] = c.Tasks[b.tasks[0]]
		}
	}
	if len(after) > 1 {
		reading.Chained = len(after)
		reading.Notes = []string{fmt.Sprintf("%d trips have no block, so they are chained, with layovers of %v minutes or more; the fewest vehicles for them is %d", len(after), f.least, vehicles)}
	}
	if stays != nil {
		reading.Warnings = append(reading.Warnings, "after these tasks a vehicle waits past max-layover, as it could not get to the depot and back in time: "+listed(stays))
	}
	if tight := f.tightTurns(after); 10*tight > len(after) {
		reading.Warnings = append(reading.Warnings, fmt.Sprintf("min-layover = %v bars %d of the timetable's turns, and each takes another vehicle; leave the key out to allow them", f.least, tight))
	}
	return blocks, reading
}

// tightTurns returns how many vehicles begin their day where another has come in just too late for its layover.
func (f *fleet) tightTurns(after []int) (count int) {
	ends, follows := make([][]float64, len(f.direct)), make([]bool, len(after))
	for k, j := range f.jobs {
		if ends[j.to] = append(ends[j.to], j.end); after[k] != none {
			follows[after[k]] = true
		}
	}
	for k, j := range f.jobs {
		if !follows[k] && f.least > 0 && slices.ContainsFunc(ends[j.from], func(end float64) bool { return end <= j.start && end+f.least > j.start }) {
			count++
		}
	}
	return count
}

// name gives each new block the id of the old one that is most like it, or else a number.
func (c *chainer) name(blocks [][]int) {
	taken, ids := map[string]bool{"": true}, make([][]string, len(blocks))
	for _, task := range c.Tasks {
		taken[task.Block], taken[task.GTFS.Block] = true, true
	}
	for k, tasks := range blocks {
		for _, task := range tasks {
			ids[k] = append(ids[k], c.Tasks[task].ID)
		}
	}
	old := cmp.Or(c.Start, &Cut{}).Blocks
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(old)), func(name string) bool { return taken[name] })
	var oldIDs [][]string
	for _, name := range names {
		oldIDs, taken[name] = append(oldIDs, old[name]), true
	}
	number := 0
	for k, like := range mostAlike(ids, oldIDs) {
		name := ""
		if like != none {
			name = names[like]
		}
		for like == none && taken[name] {
			number++
			name = "v" + strconv.Itoa(number)
		}
		for _, task := range blocks[k] {
			c.Tasks[task].Block = name
		}
	}
}

// runEmpty adds to each block the deadheads, the pull-out and the pull-in that it lacks.
func (c *chainer) runEmpty() error {
	added, depot := map[*Task][2][]Task{}, c.rules.Depot // before it, and after
	add := func(beside *Task, side int, kind Kind, named string, start, minutes float64, from, to Task) {
		id := string(kind) + "-" + named
		for k := 2; c.ids[id]; k++ {
			id = fmt.Sprintf("%s-%s#%d", kind, named, k)
		}
		sides := added[beside]
		sides[side] = append(sides[side], Task{
			ID: id, Kind: kind, Start: start, End: start + minutes, Block: beside.Block, From: from.To, To: to.From, FromName: from.ToName, ToName: to.FromName,
			GTFS: FeedTask{Route: beside.GTFS.Route, From: from.GTFS.To, To: to.GTFS.From},
		})
		added[beside], c.ids[id] = sides, true
	}
	garage := Task{From: depot, To: depot, FromName: c.Names[depot], ToName: c.Names[depot], GTFS: FeedTask{From: c.StopIDs[depot], To: c.StopIDs[depot]}}
	for _, b := range c.Blocks() {
		first, last := b.Tasks[0], b.Tasks[len(b.Tasks)-1]
		switch out, in := c.empty(depot, first.From), c.empty(last.To, depot); {
		case depot == "":
		case math.IsInf(out, 1):
			return fault.Invalid("no vehicle can reach task %q: there is no travel from the depot %q to %q", first.ID, depot, first.From)
		case math.IsInf(in, 1):
			return fault.Invalid("the vehicle of task %q cannot pull in: there is no travel from %q to the depot %q", last.ID, last.To, depot)
		default:
			if first.From != depot {
				add(first, 0, PullOut, first.ID, first.Start-out, out, garage, *first)
			}
			if last.To != depot {
				add(last, 1, PullIn, last.ID, last.End, in, *last, garage)
			}
		}
		for k, task := range b.Tasks {
			next, needed := c.onward[task.ID]
			if k+1 < len(b.Tasks) {
				next, needed = *b.Tasks[k+1], c.rules.Deadheads
			}
			if minutes := c.empty(task.To, next.From); needed && minutes > 0 {
				add(task, 1, Deadhead, next.ID, task.End, min(minutes, next.Start-task.End), *task, next)
			}
		}
	}
	var tasks []Task
	for k := range c.Tasks {
		sides := added[&c.Tasks[k]]
		tasks = append(append(append(tasks, sides[0]...), c.Tasks[k]), sides[1]...)
	}
	c.Tasks = tasks
	return nil
}

// vehicles returns the blocks, shared among the fewest vehicles that need no more empty running; and how many those are. If some task has no block, that is 0.
func (t Timetable) vehicles(rules VehicleRules) (blocks []Block, count int) {
	c := chainer{Timetable: t, rules: VehicleRules{MinLayover: rules.MinLayover}}
	c.journeys, _ = t.journeys()
	blocks, c.Tasks = t.Blocks(), nil
	jobs := make([]job, len(blocks))
	for k, b := range blocks {
		c.Tasks = append(c.Tasks, *b.Tasks[0], *b.Tasks[len(b.Tasks)-1])
		jobs[k] = job{tasks: []int{2 * k, 2*k + 1}, start: c.Tasks[2*k].Start, end: c.Tasks[2*k+1].End, old: none}
	}
	f, err := c.fleetOf(jobs)
	if err != nil {
		return blocks, 0
	}
	after, _ := f.match(context.Background()) // only a context can fail it
	for k, next := range after {
		if blocks[k].Vehicle == 0 {
			count++
			blocks[k].Vehicle = count
		}
		if next != none {
			blocks[next].Vehicle = blocks[k].Vehicle
		}
	}
	if slices.ContainsFunc(t.Tasks, func(task Task) bool { return task.Block == "" }) {
		count = 0
	}
	return blocks, count
}
