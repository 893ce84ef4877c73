package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/siting"
)

// This file is the flags about amounts, boundaries and copies.

type amountFlags struct {
	target, boundary weight
	share            bool   // the target is one of all that there is
	returns          string // as it was typed
	cells            bool   // --amounts
	market           bool   // --objective market-share
}

const byTarget, marketShare = "target", "market-share"

func (s *settings) amountsFlags(f *flag.FlagSet) {
	a := &s.amounts
	f.BoolVar(&a.cells, "amounts", false, "")
	f.Func("target", "", func(text string) (err error) {
		if a.share = strings.HasSuffix(strings.TrimSpace(text), "%"); a.share {
			a.target.value, err = parseShare(text)
		} else {
			a.target.value, err = parseAmount(text)
		}
		if a.target.given = true; err != nil {
			return errors.New("want a share of all that there is, from 0 to 100%, as in 30%; or an amount, as in 500")
		}
		return nil
	})
	f.Func("returns", "", func(text string) error {
		if a.returns = text; !slices.Contains([]mcp.Curve{byTarget, mcp.MarketShare, mcp.Chance, mcp.Sqrt, mcp.Log}, mcp.Curve(text)) {
			return errors.New("want target, share, chance, sqrt or log")
		}
		return nil
	})
	f.StringVar(&s.read.Neighbours, "neighbours", "", "")
	f.Func("boundary", "", a.boundary.setLimit)
	f.Func("copies", "", func(text string) (err error) {
		s.read.Copies, err = parseCount(text, 1)
		return err
	})
	f.StringVar(&s.read.Rivals, "rivals", "", "")
	s.read.Pull = mcpio.Pull{Rate: 2}
	f.Func("pull", "", func(text string) (err error) {
		kind, rate, _ := strings.Cut(text, ":")
		if s.read.Pull.Rate, err = parseAmount(rate); err != nil || kind != "power" && kind != "exp" {
			return errors.New("want power:P or exp:B, with a number of at least 0, as in power:2 or exp:0.1")
		}
		s.read.Pull.Exponential = kind == "exp"
		return nil
	})
}

// checkAmounts refuses flags that do not go together, before anything is read, and says how to read.
func (s *settings) checkAmounts() error {
	a, read := &s.amounts, &s.read
	targeted := a.target.given || read.Fields["target"]+read.Fields["share"] != ""
	switch {
	case a.market && read.Rivals == "":
		return misuse("--objective market-share needs --rivals FILE, the sites that compete for the custom")
	case !a.market && (read.Rivals != "" || s.typed["pull"] != ""):
		return misuse("--rivals and --pull go with --objective market-share, and are given without it")
	case a.market && (targeted || a.cells || a.returns != "" && a.returns != string(mcp.MarketShare)):
		return misuse("--objective market-share takes its amounts from the distances, and its cost is the custom that is lost; so it cannot go with --amounts, a target or other --returns")
	case targeted && cmp.Or(a.returns, byTarget) != byTarget:
		return misuse("a target is for --returns target, not %s", a.returns)
	case a.cells && (read.Radius != nil || read.Above != nil || read.Fields["radius"] != "") && read.Fields["amount"] == "":
		return misuse("--amounts says that the cells are amounts, so it cannot go with --radius or --above")
	case a.market && read.Radius == nil && read.Fields["radius"] == "" && s.terms.byCovers() != "":
		return misuse("%s counts the sites that cover each row, so it needs --radius", s.terms.byCovers())
	case read.Copies > 1 && s.terms.minDistance.given:
		return misuse("the copies of a site are no distance apart, so --copies cannot go with --min-distance")
	}
	if a.target.given && !a.share && a.target.value > 0 && a.target.value < 1 {
		s.warnings = append(s.warnings, fmt.Sprintf("--target %s is an amount; for a share of all that there is, write it with %%", s.typed["target"]))
	}
	read.Amounts, read.Chances = a.cells || a.target.given || a.returns != "", a.returns == string(mcp.Chance)
	return nil
}

// curve returns what a row costs.
func (a *amountFlags) curve() mcp.Curve {
	if a.market {
		return mcp.MarketShare
	}
	return mcp.Curve(cmp.Or(a.returns, byTarget))
}

// asProject reports whether the problem is that of a Marxan project. --returns takes only its data.
func (s *settings) asProject(file *mcpio.File) bool {
	return file.Format == mcpio.Marxan && s.amounts.returns == ""
}

// hardTargets reports whether each row must reach its target.
func (s *settings) hardTargets(file *mcpio.File) bool {
	return file.Amounts != nil && (s.asProject(file) || s.amounts.curve() == byTarget && !s.question.sized && !s.terms.budget.given)
}

// withoutAmounts returns a flag that cannot go with them, and why; or "".
func (s *settings) withoutAmounts() string {
	q, curve := &s.question, s.amounts.curve()
	switch {
	case s.sites.objective != siting.Coverage:
		return "--objective " + string(s.sites.objective) + ", which gives the rows another cost"
	case s.sites.decay.given:
		return "--decay, which gives the rows another cost"
	case s.limitsLoads() || s.read.Fields["load"] != "":
		return "--capacity, --least-load, or a field of capacity or load, as no row is served by one column"
	case s.assign != "":
		return "--assign, as no row is served by one column; --json has each row's total"
	case s.terms.busy.given:
		return "--busy; for columns that may fail, give --returns chance"
	case q.all || q.groups != nil || q.share > 0 && curve != mcp.MarketShare && curve != mcp.Chance:
		return "this --cover. It takes one share, of the weight that is won under --objective market-share, --returns share or --returns chance; for a share of each row, give --target"
	}
	return ""
}

// amountRules returns the terms on a file's amounts and its boundary.
func (s *settings) amountRules(file *mcpio.File) (rules []typedRule, err error) {
	a := &s.amounts
	if file.Amounts != nil {
		if flag := s.withoutAmounts(); flag != "" {
			return nil, misuse("amounts cannot go with %s", flag)
		}
		rule, err := s.returnsRule(file)
		if rules = append(rules, rule); err != nil {
			return nil, err
		}
	}
	weight := a.boundary.value
	if !a.boundary.given && s.asProject(file) {
		weight = file.BLM
	}
	switch {
	case file.Edges != nil:
		rules = append(rules, typedRule{term: mcp.Boundary(weight, file.Edges), text: fmt.Sprint("--boundary ", weight)})
	case a.boundary.value > 0 && file.Format == mcpio.Marxan:
		return nil, misuse("--boundary: the project has no table of boundaries; name one in its BOUNDNAME")
	case a.boundary.given && file.Format != mcpio.Marxan:
		return nil, misuse("--boundary needs the lengths between the columns, in --neighbours FILE")
	}
	if s.read.Neighbours != "" && !a.boundary.given {
		s.warnings = append(s.warnings, "the boundary is measured, but costs nothing unless you give --boundary W")
	}
	return rules, nil
}

func (s *settings) returnsRule(file *mcpio.File) (typedRule, error) {
	a, amounts := &s.amounts, file.Amounts
	if a.curve() != byTarget {
		term := mcp.Returns(1, amounts, a.curve())
		if a.market {
			term = form.Of(term).Named("custom lost")
		}
		if s.question.share == 0 {
			return typedRule{term: term, text: "--returns " + string(a.curve())}, nil
		}
		weight := 0.0
		for row := range file.Instance.Rows() {
			weight += amounts.Weight(row)
		}
		return typedRule{term: mcp.Limit(term, weight-s.question.share*weight), text: "--cover " + s.question.typed[""]}, nil
	}
	targets, text := slices.Repeat([]float64{a.target.value}, file.Instance.Rows()), "the rows' targets"
	if a.share {
		targets = amounts.Share(a.target.value)
	}
	if file.Targets == nil && !a.target.given {
		return typedRule{}, misuse("the rows have no targets; give --target 30%% or --target 500, or --field target=HEADER or share=HEADER for each its own; or other --returns")
	} else if file.Targets == nil || file.Format == mcpio.Marxan && a.target.given {
		text = "--target " + s.typed["target"]
	} else {
		for row, own := range file.Targets {
			if !math.IsNaN(own) {
				targets[row] = own
			} else if !a.target.given {
				return typedRule{}, misuse("row %q has no target; give it one, 0 for none, or give --target for all such rows", file.Instance.RowName(row))
			}
		}
	}
	if s.hardTargets(file) {
		return typedRule{term: mcp.Require(mcp.Targets(0, amounts.Unweighted(), targets)), text: text}, nil
	}
	return typedRule{term: mcp.Targets(1, amounts, targets), text: text}, nil
}

// withCopies returns some columns, and every copy of them.
func withCopies(inst *mcp.Instance, columns []int) []int {
	listed := sorted.Union(columns)
	for j := inst.Columns() - 1; j >= 0 && inst.Original(j) != j; j-- {
		if sorted.Has(listed, inst.Original(j)) && !sorted.Has(listed, j) {
			columns = append(columns, j)
		}
	}
	return columns
}

// pairsWithCopies returns some pairs of columns, and the same between every copy of one and every copy of the other.
func pairsWithCopies(inst *mcp.Instance, pairs [][2]int) (all [][2]int) {
	copies := map[int][]int{}
	for j := inst.Columns() - 1; j >= 0 && inst.Original(j) != j; j-- {
		copies[inst.Original(j)] = append(copies[inst.Original(j)], j)
	}
	for _, pair := range pairs {
		for _, a := range append(slices.Clip(copies[pair[0]]), pair[0]) {
			for _, b := range append(slices.Clip(copies[pair[1]]), pair[1]) {
				if a != b {
					all = append(all, [2]int{a, b})
				}
			}
		}
	}
	return all
}
