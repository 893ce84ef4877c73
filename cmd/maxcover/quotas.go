package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// This file is the flags that limit how many of the chosen columns are of some kind, and their averages.

// quotas returns the terms of --at-least, --at-most, --min-average and --max-average.
func (t *termFlags) quotas(file *mcpio.File) (terms []typedRule, err error) {
	if t.quota.given && len(slices.Concat(t.atLeast, t.atMost, t.minAverage, t.maxAverage)) == 0 {
		return nil, misuse("--quota-weight is given without --at-least, --at-most, --min-average or --max-average")
	}
	for _, kind := range []struct {
		limits
		items []string
		build func(limits, []string) ([]typedRule, error)
	}{
		{limits{flag: "at-least"}, t.atLeast, limits.counts}, {limits{flag: "at-most", above: true}, t.atMost, limits.counts},
		{limits{flag: "min-average"}, t.minAverage, limits.averages}, {limits{flag: "max-average", above: true}, t.maxAverage, limits.averages},
	} {
		kind.file, kind.weight = file, orHard(t.quota, true)
		more, err := kind.build(kind.limits, kind.items)
		if err != nil {
			return nil, misuse("--%s: %w", kind.flag, err)
		}
		terms = append(terms, more...)
	}
	return terms, nil
}

// limits is one of those flags.
type limits struct {
	flag   string
	above  bool // its limits are from above
	file   *mcpio.File
	weight weight
}

// name returns that of the term for one item.
func (l limits) name(subject string) string {
	return strings.ReplaceAll(l.flag, "-", " ") + " " + subject
}

func (l limits) rule(term mcp.Term, item string) typedRule {
	return typedRule{term: l.weight.apply(term), text: "--" + l.flag + " " + item}
}

// span returns the least and the most, of which one is the limit and the other is open.
func (l limits) span(limit, lowest, highest float64) (least, most float64) {
	if l.above {
		return lowest, limit
	}
	return limit, highest
}

func (l limits) quota(groups []string, counts map[string]int) mcp.Term {
	if l.above {
		return mcp.AtMost(l.weight.value, groups, counts)
	}
	return mcp.AtLeast(l.weight.value, groups, counts)
}

// counts reads items such as north=2, split=20% and depot:south=1. Those of the first kind make one term together.
func (l limits) counts(items []string) (terms []typedRule, err error) {
	counts, typed, seen := map[string]int{}, map[string]string{}, map[string]bool{}
	for _, item := range items {
		at := strings.LastIndexByte(item, '=')
		subject, amount := strings.TrimSpace(item[:max(at, 0)]), strings.TrimSpace(item[at+1:])
		isShare := strings.HasSuffix(amount, "%")
		count, badCount := parseCount(amount, 0)
		share, badShare := parseShare(amount)
		switch {
		case at < 0 || !isShare && badCount != nil:
			return nil, fmt.Errorf("want GROUP=COUNT, not %q; a share is written GROUP=20%%", item)
		case isShare && badShare != nil:
			return nil, fmt.Errorf("%q: a share is from 0 to 100%%", item)
		}
		header, texts, value, err := kindOf(l.file, subject)
		if err != nil {
			return nil, err
		}
		key := fmt.Sprintf("%q %q %v", strings.ToLower(header), value, isShare)
		if seen[key] {
			return nil, fmt.Errorf("group %q is given twice", subject)
		}
		switch seen[key] = true; {
		case isShare:
			least, most := l.span(share, 0, 1)
			terms = append(terms, l.rule(mcp.Share(l.name(subject), l.weight.value, texts, value, least, most), item))
		case header != "":
			terms = append(terms, l.rule(form.Of(l.quota(texts, map[string]int{value: count})).Named(l.name(subject)), item))
		default:
			counts[value], typed[value] = count, "--"+l.flag+" "+item
		}
	}
	if len(counts) > 0 {
		terms = slices.Insert(terms, 0, typedRule{term: l.weight.apply(l.quota(l.file.Groups, counts)), groups: typed})
	}
	return terms, nil
}

// averages reads items such as cost=425.
func (l limits) averages(items []string) (terms []typedRule, err error) {
	seen := map[string]bool{}
	for _, item := range items {
		at := strings.LastIndexByte(item, '=')
		limit, err := strconv.ParseFloat(strings.TrimSpace(item[at+1:]), 64)
		if at <= 0 || err != nil || !form.Valid(math.Abs(limit)) {
			return nil, fmt.Errorf("want HEADER=NUMBER, as in cost=425, not %q", item)
		}
		header := strings.TrimSpace(item[:at])
		if seen[strings.ToLower(header)] {
			return nil, fmt.Errorf("the field %q is given twice", header)
		}
		values, err := numbers(l.file, header)
		if err != nil {
			return nil, err
		}
		least, most := l.span(limit, math.Inf(-1), math.Inf(1))
		terms, seen[strings.ToLower(header)] = append(terms, l.rule(mcp.Average(l.name(header), l.weight.value, values, least, most), item)), true
	}
	return terms, nil
}
