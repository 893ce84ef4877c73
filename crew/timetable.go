package crew

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/mcp"
)

// Task is work that one driver does from end to end, such as a trip.
type Task struct {
	ID         string
	Start, End float64 // minutes from the midnight that begins the day; they may pass 24:00
	From, To   string  // places; "" is a place like any other
	Block      string  // its vehicle, or "". A driver who stays for the vehicle's next task makes no change

	FromName, ToName string // what the run sheet calls the two stops, if not by their places
	Kind             Kind
	Route, Headsign  string // for the run sheet
	GTFS             FeedTask

	SignOn, SignOff float64 // what a duty needs beyond the rules' own, if it starts or ends with this task: to check a bus at the depot, say
}

// Kind says why a vehicle runs.
type Kind string

// The kinds of task. All but a Trip are empty running.
const (
	Trip     Kind = ""
	Deadhead Kind = "deadhead"
	PullOut  Kind = "pull-out"
	PullIn   Kind = "pull-in"
)

// FeedTask says what a task is in a GTFS feed, so that its runs can be written as TODS.
type FeedTask struct {
	Trip, Route, Block string // as in trips.txt
	From, To           string // stop ids
	StartsMid, EndsMid bool   // it starts, or ends, at a relief stop in mid-trip
}

// Travel is the time that a driver needs to get from one place to another, in that direction.
type Travel struct {
	From, To string
	Minutes  float64
}

// Timetable is one day's work.
type Timetable struct {
	Tasks []Task
	// Travel within a place takes no time, and between places that are not listed it is impossible. Lines are not chained.
	Travel []Travel
	// Names says what the run sheet calls a place, such as a depot.
	Names map[string]string
	// Stops has the places that a name stands for, among the rules' meal places and relief places. Any other name is a place itself.
	Stops map[string][]string

	// Date is the day that it is for, if that is known.
	Date time.Time
	// From a feed, Service is the service_id of the runs, and StopIDs has a stop of each place that has one.
	Service string
	StopIDs map[string]string
}

// placeSet is some places, or all if it is nil.
type placeSet map[string]bool

func (s placeSet) has(place string) bool { return s == nil || s[place] }

func (t Timetable) placesOf(names []string) (places placeSet) {
	if len(names) > 0 {
		places = placeSet{}
	}
	for _, name := range names {
		places[name] = true
		for _, place := range t.Stops[name] {
			places[place] = true
		}
		for k := 0; t.Stops == nil && t.Service != "" && k < len(t.Tasks); k++ { // a table that was written from a feed has its stops
			task := &t.Tasks[k]
			places[task.From] = places[task.From] || task.GTFS.From == name
			places[task.To] = places[task.To] || task.GTFS.To == name || t.StopIDs[task.To] != "" && t.StopIDs[task.To] == t.StopIDs[name]
		}
	}
	return places
}

// A timetable has at most so many tasks, and they start and end at no more than so many places.
const (
	MostTasks  = 20_000
	MostPlaces = 1000
)

const (
	// latest is far past any day's work. It keeps a time in other units from being taken for minutes.
	latest = 14 * 24 * 60
)

// TaskError is a fault in one task. It matches mcp.ErrInvalid under errors.Is.
type TaskError struct {
	Task int // its place in Timetable.Tasks
	Err  error
}

func (e *TaskError) Error() string { return e.Err.Error() }

// Unwrap returns the cause and mcp.ErrInvalid.
func (e *TaskError) Unwrap() []error { return []error{e.Err, mcp.ErrInvalid} }

// Validate returns an error, wrapping mcp.ErrInvalid, if the timetable cannot be worked as it stands.
func (t Timetable) Validate() error {
	if len(t.Tasks) > MostTasks {
		return fault.Invalid("there are %d tasks, and the most is %d; cut the runs of a few routes, or of one depot, at a time", len(t.Tasks), MostTasks)
	}
	ids := make(map[string]bool, len(t.Tasks))
	for k, task := range t.Tasks {
		var err error
		switch {
		case task.ID == "":
			err = fmt.Errorf("task %d has no id", k+1)
		case ids[task.ID]:
			err = fmt.Errorf("two tasks have the id %q", task.ID)
		case !(math.Abs(task.Start) <= latest && math.Abs(task.End) <= latest):
			err = fmt.Errorf("task %q runs from minute %v to minute %v; want times within 14 days of midnight", task.ID, task.Start, task.End)
		case !(min(task.SignOn, task.SignOff) >= 0 && max(task.SignOn, task.SignOff) <= latest):
			err = fmt.Errorf("task %q has a SignOn of %v and a SignOff of %v; want 0 to %d minutes", task.ID, task.SignOn, task.SignOff, latest)
		case task.End < task.Start:
			err = fmt.Errorf("task %q ends at %s, before it starts at %s; write a time after midnight as 24:20", task.ID, Clock(task.End), Clock(task.Start))
		}
		if ids[task.ID] = true; err != nil {
			return &TaskError{k, err}
		}
	}
	for k, before := range t.before() {
		if task := t.Tasks[k]; before >= 0 && t.Tasks[before].End > task.Start {
			other := t.Tasks[before]
			return &TaskError{k, fmt.Errorf("the tasks of block %q overlap: %q starts at %s, and %q ends only at %s", task.Block, task.ID, Clock(task.Start), other.ID, Clock(other.End))}
		}
	}
	_, err := t.journeys()
	return err
}

// order returns the tasks' places in Tasks, in order of time. Those with the same times keep their order.
func (t Timetable) order() []int {
	order := make([]int, len(t.Tasks))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(t.Tasks[a].Start, t.Tasks[b].Start), cmp.Compare(t.Tasks[a].End, t.Tasks[b].End))
	})
	return order
}

// before returns, for each task, the one before it in its block, or -1.
func (t Timetable) before() []int {
	before, last := make([]int, len(t.Tasks)), map[string]int{}
	for _, k := range t.order() {
		if block := t.Tasks[k].Block; block != "" {
			before[k], last[block] = last[block], k+1
		}
		before[k]--
	}
	return before
}

// journeys holds the minutes from one place to another.
type journeys map[[2]string]float64

func (j journeys) minutes(from, to string) float64 {
	if minutes, listed := j[[2]string{from, to}]; listed || from == to {
		return minutes
	}
	return math.Inf(1)
}

func (j journeys) add(t Travel) error {
	switch old, listed := j[[2]string{t.From, t.To}]; {
	case !(t.Minutes >= 0 && t.Minutes <= latest):
		return fmt.Errorf("travel from %q to %q takes %v minutes; want 0 to %d", t.From, t.To, t.Minutes, latest)
	case listed && old != t.Minutes:
		return fmt.Errorf("travel from %q to %q is listed twice, at %v and at %v minutes", t.From, t.To, old, t.Minutes)
	case t.From != t.To:
		j[[2]string{t.From, t.To}] = t.Minutes
	}
	return nil
}

func (t Timetable) journeys() (journeys, error) {
	all := make(journeys, len(t.Travel))
	for _, line := range t.Travel {
		if err := all.add(line); err != nil {
			return nil, fault.Invalid("%v", err)
		}
	}
	return all, nil
}

// Clock writes minutes from midnight as a time, such as 05:30 or 25:10. One before that midnight has a minus sign.
func Clock(minutes float64) string {
	seconds := int(math.Round(60 * math.Abs(minutes)))
	text := fmt.Sprintf("%02d:%02d", seconds/3600, seconds/60%60)
	if seconds%60 != 0 {
		text += fmt.Sprintf(":%02d", seconds%60)
	}
	if minutes < 0 && seconds > 0 {
		return "-" + text
	}
	return text
}
