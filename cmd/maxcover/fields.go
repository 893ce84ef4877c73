package main

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// This file is how a flag names a field of the columns, or a value in one.

// headersUsed returns the headers that the flags may name. It is asked before the file is read, and so lists some that they do not.
func (s *settings) headersUsed() []string {
	t := &s.terms
	headers := []string{s.thenMax, s.thenMin, t.balanceOf}
	for _, item := range slices.Concat(s.fix, s.forbid, t.atLeast, t.atMost, t.minAverage, t.maxAverage) {
		for header := range cuts(item, ":=") {
			headers = append(headers, header)
		}
	}
	return headers
}

// cuts yields what is before and after each of some marks in a text. A header may hold such a mark, and so may a value.
func cuts(text, marks string) iter.Seq2[string, string] {
	return func(yield func(before, after string) bool) {
		for k := range len(text) {
			if strings.IndexByte(marks, text[k]) >= 0 && !yield(strings.TrimSpace(text[:k]), strings.TrimSpace(text[k+1:])) {
				return
			}
		}
	}
}

// fieldValue reads a header, a mark and a value that some column has. It returns what each column has in that field.
func fieldValue(file *mcpio.File, text, mark string) (header string, texts []string, value string, err error) {
	for header, value := range cuts(text, mark) {
		texts, noField := file.Texts(header)
		if noField != nil {
			err = cmp.Or(err, noField)
			continue
		}
		if value, found := spelled(value, texts); found {
			return header, texts, value, nil
		}
		return "", nil, "", fmt.Errorf("no column has %q in the field %q; its values are %s", value, header, someOf(texts))
	}
	return "", nil, "", err
}

// spelled returns a value as some texts have it, and whether they do. JSON's 2.0 is read as 2.
func spelled(value string, texts []string) (string, bool) {
	if whole, fraction, _ := strings.Cut(value, "."); !slices.Contains(texts, value) && fraction != "" && strings.Trim(fraction, "0") == "" {
		value = whole
	}
	return value, slices.Contains(texts, value)
}

// someOf lists the first few different texts.
func someOf(texts []string) string {
	const most = 12
	var shown []string
	for _, text := range texts {
		if quoted := fmt.Sprintf("%.60q", text); !slices.Contains(shown, quoted) {
			if len(shown) == most {
				return strings.Join(shown, ", ") + " and more"
			}
			shown = append(shown, quoted)
		}
	}
	return cmp.Or(strings.Join(shown, ", "), "none")
}

// kindOf reads what a quota is on: a group, or failing that HEADER:VALUE. The header is "" for a group.
func kindOf(file *mcpio.File, subject string) (header string, texts []string, value string, err error) {
	if group, found := spelled(subject, file.Groups); found {
		return "", file.Groups, group, nil
	}
	if strings.Contains(subject, ":") {
		return fieldValue(file, subject, ":")
	}
	advice := ""
	for _, header := range file.OtherFields() {
		if texts, _ := file.Texts(header); advice == "" && slices.Contains(texts, subject) { // the file has listed it
			advice = fmt.Sprintf("; for the field %q, write %q", header, header+":"+subject)
		}
	}
	if file.Groups == nil {
		return "", nil, "", fmt.Errorf("no column is in group %q, as the file gives no groups%s", subject, cmp.Or(advice, howToGive(file, "group")))
	}
	return "", nil, "", fmt.Errorf("no column is in group %q%s", subject, advice)
}

// columnsFor returns the columns that some items name: each by its own name or, failing that, as HEADER=VALUE.
func columnsFor(file *mcpio.File, items []string) (columns []int, err error) {
	var names []string
	for _, item := range items {
		if !strings.Contains(item, "=") {
			names = append(names, item)
			continue
		}
		named, noName := mcpio.ColumnsNamed(file.Instance, item)
		if columns = append(columns, named...); noName == nil {
			continue
		}
		_, texts, value, err := fieldValue(file, item, "=")
		if err != nil {
			return nil, fmt.Errorf("no column is named %q, and %w", item, err)
		}
		for j, text := range texts {
			if text == value && file.Instance.Original(j) == j {
				columns = append(columns, j)
			}
		}
	}
	named, err := mcpio.ColumnsNamed(file.Instance, names...)
	return append(named, columns...), err
}

// numbers returns a number for each column, from a field. Unless a field is so called, "duration" is end less start.
func numbers(file *mcpio.File, header string) ([]float64, error) {
	if _, err := file.Texts(header); err != nil && strings.EqualFold(header, "duration") && file.Attrs["end"] != nil {
		return attribute(file, "duration")
	}
	return file.Numbers(header)
}

// second returns the second objective, or nil if there is none or it is the distance.
func (s *settings) second(file *mcpio.File) (mcp.Term, error) {
	flag, header := "--then-max", cmp.Or(s.thenMax, s.thenMin)
	switch {
	case header == "":
		return nil, nil
	case s.thenMax != "" && s.thenMin != "":
		return nil, misuse("--then-max and --then-min are both given; there is one second objective")
	case s.thenMin != "":
		flag = "--then-min"
	}
	values, err := numbers(file, header)
	_, noField := file.Texts(header)
	switch s.sites.thenDistance = noField != nil && strings.EqualFold(s.thenMin, "distance"); {
	case s.sites.thenDistance && file.Amounts != nil:
		return nil, misuse("amounts cannot go with --then-min distance, as no row is served by one column")
	case s.sites.thenDistance && distance.Of(file).Set == nil:
		return nil, misuse("--then-min distance: the file has no distances, and its columns have no field of that name")
	case s.sites.thenDistance:
		return nil, nil
	case err != nil:
		return nil, misuse("%s: %w", flag, err)
	case s.thenMax != "":
		return mcp.Reward("most "+header, 1, values), nil
	case !slices.ContainsFunc(values, func(v float64) bool { return v < 0 }):
		return mcp.PerColumn("least "+header, 1, func(j int) float64 { return values[j] }), nil
	}
	negated := make([]float64, len(values))
	for j, v := range values {
		negated[j] = -v
	}
	return mcp.Reward("least "+header, 1, negated), nil
}

// wording tells the report what the user typed.
type wording struct{ *settings }

// Rule returns the flag that a rule came from.
func (w wording) Rule(r hybrid.Rule) string {
	list := func(flag string, items []string) string { return flag + " " + strings.Join(items, ",") }
	switch r.Kind {
	case hybrid.SizeRule:
		return "--select " + cmp.Or(w.typed["select"], strconv.Itoa(w.posed.Select))
	case hybrid.TargetRule, hybrid.GroupRule:
		if w.assigns() {
			return w.servedRule()
		}
		return "--cover " + w.question.typed[r.Group]
	case hybrid.ForbiddenRule:
		if w.forbid == nil {
			return "the units that are locked out"
		}
		return list("--forbid", w.forbid)
	case hybrid.FixedRule:
		var flags []string
		if w.fix != nil {
			flags = append(flags, list("--fix", w.fix))
		}
		if header := w.read.Fields["required"]; header != "" {
			flags = append(flags, "--field required="+header)
		}
		return cmp.Or(strings.Join(flags, " "), "the units that are locked in")
	default:
		return cmp.Or(w.rules[r.Term].text, w.rules[r.Term].groups[r.Group])
	}
}

// Second returns the sum of the field that the second objective is on.
func (w wording) Second(columns []int) float64 {
	reward := form.Of(w.posed.Then).Range
	switch {
	case reward == nil:
		return w.posed.Then.Value(columns)
	case w.thenMin != "":
		return 0 - reward.Measure(columns)
	}
	return reward.Measure(columns)
}
