package worker

import "slices"

// Learnt is what row weighting keeps from one slice to the next.
type Learnt struct {
	Weights      []int64   // by row
	CoverWeights []int64   // the same, for the cheapest selection that meets a target
	Strain       []float64 // the same, for its rules
	Moves        int64
	Shared       []int64 // Weights as of the last Share; nil if they sink, and so hold nothing to share
	Unit         float64 // of the weights; 0 if they were left half made
}

// Shared is what the Runs of one problem have learnt together: which rows are hard to cover. Its zero value is ready to use.
type Shared struct {
	weights []int64
	unit    float64
}

// Share adds to s what r has learnt since it last did so, and gives r what the other Runs have added. Two workers so
// learn as fast as one would in twice the time. Call it between r's slices, and for one Run at a time.
func (r *Run) Share(s *Shared) {
	l := &r.Learnt
	switch {
	case l.Shared == nil || l.Unit == 0:
		return
	case s.unit != l.Unit:
		s.weights, s.unit = slices.Clone(l.Weights), l.Unit
	default:
		for row, weight := range l.Weights {
			s.weights[row] += weight - l.Shared[row]
		}
	}
	copy(l.Weights, s.weights)
	copy(l.Shared, s.weights)
}
