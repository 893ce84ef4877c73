package mcp

import (
	"fmt"

	"github.com/maxcover/maxcover/internal/penalty"
)

// Limit makes a hard rule of "term's value is at most this much". It adds nothing to the cost, and
// term's weight plays no part; list term as well to charge for it. The rule is named "limit on" and
// the term's name, and its value is by how much the limit is passed.
//
// A value may pass most by one part in 10¹², so that 0.1 + 0.1 + 0.1 keeps a limit of 0.3. Whole
// numbers are held to it exactly. A limit on a [Linear] term is in phase 1's model and bound.
func Limit(term Term, most float64) Term {
	term, _ = Required(term)
	return penalty.Rule{Term: penalty.Limit{Of: term, Most: most}}
}

// Budget is the [Limit], named "budget", on the sum of costs[j] over the chosen columns j.
func Budget[T Number](costs []T, most float64) Term {
	return penalty.Rule{Term: penalty.Limit{Label: "budget", Of: ColumnCost(0, costs), Most: most}}
}

// validateLimit checks a limit, and the term inside it.
func validateLimit(limit penalty.Limit, inst *Instance) error {
	if !penalty.Valid(limit.Most) {
		return fmt.Errorf("the limit is %v; want a finite number, at least 0", limit.Most)
	}
	return validate(limit.Of, inst)
}
