package main

import (
	"cmp"
	"io"
	"os"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/plans"
	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/siting"
)

// load reads the one file that args names, once it is sure that the results can be written.
func (c console) load(s *settings, args []string) (name string, file *mcpio.File, err error) {
	if len(args) != 1 {
		return "", nil, misuse("want one FILE, or - for standard input, but there are %d (see maxcover %s --help)", len(args), s.command)
	}
	if err := cmp.Or(s.checkAmounts(), c.guard(s, args[0])); err != nil {
		return "", nil, err
	}
	if name = args[0]; name == "-" {
		name = "standard input"
		file, err = mcpio.Read(c.in, name, s.read)
	} else {
		file, err = mcpio.ReadFile(name, s.read)
	}
	if err != nil {
		c.warn(s.warnings) // they may explain it
		return "", nil, unreadable(err)
	}
	if s.sources = file.Sources; s.sources != nil {
		if err := c.guard(s, args[0]); err != nil {
			return "", nil, err
		}
	}
	for _, note := range file.Notes {
		c.say("maxcover: %s", note)
	}
	c.warn(file.Warnings)
	return name, file, nil
}

// problem applies the flags to a file.
func (s *settings) problem(file *mcpio.File) (p mcp.Problem, err error) {
	if s.asProject(file) && !s.terms.cost.given {
		s.terms.cost, s.typed["cost"] = weight{given: true, value: 1}, "1"
	}
	open := s.terms.budget.given || s.read.Distances || s.hardTargets(file) || file.Amounts != nil && s.terms.cost.given
	if p, err = s.question.problem(file, open); err != nil {
		return p, err
	}
	fewest := (p.HasTarget() || s.hardTargets(file) && !s.asProject(file)) && s.terms.cost.value == 0 && !s.read.Distances
	if file.Amounts != nil { // a share to cover is then a limit on their term
		p.Select, p.SelectMax = p.Sizes()
		p.Cover = 0
	}
	if file.Loads != nil && !s.limitsLoads() && distance.Of(file).Set == nil {
		return p, misuse("--field load is given without --capacity or --field capacity=HEADER")
	}
	if s.sites.unit != "" && distance.Of(file).Set == nil {
		return p, misuse("--unit names that of the distances, and the file has none")
	}
	file.Unit = cmp.Or(s.sites.unit, file.Unit)
	if groups, _ := matrix.Of(file.Instance).RowGroups(); groups != nil && s.read.Rows != "" && p.CoverGroups == nil && distance.Of(file).Set == nil && s.read.Fields["group"] == "" {
		s.warnings = append(s.warnings, s.read.Rows+`: the field "group" is ignored; to ask for a share of each group, give --cover GROUP=SHARE`)
	}
	if p.Fixed, err = columnsFor(file, s.fix); err != nil {
		return p, misuse("--fix: %w", err)
	}
	if file.Required != nil {
		p.Fixed = slices.Compact(slices.Sorted(slices.Values(append(p.Fixed, file.Required...))))
	}
	if p.Forbidden, err = columnsFor(file, s.forbid); err != nil {
		return p, misuse("--forbid: %w", err)
	}
	p.Forbidden = withCopies(file.Instance, append(p.Forbidden, file.Forbidden...))
	if s.start != "" {
		if s.options.Start, err = s.readStart(file); err != nil {
			return p, err
		}
	}
	// The library would report these by index, and the user knows them by name.
	if _, both, _ := sorted.Compare(sorted.Union(p.Fixed), sorted.Union(p.Forbidden)); len(both) > 0 {
		how := map[bool]string{false: "fixed", true: "required"}[slices.Contains(file.Required, both[0])]
		return p, misuse("column %q is both %s and forbidden", file.Instance.ColumnName(both[0]), how)
	}
	if _, most := p.Sizes(); file.Required != nil && len(p.Fixed) > most {
		return p, misuse("%d columns are required or fixed, but only %d may be chosen", len(p.Fixed), most)
	}
	previous := s.options.Start
	if path := s.terms.previous; path != "" && path != s.start {
		if previous, err = s.readPlan(path, file.Instance); err != nil {
			return p, err
		}
	}
	if s.rules, err = s.terms.build(file, previous, s.typed, func(warning string) { s.warnings = append(s.warnings, warning) }); err != nil {
		return p, err
	}
	amounts, err := s.amountRules(file)
	if s.rules = append(amounts, s.rules...); err != nil {
		return p, err
	}
	for flag, given := range map[string]bool{"--min-distance": s.terms.minDistance.given, "--objective spacing": s.sites.objective == siting.Spacing && !s.terms.minDistance.given} {
		if given && straightLines(file, flag) != "" {
			s.warnings = append(s.warnings, straightLines(file, flag))
		}
	}
	if fewest {
		s.rules = slices.Insert(s.rules, 0, typedRule{term: mcp.Count(1)})
	}
	for _, rule := range s.rules {
		p.Terms = append(p.Terms, rule.term)
	}
	p.Then, err = s.second(file)
	return p, err
}

// readPlan reads a selection that may be out of date.
func (s *settings) readPlan(path string, inst *mcp.Instance) ([]int, error) {
	return readBeside(path, inst, func(r io.Reader, name string, inst *mcp.Instance) ([]int, error) {
		columns, withdrawn, err := mcpio.ReadPlan(r, name, inst)
		s.warnOfPlan(path, columns, withdrawn, err)
		return columns, err
	})
}

func (s *settings) warnOfPlan(path string, columns []int, withdrawn []string, err error) {
	if len(withdrawn) > 0 {
		s.warnings = append(s.warnings, plans.Dropped(path, "not among the columns", withdrawn, strconv.Quote))
	} else if err == nil && len(columns) == 0 {
		s.warnings = append(s.warnings, path+": the plan is empty; was it saved with its columns, under the header id?")
	}
}

// readBeside reads a file that speaks of another's columns.
func readBeside[Of *mcp.Instance | *mcpio.File, T []int | [][2]int | mcpio.Start](path string, of Of, read func(io.Reader, string, Of) (T, error)) (none T, _ error) {
	file, _ := sheet.SplitPath(path)
	f, err := os.Open(file)
	if err != nil {
		return none, unreadable(err)
	}
	defer f.Close()
	return read(f, path, of)
}
