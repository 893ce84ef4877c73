package main

import (
	"cmp"
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/mip"
)

// settings is everything that the flags say. usage describes them.
type settings struct {
	command string
	read    mcpio.Options

	question         question
	fix, forbid      []string
	terms            termFlags
	sites            siteFlags
	amounts          amountFlags
	thenMax, thenMin string

	options hybrid.Options
	solver  string
	k       int
	start   string

	json, verbose               bool
	output, report, assign      string
	rulesFile, travelFile, tods string // of a run cut
	renewsPlan                  bool   // the output is a plan, and may take the place of the one that was read

	sources  []string          // the tables that the main file names
	posed    mcp.Problem       // what the flags make of the file
	rules    []typedRule       // by term of that
	typed    map[string]string // by flag: its value, as it was typed
	given    []string          // the flags' names
	warnings []string          // about the flags, and the files that they name
}

func (s *settings) readingFlags(f *flag.FlagSet) {
	f.StringVar((*string)(&s.read.Format), "format", "", "")
	f.StringVar(&s.read.Rows, "rows", "", "")
	f.StringVar(&s.read.Candidates, "candidates", "", "")
	f.StringVar(&s.read.Existing, "existing", "", "")
	f.StringVar(&s.read.Roads, "roads", "", "")
	f.BoolVar(&s.read.Transpose, "transpose", false, "")
	s.radiusFlag(f)
	f.Func("above", "", func(text string) error {
		above, err := strconv.ParseFloat(text, 64)
		if s.read.Above = &above; err != nil {
			return errors.New("want a number")
		}
		return nil
	})
	f.StringVar((*string)(&s.read.Labels), "labels", "", "")
	s.tableFlags(f)
	s.amountsFlags(f)
}

func (s *settings) radiusFlag(f *flag.FlagSet) {
	f.Func("radius", "", func(text string) error {
		radius, err := parseAmount(text)
		s.read.Radius = &radius
		return err
	})
}

// tableFlags are for a table of any kind.
func (s *settings) tableFlags(f *flag.FlagSet) {
	f.StringVar(&s.read.Sheet, "sheet", "", "")
	f.StringVar((*string)(&s.read.Times), "times", "", "")
	f.StringVar((*string)(&s.read.Decimal), "decimal", "", "")
	s.read.Fields = map[string]string{}
	f.Func("field", "", func(text string) error {
		role, header, _ := strings.Cut(text, "=")
		role = strings.ToLower(strings.TrimSpace(role))
		if _, twice := s.read.Fields[role]; twice || header == "" {
			return errors.New("want ROLE=HEADER, once for each role")
		}
		s.read.Fields[role] = header
		return nil
	})
}

func (s *settings) problemFlags(f *flag.FlagSet) {
	s.question.register(f, &s.warnings)
	f.Func("fix", "", appendList(&s.fix))
	f.Func("forbid", "", appendList(&s.forbid))
	s.terms.register(f)
	f.StringVar(&s.thenMax, "then-max", "", "")
	f.StringVar(&s.thenMin, "then-min", "", "")
	f.Func("model", "", oneOf(&s.options.Formulation.Pairs, map[string]bool{"1": false, "2": true}, "1 or 2"))
	f.Func("form", "", oneOf(&s.options.Formulation.Form,
		map[string]mip.Form{"min-uncovered": mip.MinUncovered, "max-covered": mip.MaxCovered}, "min-uncovered or max-covered"))
	f.StringVar(&s.output, "output", "", "")
}

func (s *settings) solvingFlags(f *flag.FlagSet) {
	s.limitFlags(f)
	f.Func("k", "", func(text string) (err error) {
		s.k, err = parseCount(text, 1)
		return err
	})
	f.BoolVar(&s.options.WholeModel, "whole-model", false, "")
	f.StringVar(&s.start, "start", "", "")
}

// limitFlags are for any solve, of listed columns or generated ones.
func (s *settings) limitFlags(f *flag.FlagSet) {
	o := &s.options
	for name, limit := range map[string]*time.Duration{"time": &o.TimeLimit, "stall": &o.Stall} {
		f.Func(name, "", func(text string) (err error) {
			if *limit, err = time.ParseDuration(text); err != nil || *limit <= 0 {
				return errors.New("want a time above 0 with its unit, as in 10s, 500ms or 2m")
			}
			return nil
		})
	}
	f.Func("gap", "", func(text string) (err error) {
		if o.Gap, err = parseShare(text); errors.Is(err, errNoShare) {
			return errors.New("want a share from 0 to 100%, as in 1% or 0.01")
		}
		return err
	})
	f.Func("iterations", "", func(text string) error {
		n, err := parseCount(text, 1)
		o.Iterations = int64(n)
		return err
	})
	f.Func("split", "", func(text string) (err error) {
		if o.Split, err = parseAmount(text); err != nil || o.Split > 1 {
			return errors.New("want a number from 0 to 1")
		}
		o.SkipPhase1 = o.Split == 0
		return nil
	})
	f.Uint64Var(&o.Seed, "seed", 0, "")
	f.IntVar(&o.Workers, "workers", 0, "")
	f.StringVar((*string)(&o.Method), "method", "auto", "")
	f.StringVar(&s.solver, "solver", "auto", "")
	f.BoolVar(&s.json, "json", false, "")
	f.BoolVar(&s.verbose, "verbose", false, "")
	f.StringVar(&s.report, "report", "", "")
}

// selectionFlags are for a command whose answer is one selection.
func (s *settings) selectionFlags(f *flag.FlagSet) {
	s.renewsPlan = true
	f.StringVar(&s.assign, "assign", "", "")
	f.Func("alternatives", "", func(text string) (err error) {
		s.options.Alternatives, err = parseCount(text, 0)
		return err
	})
	f.Func("differ", "", func(text string) (err error) {
		s.options.Differ, err = parseCount(text, 1)
		return err
	})
}

// stages puts the solver and the neighborhood that the flags name in the options, and refuses flags that do not go together.
func (s *settings) stages() (err error) {
	if s.options.Differ > 0 && s.options.Alternatives == 0 {
		return misuse("--differ %d is given without --alternatives", s.options.Differ)
	}
	if isJSON(s.assign) {
		return misuse("--assign writes .csv, .xlsx or .geojson, not %s", s.assign)
	}
	if s.k > 0 {
		if method := string(s.options.Method); !strings.HasSuffix(method, "sa") && !strings.HasSuffix(method, "shc") {
			return misuse("--k is for the methods shc, sa, ip+shc and ip+sa, not %s", method)
		}
		s.options.Neighborhood = localsearch.KExchange{K: s.k}
	}
	if s.solver != "auto" {
		s.options.Solver, err = mip.Open(s.solver)
	}
	return cmp.Or(err, s.checkSites())
}

// parse reads flags, which may come before or after the other arguments, and returns the others.
func (s *settings) parse(args []string, groups ...func(*flag.FlagSet)) (others []string, err error) {
	f := flag.NewFlagSet("maxcover", flag.ContinueOnError)
	f.SetOutput(io.Discard)
	for _, register := range groups {
		register(f)
	}
	s.typed = map[string]string{}
	f.VisitAll(func(one *flag.Flag) {
		repeated := []string{"field", "fix", "forbid", "cover", "at-least", "at-most", "max-average", "min-average", "json", "verbose", "transpose", "whole-model", "routes", "print-rules", "reblock", "split-rows", "amounts"}
		if !slices.Contains(repeated, one.Name) {
			one.Value = &single{one.Value, one.Name, s}
		}
	})
	all := f.Bool("help-all", false, "")
	for {
		if err := f.Parse(args); *all {
			return nil, errHelpAll
		} else if err != nil {
			return nil, misuse("%w (see maxcover %s --help)", err, s.command)
		}
		if used := len(args) - f.NArg(); f.NArg() == 0 || used > 0 && args[used-1] == "--" {
			f.Visit(func(one *flag.Flag) { s.given = append(s.given, "--"+one.Name) })
			s.read.Uses = s.headersUsed()
			return append(others, f.Args()...), nil
		}
		others, args = append(others, f.Arg(0)), f.Args()[1:]
	}
}

// single is a flag that holds one value. It warns if a second takes the place of the first.
type single struct {
	flag.Value
	name     string
	settings *settings
}

func (s *single) Set(text string) error {
	if last, twice := s.settings.typed[s.name]; twice && last != text {
		s.settings.warnings = append(s.settings.warnings, givenTwice(s.name, text, last))
	}
	s.settings.typed[s.name] = text
	return s.Value.Set(text)
}

func givenTwice(flag, used, unused string) string {
	warning := fmt.Sprintf("--%s takes one value, and is given twice: %q is used, and %q is not", flag, used, unused)
	if slices.Contains([]string{"candidates", "rows", "conflicts", "existing", "travel", "neighbours", "rivals", "roads"}, flag) {
		warning += "; to use both, put them in one table"
	}
	return warning
}

func parseAmount(text string) (float64, error) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || !(v >= 0) || math.IsInf(v, 0) {
		return 0, errors.New("want a number, at least 0")
	}
	return v, nil
}

var errNoShare = errors.New("not a share")

// parseShare reads 95% or 0.95.
func parseShare(text string) (float64, error) {
	number, percent := strings.CutSuffix(strings.TrimSpace(text), "%")
	share, err := parseAmount(strings.TrimSpace(number))
	if percent {
		share /= 100
	}
	switch {
	case err == nil && !percent && share > 1 && share <= 100:
		return 0, fmt.Errorf("a share is at most 1; for per cent, write %s%%", number)
	case err != nil || share > 1:
		return 0, errNoShare
	}
	return share, nil
}

func parseCount(text string, least int) (int, error) {
	n, err := strconv.Atoi(strings.TrimSpace(text))
	if err != nil || n < least {
		return 0, errors.New("want a whole number, at least " + strconv.Itoa(least))
	}
	return n, nil
}

// appendList reads names with commas between. A name that holds a comma goes in double quotes.
func appendList(list *[]string) func(string) error {
	return func(text string) error {
		reader := csv.NewReader(strings.NewReader(text))
		reader.TrimLeadingSpace, reader.LazyQuotes, reader.FieldsPerRecord = true, true, -1
		lines, err := reader.ReadAll()
		for _, names := range lines {
			for _, name := range names {
				if name = strings.TrimSpace(name); name != "" {
					*list = append(*list, name)
				}
			}
		}
		return err
	}
}

func oneOf[T bool | mip.Form](value *T, choices map[string]T, want string) func(string) error {
	return func(text string) error {
		choice, ok := choices[text]
		if !ok {
			return errors.New("want " + want)
		}
		*value = choice
		return nil
	}
}
