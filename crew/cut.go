package crew

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/mcp/mcpio"
)

// This file is a run cut as it is stored, from which another can start.

// Cut is an old run cut. It knows its tasks by their ids, so the timetable may have changed.
type Cut struct {
	Runs   []Run
	Blocks map[string][]string // the ids of each block's tasks, in order; nil if they are not known
}

// Run is a duty of a Cut.
type Run struct {
	Number     int // above 0, and its own
	Tasks      []string
	Depot      string  // its id or its name; "" if it is not known
	Start, End float64 // both 0 if they are not known
}

// Cut returns the plan, for Problem.Start.
func (r Result) Cut() *Cut {
	c := &Cut{Blocks: map[string][]string{}}
	for _, d := range r.Duties {
		c.Runs = append(c.Runs, Run{d.Run, idsOf(d.Tasks), d.Depot, d.Start, d.End})
	}
	for _, b := range r.Blocks {
		c.Blocks[b.ID] = idsOf(b.Tasks)
	}
	return c
}

func idsOf(tasks []*Task) (ids []string) {
	for _, task := range tasks {
		ids = append(ids, task.ID)
	}
	return ids
}

func (c *Cut) validate() error {
	seen := map[int]bool{}
	for _, run := range cmp.Or(c, &Cut{}).Runs {
		if run.Number < 1 || run.Number > largestRule {
			return fmt.Errorf("a run has the number %d; want 1 to %d", run.Number, largestRule)
		} else if seen[run.Number] {
			return fmt.Errorf("two runs have the number %d", run.Number)
		}
		seen[run.Number] = true
	}
	return nil
}

// chains returns lists of tasks that one vehicle worked. If the blocks are not known, those are the turns of a run that were too quick for a change or a break.
func (c *Cut) chains(t Timetable, rules DutyRules) (chains [][]string) {
	if c == nil {
		return nil
	} else if len(c.Blocks) > 0 {
		for _, id := range slices.Sorted(maps.Keys(c.Blocks)) {
			chains = append(chains, c.Blocks[id])
		}
		return chains
	}
	tasks := map[string]Task{}
	for _, task := range t.Tasks {
		tasks[task.ID] = task
	}
	for _, run := range c.Runs {
		for k := 1; k < len(run.Tasks); k++ {
			if tasks[run.Tasks[k]].Start-tasks[run.Tasks[k-1]].End < max(rules.MinChange, or(rules.MinBreak, 0)) {
				chains = append(chains, run.Tasks[k-1:k+1])
			}
		}
	}
	return chains
}

// mostAlike pairs each list of ids with an old one, or none. The pairs that share the most come first.
func mostAlike(lists, old [][]string) []int {
	holders, shared := map[string][]int{}, map[[2]int]int{}
	for k, ids := range old {
		for _, id := range ids {
			holders[id] = append(holders[id], k)
		}
	}
	for k, ids := range lists {
		for _, id := range ids {
			for _, other := range holders[id] {
				shared[[2]int{k, other}]++
			}
		}
	}
	like, taken := slices.Repeat([]int{none}, len(lists)), make([]bool, len(old))
	for _, pair := range slices.SortedFunc(maps.Keys(shared), func(a, b [2]int) int { return cmp.Or(shared[b]-shared[a], a[0]-b[0], a[1]-b[1]) }) {
		if like[pair[0]] == none && !taken[pair[1]] {
			like[pair[0]], taken[pair[1]] = pair[1], true
		}
	}
	return like
}

// ReadCut reads a stored run cut: the command's JSON, or a run sheet as CSV or a workbook. Errors call it name.
func ReadCut(r io.Reader, name string) (c *Cut, err error) {
	data, err := readAll(r, 512<<20)
	if err != nil {
		return nil, &mcpio.Error{File: name, Err: err}
	}
	if text, _ := decoded(data); bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		c, err = cutOfJSON(text)
	} else if c, err = cutOfSheet(data, name); err != nil {
		return nil, err
	}
	if err = cmp.Or(err, c.validate()); err != nil {
		return nil, &mcpio.Error{File: name, Err: err}
	}
	return c, nil
}

// CutVersion is that of the JSON form of a run cut. It goes up only if a key changes its meaning.
const CutVersion = 1

func cutOfJSON(text []byte) (*Cut, error) {
	var stored struct {
		Version float64
		Duties  *[]struct {
			Run        json.Number
			Tasks      []string
			Depot      string
			Start, End float64
		}
		Blocks []struct {
			ID    string
			Tasks []string
		}
	}
	if err := json.Unmarshal(text, &stored); err != nil {
		return nil, err
	} else if stored.Duties == nil {
		return nil, errors.New(`it has no "duties", so it is not the result of a run cut`)
	} else if stored.Version > CutVersion {
		return nil, fmt.Errorf("it is a run cut of version %v, and this release reads only %d", stored.Version, CutVersion)
	}
	c := &Cut{Blocks: map[string][]string{}}
	for k, d := range *stored.Duties {
		number, err := runNumber(cmp.Or(d.Run.String(), strconv.Itoa(k+1)))
		if err != nil {
			return nil, err
		}
		c.Runs = append(c.Runs, Run{number, d.Tasks, d.Depot, d.Start, d.End})
	}
	for _, b := range stored.Blocks {
		c.Blocks[b.ID] = b.Tasks
	}
	return c, nil
}

func runNumber(text string) (int, error) {
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || number != math.Trunc(number) || math.Abs(number) > largestRule {
		return 0, fmt.Errorf("the duty is %q; want a run's number", text)
	}
	return int(number), nil
}

// cutOfSheet takes the lines in any order, as a sheet may have been sorted.
func cutOfSheet(data []byte, name string) (*Cut, error) {
	var runs map[int]*Run
	var blocks map[string][]string
	times := map[string][2]float64{}
	table := mcpio.Table{Needs: []string{"duty", "event", "task", "start", "end"}, Accepts: []string{"block", "from", "to"}}
	_, _, err := table.Read(bytes.NewReader(data), name, func(r mcpio.Record) (err error) {
		if r.Index() == 0 {
			runs, blocks = map[int]*Run{}, map[string][]string{}
		}
		task, block, whole := r.Text("task"), r.Text("block"), r.Text("event") == "duty"
		if task == "" && !whole {
			return nil
		}
		span := mcpio.Span{Start: math.Inf(-1)}
		if !strings.HasPrefix(r.Text("start"), "-") { // a time before midnight is text
			if span, err = r.Span(); err != nil {
				return err
			}
		}
		if times[task] = [2]float64{span.Start, span.End}; block != "" && !slices.Contains(blocks[block], task) {
			blocks[block] = append(blocks[block], task)
		}
		number, err := runNumber(r.Text("duty"))
		switch {
		case r.Text("event") == notDriven:
			return nil
		case err != nil:
			return r.Fault(err)
		case runs[number] == nil:
			runs[number] = &Run{Number: number}
		}
		if run := runs[number]; !whole {
			run.Tasks = append(run.Tasks, task)
		} else if run.Depot = r.Text("from"); span.Start >= 0 {
			run.Start, run.End = span.Start, span.End
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	inOrder := func(ids []string) {
		slices.SortStableFunc(ids, func(a, b string) int {
			return cmp.Or(cmp.Compare(times[a][0], times[b][0]), cmp.Compare(times[a][1], times[b][1]))
		})
	}
	c := &Cut{Blocks: blocks}
	for _, ids := range blocks {
		inOrder(ids)
	}
	for _, number := range slices.Sorted(maps.Keys(runs)) {
		inOrder(runs[number].Tasks)
		c.Runs = append(c.Runs, *runs[number])
	}
	return c, nil
}
