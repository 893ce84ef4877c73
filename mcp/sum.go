package mcp

import (
	"fmt"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/simd"
)

// Sum returns the general linear rule: the sum of coefficients[j] over the chosen columns j lies from least to most.
// The term's value is how far outside it is, so each unit costs weight; [Require] makes it hard. The coefficients
// may have either sign, and math.Inf leaves a side open. It is in phase 1's model and bound, hard or soft.
//
// Whole numbers, decimals and simple fractions are held to the limits exactly. Other numbers may pass them by their rounding error.
func Sum[T Number](name string, weight float64, coefficients []T, least, most float64) Term {
	return sumTerm{label{name, weight}, form.NewRange(floats(coefficients), least, most, false)}
}

// Average returns the rule that the mean of values over the chosen columns lies from least to most, however many are
// chosen. Its value is by how much their sum is off: three columns that average 430, where most is 425, give 15.
// A selection of no columns keeps it. In all else it is a [Sum].
func Average[T Number](name string, weight float64, values []T, least, most float64) Term {
	return sumTerm{label{name, weight}, form.NewRange(floats(values), least, most, true)}
}

// Share returns the rule that a share of the chosen columns, from least to most, is in a group. groups gives each column's.
// A least of 0 or a most of 1 leaves that side open. It is the [Average] of 1 for a member and 0 for any other, so its
// value is the columns over or short: two in six, where most is 0.25, give 0.5.
func Share[G comparable](name string, weight float64, groups []G, group G, least, most float64) Term {
	member := make([]float64, len(groups))
	for j, g := range groups {
		member[j] = float64(simd.One(g == group))
	}
	rule := form.NewRange(member, least, most, true)
	rule.Share = true
	return shareTerm{sumTerm{label{name, weight}, rule}, fmt.Sprint(group)}
}

// Reward returns a term that falls by values[j] for each chosen column j. Its value is what is missed: the sum of all the
// values above 0, less that of the chosen ones. As Problem.Then, it asks for the greatest sum.
func Reward[T Number](name string, weight float64, values []T) Term {
	all := floats(values)
	var greatest exact.Sum
	for _, v := range all {
		if form.Valid(v) {
			greatest.Add(v)
		}
	}
	rule := form.NewRange(all, greatest.Value(), math.Inf(1), false)
	rule.Reward = true
	return sumTerm{label{name, weight}, rule}
}

func floats[T Number](values []T) []float64 {
	all := make([]float64, len(values))
	for j, v := range values {
		all[j] = float64(v)
	}
	return all
}

type sumTerm struct {
	label
	rule *form.Range
}

func (t sumTerm) Describe(c *form.Term)      { c.Range = t.rule }
func (t sumTerm) Value(chosen []int) float64 { return t.rule.Value(chosen) }
func (t sumTerm) NewState() State            { return form.NewRangeState(t.rule) }

func (t sumTerm) Validate(inst *Instance) error {
	if err := checkPerColumn(inst, "value", t.rule.Values); err != nil {
		return err
	}
	if least, most := t.rule.Least, t.rule.Most; !(least <= most) || math.IsInf(least, 1) || math.IsInf(most, -1) {
		return fmt.Errorf("nothing lies from the least, %v, to the most, %v", least, most)
	}
	for _, side := range t.rule.Sides {
		if j := slices.IndexFunc(side.Amounts, func(c float64) bool { return math.IsInf(c, 0) }); j >= 0 {
			return fmt.Errorf("column %d has the value %v, which is too far from the limit to count with", j, t.rule.Values[j])
		}
	}
	return nil
}

type shareTerm struct {
	sumTerm
	group string
}

func (t shareTerm) Validate(inst *Instance) error {
	for _, share := range []float64{t.rule.Least, t.rule.Most} {
		if !(share >= 0 && share <= 1) {
			return fmt.Errorf("the share is %v; want 0 to 1", share)
		}
	}
	return t.sumTerm.Validate(inst)
}

func (t shareTerm) warnings(Problem, bool) []string {
	if slices.Contains(t.rule.Values, 1) {
		return nil
	}
	return []string{noMember(t.group)}
}
