package penalty

import (
	"iter"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
)

// Term is mcp.Term.
type Term interface {
	Name() string
	Weight() float64
	Value(chosen []int) float64
}

// State is mcp.State.
type State interface {
	AddDelta(column int) float64
	RemoveDelta(column int) float64
	Add(column int)
	Remove(column int)
}

type (
	linear               interface{ ColumnCost(column int) float64 }
	pairwise             interface{ PairCost(a, b int) float64 }
	incremental[S State] interface{ NewState() S }
)

// Additive reports whether a term is a cost on each column, and no more.
func Additive(term Term) bool {
	_, byColumn := term.(linear)
	_, byPair := term.(pairwise)
	return byColumn && !byPair
}

// IsBudget reports whether the term inside a rule is a limit on an additive one.
func IsBudget(inner Term) bool {
	limit, ok := inner.(Limit)
	return ok && Additive(limit.Of)
}

// Opaque reports whether a term gives only a value. S is mcp.State.
func Opaque[S State](term Term) bool {
	switch term.(type) {
	case linear, pairwise, incremental[S]:
		return false
	}
	return true
}

// Rule is what mcp.Require makes.
type Rule struct{ Term }

// Func is what mcp.Func makes.
type Func struct{ Term }

// Limit is the term inside the rule that mcp.Limit makes. Its value is by how much Of is over Most.
type Limit struct {
	Label string // "" names it after Of
	Of    Term
	Most  float64
}

// Name implements Term.
func (l Limit) Name() string {
	if l.Label == "" {
		return "limit on " + l.Of.Name()
	}
	return l.Label
}

// Weight is 0: a limit adds nothing to the cost.
func (Limit) Weight() float64 { return 0 }

// Value passes on one that is no penalty, which must not hide under the limit.
func (l Limit) Value(chosen []int) float64 {
	value := l.Of.Value(chosen)
	if !Valid(value) {
		return value
	}
	return l.Excess(value)
}

// Allowed returns the greatest value that keeps the limit. Whole numbers are held to it exactly.
func (l Limit) Allowed() float64 { return l.Most + exact.Slack(l.Most) }

// Excess returns by how much a value of Of breaks the limit.
func (l Limit) Excess(value float64) float64 {
	if value <= l.Allowed() {
		return 0
	}
	return value - l.Most
}

// Unwrap returns a term without the rule and the limit around it.
func Unwrap(term Term) Term {
	if rule, ok := term.(Rule); ok {
		term = rule.Term
	}
	if limit, ok := term.(Limit); ok {
		return limit.Of
	}
	return term
}

// Rewrap puts inner in the rule and the limit that are around another term.
func Rewrap(around, inner Term) Term {
	switch t := around.(type) {
	case Rule:
		return Rule{Rewrap(t.Term, inner)}
	case Limit:
		t.Of = inner
		return t
	}
	return inner
}

// ByRow is a term whose value is a sum over the rows, each by how many chosen columns cover it.
type ByRow interface {
	RowCost(row, covers int) float64
	// FlatFrom returns the count from which no row's cost changes any more, or math.MaxInt.
	FlatFrom() int
}

// ByGroup is a term whose value is a sum over some groups of columns.
type ByGroup interface {
	Groups() []Group
	// Only returns the term of the kth group alone.
	Only(k int) Term
}

// Group has a limit on how many of its columns are chosen.
type Group struct {
	Name    string
	Columns []int32 // ascending
	Limit   int
	Sign    int // 1 if the limit is from above, -1 if from below
}

// Miss returns by how much a count misses the limit.
func (g Group) Miss(count int) float64 { return float64(max(g.Sign*(count-g.Limit), 0)) }

// ByConflict is a term that counts the listed pairs of which both columns are chosen.
type ByConflict interface {
	// Partners yields the columns that are listed with one, ascending.
	Partners(column int) iter.Seq[int]
}

// Renamer is a built-in term whose maker gives it a fixed name.
type Renamer interface {
	// Named returns the term under another name.
	Named(name string) Term
}

// without returns an ascending list less one of its members.
func without(sorted []int, column int) []int {
	at, _ := slices.BinarySearch(sorted, column)
	return slices.Delete(sorted, at, at+1)
}

// with returns an ascending list with one more member.
func with(sorted []int, column int) []int {
	at, _ := slices.BinarySearch(sorted, column)
	return slices.Insert(sorted, at, column)
}
