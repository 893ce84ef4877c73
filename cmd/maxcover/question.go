package main

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// question is the flags that say what is asked: the size, and any target for the coverage.
type question struct {
	sized       bool
	least, most int
	share       float64
	all         bool
	groups      map[string]float64 // of rows: the share of each
	items       []string           // of --cover, for the groups
	typed       map[string]string  // the item of --cover for each; "" is all the rows
}

func (q *question) register(f *flag.FlagSet, warnings *[]string) {
	f.Func("select", "", q.setSizes)
	q.typed = map[string]string{}
	f.Func("cover", "", func(text string) error {
		items := []string{text}
		if strings.Contains(text, "=") {
			if items = nil; appendList(&items)(text) != nil {
				return errors.New("want GROUP=SHARE, with commas between")
			}
		}
		for _, item := range items {
			if err := q.addTarget(item, warnings); err != nil {
				return err
			}
		}
		return nil
	})
}

// addTarget reads a target for all the rows, or GROUP=SHARE.
func (q *question) addTarget(item string, warnings *[]string) error {
	at := strings.LastIndexByte(item, '=')
	if at < 0 {
		if last, twice := q.typed[""]; twice && last != item {
			*warnings = append(*warnings, givenTwice("cover", item, last))
		}
		q.typed[""] = item
		return q.setTarget(item)
	}
	group := strings.TrimSpace(item[:at])
	share, err := parseShare(item[at+1:])
	switch _, twice := q.groups[group]; {
	case errors.Is(err, errNoShare) || group == "":
		return fmt.Errorf("want GROUP=SHARE with a share from 0 to 100%%, as in north=50%%, not %q", item)
	case err != nil:
		return fmt.Errorf("%q: %w", item, err)
	case twice:
		return fmt.Errorf("group %q is given twice", group)
	case q.groups == nil:
		q.groups = map[string]float64{}
	}
	q.groups[group], q.typed[group], q.items = share, item, append(q.items, item)
	return nil
}

// eachGroup stands for all those that --cover does not name, unless one is so called.
const eachGroup = "each"

// groupTargets returns Problem.CoverGroups.
func (q *question) groupTargets(inst *mcp.Instance) (map[string]float64, error) {
	if q.groups == nil {
		return nil, nil
	}
	names, _ := matrix.Of(inst).RowGroups()
	switch {
	case q.all:
		return nil, misuse(`--cover: "all" leaves nothing to ask of a group; give one or the other`)
	case names == nil:
		return nil, misuse("--cover: the rows have no groups; give them a field group, in --rows or beside their coordinates, or name it with --field group=HEADER")
	}
	shares := map[string]float64{}
	for _, group := range slices.Sorted(maps.Keys(q.groups)) {
		name, found := spelled(group, names)
		if !found && group == eachGroup {
			continue
		} else if !found {
			return nil, misuse("--cover: no row is in group %q; the groups are %s", group, someOf(names))
		}
		shares[name], q.typed[name] = q.groups[group], q.typed[group]
	}
	for _, name := range names {
		if _, own := shares[name]; !own && q.typed[eachGroup] != "" && !slices.Contains(names, eachGroup) {
			shares[name], q.typed[name] = q.groups[eachGroup], q.typed[eachGroup]
		}
	}
	return shares, nil
}

// setSizes reads 5, 3..10, ..10 or 3.. .
func (q *question) setSizes(text string) (err error) {
	from, to, ranged := strings.Cut(strings.TrimSpace(text), "..")
	q.sized, q.least, q.most = true, 0, math.MaxInt
	if !ranged {
		to = from
	}
	if from != "" || !ranged {
		q.least, err = parseCount(from, 0)
	}
	if to != "" && err == nil {
		q.most, err = parseCount(to, 0)
	}
	switch {
	case err != nil:
		return fmt.Errorf("%w, or a range such as 3..10 or ..10", err)
	case q.most < q.least:
		return fmt.Errorf("the range is upside down; write %d..%d", q.most, q.least)
	}
	return nil
}

// setTarget reads 95%, 0.95 or all.
func (q *question) setTarget(text string) (err error) {
	text = strings.TrimSpace(text)
	if q.share, q.all = 0, strings.EqualFold(text, "all"); q.all {
		return nil
	}
	if q.share, err = parseShare(text); errors.Is(err, errNoShare) || err == nil && q.share == 0 {
		return errors.New(`want a share above 0 and at most 100%, as in 95% or 0.95; or "all"`)
	}
	return err
}

func (q *question) targeted() bool { return q.all || q.share > 0 || q.groups != nil }

// problem returns the problem without its terms. Unless --select is given, a target leaves the size open, and so may the caller.
func (q *question) problem(file *mcpio.File, open bool) (mcp.Problem, error) {
	p := mcp.Problem{Instance: file.Instance, Cover: q.share, CoverAll: q.all}
	var err error
	if p.CoverGroups, err = q.groupTargets(file.Instance); err != nil {
		return p, err
	}
	switch {
	case q.sized && q.most == 0 && q.targeted():
		return p, misuse("--select 0 chooses no column, so it cannot go with --cover")
	case q.sized && q.least == q.most:
		p.Select = q.least
	case q.sized:
		p.Select, p.SelectMax = q.least, q.most
		if q.most == math.MaxInt {
			p.SelectMax = max(file.Instance.Columns(), q.least)
		}
	case q.targeted():
	case open:
		p.SelectMax = file.Instance.Columns()
	case file.HasSelect:
		p.Select = file.Select
	default:
		return p, misuse("the file does not say how many columns to choose; give --select, --cover or --budget")
	}
	return p, nil
}
