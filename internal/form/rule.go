package form

import (
	"cmp"

	"github.com/maxcover/maxcover/internal/exact"
)

// Rule is what mcp.Require and mcp.Limit make. It calls no method of Term until one of its own is called.
type Rule struct {
	Term  Given
	Limit *Limit // nil if the value of Term must be 0
	Label string // of a limit; "" names it after Term
}

func (r Rule) compile() *Term {
	t := *Of(r.Term)
	if t.Hard, t.given = true, r; r.Limit == nil {
		return &t
	}
	limit := *r.Limit
	if t.Limit != nil && Valid(limit.Most) { // a limit on an excess is a higher limit
		if limit.Most += t.Limit.Most; !Valid(t.Limit.Most) {
			limit = *t.Limit
		}
	}
	t.name, t.weight, t.Limit = cmp.Or(r.Label, "limit on "+t.name), 0, &limit
	return &t
}

// Name implements Given.
func (r Rule) Name() string { return r.compile().name }

// Weight implements Given. A limit adds nothing to the cost.
func (r Rule) Weight() float64 { return r.compile().weight }

// Value implements Given.
func (r Rule) Value(chosen []int) float64 { return r.compile().Value(chosen) }

// Limit is the most that something may be.
type Limit struct{ Most float64 }

// Allowed returns the greatest value that keeps the limit. Whole numbers are held to it exactly.
func (l Limit) Allowed() float64 { return l.Most + exact.Slack(l.Most) }

// Excess returns by how much a value breaks the limit.
func (l Limit) Excess(value float64) float64 {
	if value <= l.Allowed() {
		return 0
	}
	return value - l.Most
}
