package hybrid

import (
	"slices"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mcp"
)

// explain fills in a result's lists of rows and columns. It runs after the deadline, so it must be quick.
func (s *solve) explain(r *Result) {
	m := matrix.Of(s.Given.Instance)
	covered, shared := m.Covered(r.Columns)
	if r.Uncoverable = s.uncoverable(); !s.options.OmitUncoveredRows {
		r.UncoveredRows, r.Uncoverable = m.Outside(covered), slices.Clone(r.Uncoverable)
	}
	if m.Multiple() || slices.ContainsFunc(r.Columns, func(j int) bool { return !m.GainsOn(j, shared) }) {
		r.Redundant = redundant(s.Given, r.Columns)
	}
}

// redundant returns Result.Redundant. Of two equal columns only one is, so each that is found is taken away.
func redundant(p mcp.Problem, columns []int) (found []int) {
	m := matrix.Of(p.Instance)
	terms, known := termsOnLoss(p, columns)
	if !known {
		return nil
	}
	covers := m.Counts(columns)
	for _, j := range slices.Backward(columns) {
		if slices.ContainsFunc(m.Column(j), func(row int32) bool { return covers[row] <= m.Wants(int(row)) && (m.Weights()[row] > 0 || p.CoverAll) }) {
			continue
		}
		if terms != nil {
			if rise := terms.RemoveDelta(j); rise.Violation > 0 || rise.Cost > 0 || terms.Err() != nil {
				continue
			}
			terms.Remove(j)
		}
		found = append(found, j)
		for _, row := range m.Column(j) {
			covers[row]--
		}
	}
	slices.Reverse(found)
	return found
}

// termsOnLoss follows the terms that may rise as columns go, or returns nil if there are none. It is not known whether
// one with only a value would: that is promised no selection of another size.
func termsOnLoss(p mcp.Problem, columns []int) (e *mcp.Evaluator, known bool) {
	terms := p.Terms
	if p.Then != nil {
		terms = append(slices.Clip(terms), mcp.Require(p.Then)) // whatever its weight
	}
	if terms = form.Where(terms, func(t *form.Term) bool { return t.Active() && !t.Grows() }); form.Any(terms, (*form.Term).Opaque) {
		return nil, false
	}
	if terms == nil {
		return nil, true
	}
	e, err := mcp.NewEvaluator(mcp.Problem{Instance: p.Instance, Select: len(columns), Terms: terms})
	if err != nil {
		return nil, false
	}
	e.Reset(columns)
	return e, true
}
