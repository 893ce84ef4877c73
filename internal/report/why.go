package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/plot"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/target"
)

// This file says why not everything that was asked for can be had.

// caveats returns the lines that follow the headline, if a target of all the rows leaves some out, or that of a row cannot be met.
func (r Report) caveats() (lines []string) {
	if !r.Problem.CoverAll {
		return r.unreachable()
	}
	if rows := r.Result.Uncoverable; len(rows) > 0 {
		lines = append(lines, r.say("Not every row is "+r.serves()+": nothing covers "+counted(len(rows), "row")+": ")+r.uncoverable())
	}
	if short := r.beyondReach(); len(short) > 0 {
		lines = append(lines, r.say("Not every need is met: too few columns cover "+counted(len(short), "row")+": ")+r.shortList(short))
	}
	return lines
}

// beyondReach returns the rows that some columns cover, but fewer than they need, with how many do.
func (r Report) beyondReach() (short []hybrid.ShortRow) {
	m := matrix.Of(r.File.Instance)
	for row, missing := range target.Unreachable(m, r.Problem.Forbidden) {
		if need := m.Need(row); missing < need {
			short = append(short, hybrid.ShortRow{Row: row, Need: int(need), Covers: int(need - missing)})
		}
	}
	return short
}

func (r Report) shortList(short []hybrid.ShortRow) string {
	return list(sorted.All(len(short)), func(k int) string {
		return fmt.Sprintf("%s (%d of %d)", r.File.Instance.RowName(short[k].Row), short[k].Covers, short[k].Need)
	}, mostListed)
}

// radii returns the radius that would reach each row that nothing covers; +Inf if none is known.
func (r Report) radii() []float64 {
	return r.File.RadiusToReach(r.Result.Uncoverable, r.Problem.Forbidden)
}

// uncoverable names the rows that nothing covers, and the radius that would reach them.
func (r Report) uncoverable() string {
	rows := r.Result.Uncoverable
	text, known := list(rows, r.File.Instance.RowName, mostListed), slices.DeleteFunc(r.radii(), func(d float64) bool { return math.IsInf(d, 1) })
	switch {
	case len(known) == 0:
		return text
	case len(rows) == 1:
		return fmt.Sprintf("%s; a radius of %s would reach it", text, r.withUnit(roundedUp(known[0])))
	case len(known) == len(rows):
		return fmt.Sprintf("%s; a radius of %s would reach them all", text, r.withUnit(roundedUp(slices.Max(known))))
	}
	return fmt.Sprintf("%s; a radius of %s would reach %d of them", text, r.withUnit(roundedUp(slices.Max(known))), len(known))
}

// roundedUp writes a radius to six digits, so that it can be typed as it is and is enough.
func roundedUp(radius float64) string {
	const digits, rounding = 6, 1 - 1e-13 // a point on the circle is covered, within more than that
	step := math.Pow(10, math.Floor(math.Log10(radius))-digits+1)
	up, _ := strconv.ParseFloat(strconv.FormatFloat(math.Ceil(radius/step*rounding)*step, 'g', digits+1, 64), 64) // it has just been written
	return strconv.FormatFloat(up, 'f', -1, 64)
}

// conflictRule is a rule that cannot be kept with some others.
type conflictRule struct {
	hybrid.Rule
	text string // as it was typed
}

// conflict lists each flag once, though it may have made two rules.
func (r Report) conflict() (rules []conflictRule) {
	for _, rule := range r.Result.Conflict {
		text := rule.Name
		if r.Wording != nil {
			text = r.Wording.Rule(rule)
		}
		if len(rules) == 0 || rules[len(rules)-1].text != text {
			rules = append(rules, conflictRule{rule, text})
		}
	}
	return rules
}

func (r Report) conflictTitle() string {
	switch {
	case len(r.conflict()) == 1:
		return "This rule cannot be kept:"
	case r.Result.ConflictMinimal:
		return "These rules cannot be kept together, though any fewer of them can:"
	}
	return "These rules cannot be kept together, and some of them may be enough:"
}

// conflictRows returns each of those rules, with how near it can be come to.
func (r Report) conflictRows() (rows [][]string) {
	for _, rule := range r.conflict() {
		nearest := ""
		if value := rule.Nearest; value != nil {
			nearest = plot.Number(*value)
			if rule.Kind == hybrid.TargetRule || rule.Kind == hybrid.GroupRule {
				nearest = plot.Number(math.Floor(*value*1e4+1e-9)/100) + "%"
			} else if rule.Kind == hybrid.TermRule && r.term(rule.Term).Returns != nil {
				nearest = plot.Number(math.Floor((1-*value/r.whole())*1e4+1e-9)/100) + "%"
			} else if rule.Kind == hybrid.TermRule && r.isShare(rule.Term) {
				nearest = asShare(*value)
			}
			nearest = "with the other rules kept, the nearest is " + nearest
		}
		rows = append(rows, []string{rule.text, nearest})
	}
	return rows
}
