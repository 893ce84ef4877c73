package localsearch

import "slices"

// learnt is what RowWeighting keeps from one slice to the next.
type learnt struct {
	weights      []int64   // by row
	coverWeights []int64   // the same, for the cheapest selection that meets a target
	strain       []float64 // the same, for its rules
	moves        int64
	shared       []int64 // weights as of the last Share; nil if they sink, and so hold nothing to share
}

// Shared is what the Runs of one problem have learnt together: which rows are hard to cover. Its zero value is ready to use.
type Shared struct {
	weights []int64
	unit    float64
}

// Share adds to s what r has learnt since it last did so, and gives r what the other Runs have added. Two workers so
// learn as fast as one would in twice the time. Call it between r's slices, and for one Run at a time.
func (r *Run) Share(s *Shared) {
	l := &r.learnt
	switch {
	case l.shared == nil || r.state == nil:
		return
	case s.unit != r.state.unit:
		s.weights, s.unit = slices.Clone(l.weights), r.state.unit
	default:
		for row, weight := range l.weights {
			s.weights[row] += weight - l.shared[row]
		}
	}
	copy(l.weights, s.weights)
	copy(l.shared, s.weights)
}
