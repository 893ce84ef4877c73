package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/siting"
)

// weight is the value of a term's flag.
type weight struct {
	given, hard bool
	value       float64
}

func (w *weight) set(text string) (err error) {
	if *w = (weight{given: true, hard: text == "hard"}); !w.hard {
		if w.value, err = parseAmount(text); err != nil {
			if strings.HasPrefix(text, "-") {
				return errors.New(`give a weight or "hard": ` + form.Want(-1))
			}
			return errors.New(`want a weight, at least 0, or "hard"`)
		}
	}
	return nil
}

func (w *weight) setLimit(text string) (err error) {
	w.given = true
	w.value, err = parseAmount(text)
	return err
}

type termFlags struct {
	crossing, cost, overlap, backup, balance, changes, quota, conflict weight

	// These are limits, and a probability, in the place of a weight.
	budget, maxChanges, minDistance, busy weight

	backupTimes                             int
	balanceOf, previous, conflicts          string
	atLeast, atMost, minAverage, maxAverage []string
}

func (t *termFlags) register(f *flag.FlagSet) {
	for name, w := range map[string]*weight{
		"crossing": &t.crossing, "cost": &t.cost, "overlap": &t.overlap, "backup": &t.backup, "balance": &t.balance,
		"changes": &t.changes, "quota-weight": &t.quota, "conflict-weight": &t.conflict,
	} {
		f.Func(name, "", w.set)
	}
	f.Func("backup-times", "", func(text string) (err error) {
		t.backupTimes, err = parseCount(text, 1)
		return err
	})
	f.Func("budget", "", t.budget.setLimit)
	f.Func("min-distance", "", t.minDistance.setLimit)
	f.Func("max-changes", "", func(text string) error {
		n, err := parseCount(text, 0)
		t.maxChanges = weight{given: true, value: float64(n)}
		return err
	})
	f.Func("busy", "", func(text string) error {
		if t.busy.setLimit(text) != nil || t.busy.value > 1 {
			return errors.New("want a probability, from 0 to 1")
		}
		return nil
	})
	f.StringVar(&t.balanceOf, "balance-of", "", "")
	f.StringVar(&t.previous, "previous", "", "")
	f.StringVar(&t.conflicts, "conflicts", "", "")
	f.Func("at-least", "", appendList(&t.atLeast))
	f.Func("at-most", "", appendList(&t.atMost))
	f.Func("min-average", "", appendList(&t.minAverage))
	f.Func("max-average", "", appendList(&t.maxAverage))
}

// byCovers returns a flag whose term goes by how many columns cover each row, or "".
func (t *termFlags) byCovers() string {
	switch {
	case t.busy.given:
		return "--busy"
	case t.overlap.given:
		return "--overlap"
	case t.backup.given:
		return "--backup"
	}
	return ""
}

// typedRule is a term, with the flag that asked for it as it was typed.
type typedRule struct {
	term   mcp.Term
	text   string
	groups map[string]string // in the place of text, for a quota on several groups
}

// orHard returns the weight of a rule that is hard unless it is given one.
func orHard(w weight, wanted bool) weight {
	return weight{given: wanted, hard: w.hard || !w.given, value: w.value}
}

func (w weight) apply(term mcp.Term) mcp.Term {
	if w.hard {
		return mcp.Require(term)
	}
	return term
}

// build returns the terms that the flags ask for. previous is the plan in --previous or --start, or nil.
func (t *termFlags) build(file *mcpio.File, previous []int, typed map[string]string, warn func(string)) (terms []typedRule, err error) {
	inst := file.Instance
	for _, kind := range []struct {
		flag   string
		weight weight
		extra  string // a flag that means nothing without this one
		make   func(w float64) (mcp.Term, error)
	}{
		{"crossing", t.crossing, "", func(w float64) (mcp.Term, error) {
			_, err := attribute(file, "duration")
			return mcp.Crossing(w, file.Attrs["start"], file.Attrs["end"]), err
		}},
		{"cost", t.cost, "", func(w float64) (mcp.Term, error) {
			costs, err := attribute(file, "cost")
			return mcp.ColumnCost(w, costs), err
		}},
		{"overlap", t.overlap, "", func(w float64) (mcp.Term, error) { return mcp.Overlap(w, inst), nil }},
		{"backup", t.backup, "backup-times", func(w float64) (mcp.Term, error) {
			return mcp.Backup(w, inst, cmp.Or(t.backupTimes, 2)), nil
		}},
		{"balance", t.balance, "balance-of", func(w float64) (mcp.Term, error) {
			values, err := attribute(file, cmp.Or(strings.ToLower(t.balanceOf), "duration"))
			if err != nil && slices.ContainsFunc(file.OtherFields(), func(h string) bool { return strings.EqualFold(h, t.balanceOf) }) {
				values, err = file.Numbers(t.balanceOf)
			}
			return mcp.Balance(w, values), err
		}},
		{"changes", t.changes, map[bool]string{false: "previous"}[t.maxChanges.given], func(w float64) (mcp.Term, error) { return changes(w, previous) }},
		{"conflicts", orHard(t.conflict, t.conflicts != ""), "conflict-weight", func(w float64) (mcp.Term, error) {
			pairs, err := readBeside(t.conflicts, inst, mcpio.ReadConflicts)
			if err == nil && len(pairs) == 0 {
				warn(t.conflicts + ": there is nothing under its header, so no columns conflict")
			}
			return mcp.Conflicts(w, pairsWithCopies(inst, pairs)), err
		}},
		{"busy", t.busy, "", func(p float64) (mcp.Term, error) { return busy(inst, p), nil }},
		{"budget", t.budget, "", func(most float64) (mcp.Term, error) {
			costs, err := attribute(file, "cost")
			return mcp.Budget(costs, most), err
		}},
		{"max-changes", t.maxChanges, "", func(most float64) (mcp.Term, error) {
			term, err := changes(0, previous)
			return mcp.Limit(term, most), err
		}},
		{"min-distance", t.minDistance, "", func(apart float64) (mcp.Term, error) { return spacing(file, apart) }},
	} {
		if kind.flag == "conflicts" { // the quotas come before it, in the results too
			quotas, err := t.quotas(file)
			if terms = append(terms, quotas...); err != nil {
				return nil, err
			}
		}
		if !kind.weight.given {
			if typed[kind.extra] != "" {
				return nil, misuse("--%s goes with --%s, and is given without it", kind.extra, kind.flag)
			}
			continue
		}
		term, err := kind.make(kind.weight.value)
		if err != nil {
			return nil, misuse("--%s: %w", kind.flag, err)
		}
		terms = append(terms, typedRule{term: kind.weight.apply(term), text: "--" + kind.flag + " " + typed[kind.flag]})
	}
	near, err := closerToExisting(file, t.minDistance.value)
	if err != nil {
		return nil, misuse("--min-distance: %w", err)
	}
	if near != nil {
		marks := make([]int, inst.Columns())
		for _, j := range near {
			marks[j] = 1
		}
		term := mcp.PerColumn("min distance to existing", 0, func(j int) float64 { return float64(marks[j]) })
		terms = append(terms, typedRule{term: mcp.Require(term), text: terms[len(terms)-1].text})
	}
	return terms, nil
}

func changes(weight float64, previous []int) (mcp.Term, error) {
	if previous == nil {
		return nil, errors.New("it needs a plan, in --previous or --start")
	}
	return mcp.Changes(weight, previous), nil
}

// busy is the weight that is covered, but expected to find each of its columns unavailable.
func busy(inst *mcp.Instance, probability float64) mcp.Term {
	return mcp.PerRow("busy", 1, inst, func(row, covers int) float64 {
		if covers == 0 {
			return 0
		}
		return inst.Weight(row) * math.Pow(probability, float64(covers))
	})
}

// byTable reports whether the distances between sites are to come from the file's own table or network.
func byTable(file *mcpio.File) bool {
	read := distance.Of(file)
	if read.Set == nil || read.Set().Between == nil {
		return false
	}
	_, straight := read.Set().Between.(*distance.Points)
	return !straight
}

// straightLines returns a warning if the sites are held apart in another unit than that of the file's table of distances, or "".
func straightLines(file *mcpio.File, flag string) string {
	if !takesCandidates(file) || distance.Of(file).Set == nil || byTable(file) || file.Places == nil {
		return ""
	}
	unit := map[bool]string{true: "metres", false: "the unit of x and y"}[file.Places.ToDegrees() != nil]
	return fmt.Sprintf("%s goes by the sites' coordinates, in %s, as the table has no distances between the sites; to go by the table, make every site a row of it too", flag, unit)
}

func spacing(file *mcpio.File, apart float64) (mcp.Term, error) {
	var pairs [][2]int
	var err error
	switch {
	case byTable(file):
		pairs, err = siting.FromFile(file).Distances.Closer(apart)
		pairs = slices.DeleteFunc(pairs, func(pair [2]int) bool { return pair[1] >= file.Instance.Columns() })
	case file.Places == nil:
		return nil, errors.New("the file gives no coordinates for its columns; list the pairs that are too close in --conflicts" +
			map[bool]string{true: ", or give the coordinates in --candidates"}[takesCandidates(file)])
	default:
		pairs, err = file.Places.Closer(apart)
	}
	return mcp.Require(form.Of(mcp.Conflicts(0, pairs)).Named("min distance")), err
}

func closerToExisting(file *mcpio.File, apart float64) (columns []int, err error) {
	if apart == 0 || file.Existing == nil || !byTable(file) {
		return file.CloserToExisting(apart)
	}
	pairs, err := siting.FromFile(file).Distances.Closer(apart)
	for _, pair := range pairs {
		if n := file.Instance.Columns(); pair[0] < n && pair[1] >= n {
			columns = append(columns, pair[0])
		}
	}
	return columns, err
}

func takesCandidates(file *mcpio.File) bool {
	return file.Format == mcpio.Pairs || file.Format == mcpio.Matrix || file.Format == mcpio.Edges && distance.Of(file).Set != nil
}

// howToGive says how the columns of a file get a cost or a group, or returns "" if its format has no way.
func howToGive(file *mcpio.File, role string) string {
	switch {
	case takesCandidates(file):
		return fmt.Sprintf("; list them in --candidates, with a field %s or the one that --field %[1]s=HEADER names", role)
	case file.Format == mcpio.Columns || file.Places != nil:
		return fmt.Sprintf("; name its field with --field %s=HEADER", role)
	}
	return ""
}

// attribute returns a number for each column. "duration" is end less start.
func attribute(file *mcpio.File, name string) ([]float64, error) {
	if name != "duration" {
		if values, ok := file.Attrs[name]; ok {
			return values, nil
		}
		if name == "cost" {
			return nil, errors.New("the file gives no cost for its columns" + howToGive(file, name))
		}
		return nil, fmt.Errorf("the file gives no %s for its columns", name)
	}
	start, hasStart := file.Attrs["start"]
	end, hasEnd := file.Attrs["end"]
	if !hasStart || !hasEnd {
		return nil, errors.New("the file gives no start and end for its columns")
	}
	durations := slices.Clone(end)
	for j := range durations {
		durations[j] -= start[j]
	}
	return durations, nil
}
