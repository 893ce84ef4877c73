package form

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/sorted"
)

// From this many moves at once, counting the terms afterwards is quicker than following deltas.
const bulkMoves = 512

// Set follows some terms as one selection changes. It calls users' code, checks what comes back, and
// names the term when something is wrong. It keeps the first fault, and its values mean nothing from then on.
type Set struct {
	Tracked []Tracker // the terms with deltas
	Opaque  []Tracker // those with a value alone, which Ask sets

	chosen  []int    // ascending; kept only if listed
	listed  bool     // some term needs chosen
	paired  bool     // it does so at each move
	scratch []int    // what a term is given, so that it cannot damage chosen
	asked   bool     // the opaque terms' values belong to this selection
	bulk    bool     // so many columns are moving that the terms are counted afterwards
	calling *Tracker // the term whose code is running, for naming it after a panic
	err     error
}

// NewSet returns a Set with no column chosen. size is about the most columns that it will hold.
func NewSet(terms []Given, size int) (s *Set) {
	s = &Set{chosen: make([]int, 0, size), scratch: make([]int, 0, size)}
	defer s.catch()
	for i, given := range terms {
		whole := Of(given)
		t := Tracker{Index: i, Weight: whole.weight, Required: whole.Hard, Grows: whole.Grows(), term: whole.Unlimited(), limit: whole.Limit}
		if whole.Opaque() {
			s.Opaque, s.listed = append(s.Opaque, t), true
			continue
		}
		sums := summedState{set: s, term: t.term, out: -1}
		if whole.NewState != nil {
			s.calling = &t
			t.state = whole.NewState()
			t.sums, _ = t.state.(summed)
			s.calling = nil
		} else {
			t.state, t.sums = &sums, &sums
			s.paired = s.paired || whole.Pair != nil
		}
		value, err := t.term.ValueOf(nil)
		s.Fail(err)
		t.value, t.peak, sums.empty = value, value, value
		s.Tracked, s.listed = append(s.Tracked, t), s.listed || s.paired
	}
	return s
}

// Err returns the first fault of a term, or nil.
func (s *Set) Err() error { return s.err }

// Fail records a fault, unless err is nil.
func (s *Set) Fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// catch is deferred around calls to a State.
func (s *Set) catch() {
	if t := s.calling; t != nil {
		s.calling = nil
		s.Fail(Fault(t.term.Name(), "panic: %v", recover()))
	}
}

// delta asks one term about one move. The caller defers catch.
func (s *Set) delta(t *Tracker, column int, add bool) (delta float64) {
	s.calling = t
	if add {
		delta = t.state.AddDelta(column)
	} else {
		delta = t.state.RemoveDelta(column)
	}
	s.calling = nil
	if !(math.Abs(delta) <= math.MaxFloat64 && t.value+delta >= -drift*t.peak) {
		s.Fail(Fault(t.term.Name(), "a delta of %v for column %d would take its value from %v to %v; %s",
			delta, column, t.value, t.value+delta, Want(t.value+delta)))
		return 0
	}
	return delta
}

// Delta returns the change that a move would make in the Value of one of Tracked.
func (s *Set) Delta(t *Tracker, column int, add bool) float64 {
	defer s.catch()
	delta := s.delta(t, column, add)
	if t.limit != nil {
		return t.limit.Excess(t.value+delta) - t.limit.Excess(t.value)
	}
	return delta
}

// Spend is Delta for adding a column. It also returns the share of the term's limit, if it has one, that this would use.
func (s *Set) Spend(t *Tracker, column int) (delta, share float64) {
	defer s.catch()
	if delta = s.delta(t, column, true); t.limit == nil {
		return delta, 0
	}
	if delta > 0 {
		share = delta / max(t.limit.Most, delta)
	}
	return t.limit.Excess(t.value+delta) - t.limit.Excess(t.value), share
}

// Move adds a column, or removes it.
func (s *Set) Move(column int, add bool) {
	if len(s.Tracked) > 0 {
		s.moveStates(column, add)
	}
	if s.asked = false; !s.listed || s.bulk && !s.paired {
		return
	}
	if at, _ := slices.BinarySearch(s.chosen, column); add {
		s.chosen = slices.Insert(s.chosen, at, column)
	} else {
		s.chosen = slices.Delete(s.chosen, at, at+1)
	}
}

func (s *Set) moveStates(column int, add bool) {
	defer s.catch()
	for i := range s.Tracked {
		t := &s.Tracked[i]
		if t.sums == nil && !s.bulk {
			t.advance(s.delta(t, column, add))
		}
		s.calling = t
		if add {
			t.state.Add(column)
		} else {
			t.state.Remove(column)
		}
		if s.calling = nil; t.sums != nil {
			t.value = t.sums.value()
			t.peak = max(t.peak, t.value)
		}
	}
}

// BeginMoves is called before count moves in a row. A delta may take time in d, so d of them would
// take time in d squared.
func (s *Set) BeginMoves(count int) { s.bulk = count >= bulkMoves }

// EndMoves is called after them, with the selection in any order.
func (s *Set) EndMoves(chosen []int) {
	if !s.bulk {
		return
	}
	s.bulk = false
	s.list(chosen)
	for i := range s.Tracked {
		if t := &s.Tracked[i]; t.sums == nil {
			t.value = s.count(t)
			t.peak, t.drifts = max(t.peak, t.value), t.drifts || !exact.Whole(t.value)
		}
	}
}

func (s *Set) list(chosen []int) {
	s.chosen = append(s.chosen[:0], chosen...)
	sorted.Sort(s.chosen)
}

func (s *Set) count(t *Tracker) float64 {
	s.scratch = append(s.scratch[:0], s.chosen...)
	value, err := t.term.ValueOf(s.scratch)
	s.Fail(err)
	return value
}

// Ask brings the values of Opaque up to date. The selection must be full.
func (s *Set) Ask() {
	for i := 0; i < len(s.Opaque) && !s.asked && s.err == nil; i++ {
		s.Opaque[i].value = s.count(&s.Opaque[i])
	}
	s.asked = true
}

// Recount replaces each running value with the term's Value, which must be close to it. It is given
// the selection in any order.
func (s *Set) Recount(chosen []int) {
	if len(s.Tracked) > 0 {
		s.list(chosen)
	}
	for i := range s.Tracked {
		t := &s.Tracked[i]
		value := s.count(t)
		if math.Abs(value-t.value) > drift*max(t.peak, value) {
			s.Fail(Fault(t.term.Name(), "its deltas add up to %v, but its value is %v", t.value, value))
		}
		t.drifts = t.drifts || t.sums == nil && t.value != value
		t.value = value
	}
}
