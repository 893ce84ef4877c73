// Package form is a problem's terms, compiled. [Of] alone asks what kind a term is. Phase 1, the searches and
// the engines read the parts of a [Term], and [Set] follows terms as a selection changes.
package form

import (
	"iter"
	"slices"
)

// Given is mcp.Term.
type Given = interface {
	Name() string
	Weight() float64
	Value(chosen []int) float64
}

// State is mcp.State.
type State = interface {
	AddDelta(column int) float64
	RemoveDelta(column int) float64
	Add(column int)
	Remove(column int)
}

// Term is a compiled term. It can stand in the place of the one that it was made from, and is never changed once it is shared.
//
// Its parts describe the value of Inner, before any limit. One with no part gives only a value.
type Term struct {
	Inner Given  // the term inside any rule or limit
	Hard  bool   // its value must be 0
	Limit *Limit // if not nil, its value is by how much that of Inner passes this

	// Costs: a number for each column, and one for each pair a < b. If it has both, they are added.
	Cost func(column int) float64
	Pair func(a, b int) float64
	// Charged yields the pairs of a selection that cost anything, if that is quicker than to try them all.
	Charged func(chosen []int) iter.Seq2[int, int]

	// Totals: limits on sums over the chosen columns. It has at most one of these; [Term.Totals] gives each in one shape.
	Range    *Range
	Groups   func() []Total
	Partners func(column int) []int // ascending; each pair that is chosen counts 1

	// Amounts: a cost for each row by its total, or for each edge that has just one side chosen.
	Returns  *Returns
	Boundary *Boundary

	// Counts: a cost for each row, by how many columns cover it. None changes from FlatFrom on.
	RowCost  func(row, covers int) float64
	FlatFrom int

	// NewState gives deltas, if it is not nil.
	NewState func() State

	Traits

	name   string
	weight float64
	given  Given // what the user listed; nil if the term was changed since
	memo   *memo
}

// Traits are what an engine's term says of its value, which has no parts.
type Traits struct {
	// Assigned says that the value is that of the best known use of the columns. It may be asked at any size, and is never remembered.
	Assigned bool
	// Unsettled says that it may fall, for the same columns, as the engine finds a better use of them.
	Unsettled bool
	// Falls says that a column more never raises it.
	Falls bool
	// Ceiling, if above 0, says that it is so much less something that is to be made greatest. A gap is then a share of that.
	Ceiling float64
}

// Describer is a built-in term that has more parts than a user's can.
type Describer interface{ Describe(*Term) }

// Of compiles a term, unless it is compiled already. It calls the term's Name and Weight. That of nil has no Inner.
func Of(given Given) *Term {
	switch t := given.(type) {
	case nil:
		return &Term{}
	case *Term:
		return t
	case Rule:
		return t.compile()
	}
	t := &Term{Inner: given, name: given.Name(), weight: given.Weight(), given: given}
	if linear, ok := given.(interface{ ColumnCost(int) float64 }); ok {
		t.Cost = linear.ColumnCost
	}
	if pairwise, ok := given.(interface{ PairCost(a, b int) float64 }); ok {
		t.Pair = pairwise.PairCost
	}
	if incremental, ok := given.(interface{ NewState() State }); ok {
		t.NewState = incremental.NewState
	}
	if own, ok := given.(Describer); ok {
		own.Describe(t)
	}
	return t
}

// Compile returns the terms of a solve. Each that gives only a value has a memory, which all its workers share.
func Compile(terms ...Given) []Given {
	terms = slices.Clone(terms)
	for k, given := range terms {
		t := *Of(given)
		if t.Opaque() && !t.Assigned && t.memo == nil {
			t.memo = &memo{}
		}
		terms[k] = &t
	}
	return terms
}

// Listed undoes Compile, so that a user's stage finds the user's own terms.
func Listed(terms []Given) []Given {
	terms = slices.Clone(terms)
	for k, term := range terms {
		if t, ok := term.(*Term); ok && t.given != nil {
			terms[k] = t.given
		}
	}
	return terms
}

// Name implements Given.
func (t *Term) Name() string { return t.name }

// Weight implements Given.
func (t *Term) Weight() float64 { return t.weight }

// Value implements Given. It passes on one that is no penalty, which must not hide under a limit.
func (t *Term) Value(chosen []int) (value float64) {
	if t.memo != nil {
		value = t.memo.value(t.Inner, chosen)
	} else {
		value = t.Inner.Value(chosen)
	}
	if t.Limit == nil || !Valid(value) {
		return value
	}
	return t.Limit.Excess(value)
}

func (t *Term) with(change func(*Term)) *Term {
	c := *t
	c.given = nil
	change(&c)
	return &c
}

// Named returns t under another name.
func (t *Term) Named(name string) *Term { return t.with(func(c *Term) { c.name = name }) }

// Weighted returns t as a soft term, at another weight.
func (t *Term) Weighted(weight float64) *Term {
	return t.with(func(c *Term) { c.weight, c.Hard = weight, false })
}

// Unlimited returns the term inside a limit, or else t.
func (t *Term) Unlimited() *Term {
	if t.Limit == nil {
		return t
	}
	return t.with(func(c *Term) { c.name, c.Limit, c.Hard = t.Inner.Name(), nil, false })
}

// Detached returns t as it is to be on an instance with other rows, of which it then claims to know nothing.
func (t *Term) Detached() *Term {
	return t.with(func(c *Term) { c.Inner, c.RowCost = struct{ Given }{t.Inner}, nil })
}

// Known returns a term like t, whose value is given.
func (t *Term) Known(value float64) *Term {
	return &Term{Inner: constant{t.Inner, value}, Hard: t.Hard, name: t.name, weight: t.weight}
}

type constant struct {
	Given
	value float64
}

func (c constant) Value([]int) float64 { return c.value }

// IsHard reports whether t is a hard rule.
func (t *Term) IsHard() bool { return t.Hard }

// Active reports whether t bears on which selection is best.
func (t *Term) Active() bool { return t.Hard || t.weight > 0 }

// Soft reports whether t adds to the cost, and is no rule.
func (t *Term) Soft() bool { return !t.Hard && t.weight > 0 }

// Opaque reports whether t gives only a value.
func (t *Term) Opaque() bool { return t.Cost == nil && t.Pair == nil && t.NewState == nil }

// Grows reports whether a column more never lowers t.
func (t *Term) Grows() bool { return t.Cost != nil || t.Pair != nil }

// Linear reports whether Inner is a cost on each column, and no more.
func (t *Term) Linear() bool { return t.Cost != nil && t.Pair == nil }

// Additive reports whether t only adds a cost on each column to the objective.
func (t *Term) Additive() bool { return t.Linear() && !t.Hard && t.Limit == nil }

// Budget reports whether t is a limit on a cost on each column.
func (t *Term) Budget() bool { return t.Linear() && t.Limit != nil }

// Sum reports whether t's value is that of its Range.
func (t *Term) Sum() bool { return t.Range != nil && t.Limit == nil }

// CostOrSum reports whether t is Additive, or a hard Sum.
func (t *Term) CostOrSum() bool { return t.Additive() || t.Hard && t.Sum() }

// Exposed reports whether t's parts are its own value. A limit of 0 is a rule like any other.
func (t *Term) Exposed() bool { return t.Limit == nil || t.Limit.Most == 0 }

// Tabled reports whether a linear model holds t by its totals or its counts. With pairs, it holds conflicts as those.
func (t *Term) Tabled(pairs bool) bool {
	if !t.Exposed() {
		return t.Linear()
	}
	return t.RowCost != nil || t.Groups != nil || t.Range != nil || t.Partners != nil && !pairs
}

// Modelled reports whether a linear model, with or without a variable for each pair, takes in all that t adds to the cost.
func (t *Term) Modelled(pairs bool) bool {
	return !t.Active() || t.Tabled(pairs) || t.Exposed() && (t.Linear() || t.Pair != nil && pairs)
}

// Convex reports whether t bears on the answer by amounts or a boundary, in a way that a convex relaxation can hold.
func (t *Term) Convex() bool {
	return t.Boundary != nil && t.Soft() || t.Returns != nil && t.Active() && (t.Returns.Concave == nil || t.Returns.Concave() == nil)
}

// HardTargets reports whether t is the rule that every row reaches its target.
func (t *Term) HardTargets() bool {
	return t.Hard && t.Exposed() && t.Returns != nil && t.Returns.Targets != nil
}

// Any reports whether something is true of one of some terms.
func Any(terms []Given, is func(*Term) bool) bool {
	return slices.ContainsFunc(terms, func(t Given) bool { return is(Of(t)) })
}

// All reports whether it is true of them all.
func All(terms []Given, is func(*Term) bool) bool { return !Any(terms, Not(is)) }

// Where returns those of which it is true, or nil.
func Where(terms []Given, is func(*Term) bool) (kept []Given) {
	for _, t := range terms {
		if is(Of(t)) {
			kept = append(kept, t)
		}
	}
	return kept
}

// Not returns the opposite of a test.
func Not(is func(*Term) bool) func(*Term) bool { return func(t *Term) bool { return !is(t) } }

// Ceiling returns the sum of the terms' ceilings, at their weights.
func Ceiling(terms []Given) (sum float64) {
	for _, t := range terms {
		sum += t.Weight() * Of(t).Ceiling
	}
	return sum
}
