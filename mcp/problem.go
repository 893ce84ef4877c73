package mcp

import (
	"fmt"
	"maps"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/target"
)

// Problem asks for the Select columns of Instance that cost least, where
//
//	cost = weight of the uncovered rows + Σ term.Weight() × term.Value(chosen).
//
// SelectMax makes the number of columns a range. Cover, CoverAll and CoverGroups turn the question round: the
// coverage is then a hard rule, and the cost is the terms alone. If the rows have needs ([WithNeeds]), a row's
// weight counts once for each column that it needs, in the cost and in a target.
//
// A solve only reads its Problem, so one Problem can serve many solves at once.
type Problem struct {
	Instance  *Instance
	Select    int    // d: exactly this many distinct columns are chosen
	Terms     []Term // penalties and hard rules; may be empty
	Fixed     []int  // columns that must be chosen; they count toward Select
	Forbidden []int  // columns that must not be chosen

	// SelectMax allows any size from Select to this. 0 means exactly Select. It may be more than there are columns.
	SelectMax int
	// Cover is the share of the total weight that must be covered, from 0 to 1; 0 sets no target. With a
	// target any size will do, unless Select or SelectMax is set. Add [Count] for the fewest columns, or
	// [ColumnCost] for the cheapest. A share below 1 may be missed by one part in 10¹².
	Cover float64
	// CoverAll is the target of every row that some allowed column covers, whatever it weighs. Each gets its
	// need, or as much of it as the allowed columns can give.
	CoverAll bool
	// CoverGroups is a target for each of some groups of rows ([WithRowGroups]): the share of its weight that must be
	// covered. It may go with Cover. A share of 0 asks for nothing, but is a target all the same.
	CoverGroups map[string]float64

	// Then is a second objective. Among the selections of the least cost, hybrid.Solve looks for the one at which this
	// term's value is least. Its weight plays no part. [Reward] asks for the most of something. Nil is none.
	Then Term
}

// Sizes returns the fewest and the most columns that a selection may have.
func (p Problem) Sizes() (least, most int) {
	switch {
	case p.Instance == nil:
	case p.SelectMax > 0:
		return p.Select, min(p.SelectMax, p.Instance.Columns())
	case p.Select == 0 && p.HasTarget():
		return 0, p.Instance.Columns()
	}
	return p.Select, p.Select
}

// HasTarget reports whether Cover, CoverAll or CoverGroups is set.
func (p Problem) HasTarget() bool { return p.Cover != 0 || p.CoverAll || len(p.CoverGroups) > 0 }

func (p Problem) target() *target.Target {
	return target.New(p.Instance.matrix(), p.Cover, p.CoverAll, p.CoverGroups, p.Forbidden)
}

// fits reports whether a selection may have so many columns.
func (p Problem) fits(size int) bool {
	least, most := p.Sizes()
	return size >= least && size <= most
}

// wanted says how many columns are to be selected.
func (p Problem) wanted() string {
	least, most := p.Sizes()
	if least == most {
		return fmt.Sprint(least)
	}
	return fmt.Sprintf("%d to %d", least, most)
}

// Score ranks selections: first by Violation, then by Cost.
type Score struct {
	Cost      float64 // every weighted term, plus Solution.Lacking unless there is a target
	Violation float64 // the sum of the hard rules' values and the shortfall; 0 if all are kept
}

// Less reports whether s is better than t by more than rounding error. Whole numbers below 2⁵³
// are compared exactly.
func (s Score) Less(t Score) bool {
	if exact.Below(s.Violation, t.Violation) {
		return true
	}
	return !exact.Below(t.Violation, s.Violation) && exact.Below(s.Cost, t.Cost)
}

// Solution is a full selection with its cost, counted from scratch.
type Solution struct {
	Columns []int // ascending
	Score
	Uncovered float64     // the weight of the uncovered rows
	Terms     []TermValue // in the order of Problem.Terms
	// Shortfall is how much more weight Problem.Cover and CoverGroups ask for, or how many more covers of rows CoverAll does.
	Shortfall float64
	// Lacking is the sum of each row's weight times the columns that it is short of its need. If every need is 1, it is Uncovered.
	Lacking float64
}

// TermValue is one term's part in a Solution. It adds Weight × Value to the cost.
type TermValue struct {
	Name     string
	Weight   float64
	Value    float64
	Required bool // the term is a hard rule, broken if Value is not 0
}

// Validate returns an error, wrapping [ErrInvalid] or [ErrTerm], if p cannot be solved as it stands.
func (p Problem) Validate() error {
	_, err := p.places()
	return err
}

// Warnings says what is legal in p, but probably not meant. It is empty if p is not valid.
func (p Problem) Warnings() []string {
	if p.Validate() != nil {
		return nil
	}
	var warnings []string
	least, most := p.Sizes()
	if least < most && p.HasTarget() && !slices.ContainsFunc(p.Terms, func(t Term) bool { return t.Weight() > 0 }) {
		warnings = append(warnings, "no term has a weight, so every selection that reaches the target costs 0; add mcp.Count(1) for the fewest columns")
	}
	switch {
	case p.Instance.Columns() == 0:
		warnings = append(warnings, "the instance has no columns, so none is chosen")
	case most == 0 && form.Any(p.Terms, (*form.Term).Budget):
		warnings = append(warnings, "Select and SelectMax are 0, so no column is chosen; a budget does not open the size, so set SelectMax to the most columns that it may buy")
	case most == 0 && form.Any(p.Terms, (*form.Term).HardTargets):
		warnings = append(warnings, "Select and SelectMax are 0, so no column is chosen; for the cheapest that meet the targets, set SelectMax to the number of columns")
	case most == 0:
		warnings = append(warnings, "Select is 0, so no column is chosen; set it to the number of columns to choose")
	}
	for _, given := range p.Terms {
		term := form.Of(given)
		if t, ok := term.Inner.(warner); ok {
			for _, warning := range t.warnings(p, term.Hard && term.Limit == nil) {
				warnings = append(warnings, fmt.Sprintf("term %q: %s", term.Name(), warning))
			}
		}
	}
	return warnings
}

// warner is a built-in term that knows what is probably not meant. zero says that its value must be 0.
type warner interface {
	warnings(p Problem, zero bool) []string
}

// What a column can be, other than at a place in the selection.
const (
	free      = -1
	forbidden = -2
)

// places validates p. It returns, for each column, its place among the distinct fixed
// columns, or free, or forbidden.
func (p Problem) places() ([]int32, error) {
	if p.Instance == nil || p.Instance.Columns() < 0 {
		return nil, fault.Invalid("the problem has no Instance; make one with mcp.New")
	}
	n := p.Instance.Columns()
	if p.Select < 0 || p.Select > n {
		return nil, fault.Invalid("cannot select %d of %d columns", p.Select, n)
	}
	if p.SelectMax < 0 || p.SelectMax > 0 && p.SelectMax < p.Select {
		return nil, fault.Invalid("cannot select from %d to %d columns: SelectMax is below Select", p.Select, p.SelectMax)
	}
	if err := p.checkTarget(); err != nil {
		return nil, err
	}
	place := slices.Repeat([]int32{free}, n)
	allowed, fixed := n, 0
	for _, j := range p.Forbidden {
		if err := p.checkIndex("forbidden", j); err != nil {
			return nil, err
		}
		if place[j] == free {
			place[j] = forbidden
			allowed--
		}
	}
	for _, j := range p.Fixed {
		if err := p.checkIndex("fixed", j); err != nil {
			return nil, err
		}
		switch place[j] {
		case forbidden:
			return nil, fault.Invalid("column %s is both fixed and forbidden", p.describe(j))
		case free:
			place[j] = int32(fixed)
			fixed++
		}
	}
	if _, most := p.Sizes(); fixed > most {
		return nil, fault.Invalid("%d columns are fixed, but only %d are to be selected", fixed, most)
	}
	if allowed < p.Select {
		return nil, fault.Invalid("cannot select %d columns: only %d are not forbidden", p.Select, allowed)
	}
	for i, term := range p.Terms {
		if err := p.checkTerm(fmt.Sprintf("term %d", i), term); err != nil {
			return nil, err
		}
	}
	if p.Then == nil {
		return place, nil
	}
	if err := p.checkTerm("Then", p.Then); err != nil || !form.Of(p.Then).Hard {
		return place, err
	}
	return nil, fault.Invalid("Then is a hard rule; put that in Terms, or give the term inside it")
}

func (p Problem) checkTarget() error {
	switch {
	case !(p.Cover >= 0 && p.Cover <= 1):
		return fault.Invalid("Cover is %v; want a share of the weight, from 0 to 1", p.Cover)
	case p.Cover > 0 && p.CoverAll:
		return fault.Invalid("Cover is %v, and CoverAll is set too; give one of them", p.Cover)
	case len(p.CoverGroups) > 0 && p.CoverAll:
		return fault.Invalid("CoverGroups and CoverAll are both set; give one of them")
	}
	names, _ := p.Instance.matrix().RowGroups()
	if len(p.CoverGroups) > 0 {
		names = slices.Sorted(slices.Values(names))
	}
	for _, group := range slices.Sorted(maps.Keys(p.CoverGroups)) {
		share := p.CoverGroups[group]
		if !(share >= 0 && share <= 1) {
			return fault.Invalid("the share of group %q is %v; want 0 to 1", group, share)
		}
		if _, found := slices.BinarySearch(names, group); !found && share > 0 {
			return fault.Invalid("no row is in group %q; mcp.WithRowGroups gives the rows their groups", group)
		}
	}
	return nil
}

func (p Problem) checkIndex(kind string, j int) error {
	if n := p.Instance.Columns(); j < 0 || j >= n {
		return fault.Invalid("%s column %d does not exist: there are %d columns, numbered from 0", kind, j, n)
	}
	return nil
}

// describe gives a column's index, and its name if it has one.
func (p Problem) describe(j int) string {
	if _, names := p.Instance.matrix().Names(); names != nil {
		return fmt.Sprintf("%d (%q)", j, names[j])
	}
	return fmt.Sprint(j)
}

func (p Problem) checkTerm(place string, term Term) (err error) {
	defer form.Catch(place, &err)
	t := form.Of(term)
	defer form.Catch(t.Name(), &err)
	switch v, checks := t.Inner.(Validator); {
	case t.Inner == nil:
		return fault.Invalid("%s is nil", place)
	case !form.Valid(t.Weight()):
		return fault.Invalid("term %q has weight %v; %s", t.Name(), t.Weight(), form.Want(t.Weight()))
	case t.Limit != nil && !form.Valid(t.Limit.Most):
		err = fmt.Errorf("the limit is %v; want a finite number, at least 0", t.Limit.Most)
	case checks:
		err = v.Validate(p.Instance)
	}
	if err != nil {
		return fmt.Errorf("%w: term %q: %w", ErrInvalid, t.Name(), err)
	}
	return nil
}

// Evaluate checks that columns is a full selection that heeds Fixed and Forbidden, and counts
// its cost from scratch, asking each term for its Value alone.
func (p Problem) Evaluate(columns []int) (Solution, error) {
	place, err := p.places()
	if err != nil {
		return Solution{}, err
	}
	chosen, err := p.checkSelection(place, columns)
	if err != nil {
		return Solution{}, err
	}
	if !p.fits(len(chosen)) {
		return Solution{}, fault.Invalid("%d columns are given, but %s are to be selected", len(chosen), p.wanted())
	}
	for _, j := range p.Fixed {
		if _, ok := slices.BinarySearch(chosen, j); !ok {
			return Solution{}, fault.Invalid("fixed column %s is missing", p.describe(j))
		}
	}
	s := p.uncoveredPart(chosen, p.target())
	for _, given := range p.Terms {
		term := form.Of(given)
		value, err := term.ValueOf(slices.Clone(chosen))
		if err != nil {
			return Solution{}, err
		}
		s.addTerm(term, value)
	}
	return s, nil
}

// checkSelection returns columns in ascending order if all exist, differ and are allowed.
func (p Problem) checkSelection(place []int32, columns []int) ([]int, error) {
	chosen := append([]int{}, columns...)
	sorted.Sort(chosen)
	for k, j := range chosen {
		if err := p.checkIndex("chosen", j); err != nil {
			return nil, err
		}
		if k > 0 && chosen[k-1] == j {
			return nil, fault.Invalid("column %s is chosen twice", p.describe(j))
		}
		if place[j] == forbidden {
			return nil, fault.Invalid("column %s is chosen but forbidden", p.describe(j))
		}
	}
	return chosen, nil
}

// uncoveredPart returns the Solution for chosen, less its terms.
func (p Problem) uncoveredPart(chosen []int, t *target.Target) Solution {
	m := p.Instance.matrix()
	covered := m.Precovered()
	for _, j := range chosen {
		m.Mark(j, covered)
	}
	lack := target.Lacking(m, t, chosen, covered)
	s := Solution{Columns: chosen, Uncovered: lack.Weight, Lacking: lack.Weight}
	if m.Multiple() {
		s.Uncovered = m.WeightOutside(covered)
	}
	if t == nil {
		s.Cost = s.Lacking
	} else {
		s.Shortfall = t.Shortfall(lack)
		s.Violation = s.Shortfall
	}
	return s
}

func (s *Solution) addTerm(term *form.Term, value float64) {
	s.Terms = append(s.Terms, TermValue{term.Name(), term.Weight(), value, term.Hard})
	s.Cost += term.Weight() * value
	if term.Hard {
		s.Violation += value
	}
}
