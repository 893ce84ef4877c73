package mcpio

import (
	"cmp"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sheet"
)

func (s *tableSet) readColumns(t *table) (*File, error) {
	in, file := t.in, &File{Attrs: map[string][]float64{}}
	if t.has("start") != t.has("end") {
		if !t.guessed["start"] && !t.guessed["end"] {
			in.warn("times are ignored, as the header has only one of start and end")
		}
		delete(t.place, "start")
		delete(t.place, "end")
	}
	weights, err := s.listedRows()
	if err != nil {
		return nil, err
	}
	columns, parts := s.newSites(t), t.rowsFields()
	var lists []string // how they divide into names shows only when all are read
	var starts, ends []float64
	err = columns.names.declareEach(t, func() error {
		list := strings.Clone(t.at(parts[0]))
		for _, k := range parts[1:] {
			list += t.at(k)
		}
		lists = append(lists, list)
		return cmp.Or(t.attribute(func() error {
			start, end, err := in.parseSpan(t.cell("start"), t.cell("end"))
			if starts, ends = append(starts, start), append(ends, end); err == nil && end < start {
				return in.backwards(t.get("start"), t.get("end"))
			}
			return err
		}, "start", "end"), columns.take(t))
	})
	if err != nil {
		return nil, err
	}
	if starts != nil && t.has("start") {
		file.Attrs["start"], file.Attrs["end"] = starts, ends
		in.finishTimes(file)
	}
	if in.book == nil && !slices.ContainsFunc(weights.rows.names, func(name string) bool { return name[0] == '\'' }) {
		unescape(lists, columns.names.names, columns.groups)
	}
	if err := s.addExisting(columns); err != nil {
		return nil, err
	}
	for _, k := range columns.added {
		lists = append(lists, s.aside[0].lists[k])
		for name, values := range file.Attrs {
			file.Attrs[name] = append(values, 0)
		}
	}
	builder, err := in.splitLists(lists, columns.names.lines, weights.rows)
	if err != nil {
		return nil, err
	}
	columns.describe(file)
	file.Instance, err = build(in, builder, len(weights.rows.names), weights.complete(in), weights.rows.names, columns.names.names)
	return file, err
}

// rowsFields returns the place of the field of rows, and of those in which a workbook continues it.
func (t *table) rowsFields() []int {
	first := t.place["rows"]
	for k := first + 1; k < len(t.header) && t.header[k] == t.header[first]+sheet.Continued; k++ {
		t.cells = append(t.cells, k)
	}
	return append([]int{first}, t.cells...)
}

// unescape takes off the apostrophes that [WriteSelection] adds, if every text is as that would write it.
func unescape(lists ...[]string) {
	for _, list := range lists {
		for _, text := range list {
			if _, ok := sheet.Unescape(text); !ok {
				return
			}
		}
	}
	for _, list := range lists {
		for k, text := range list {
			list[k], _ = sheet.Unescape(text)
		}
	}
}

// splitLists makes a column of each list of rows, and uses the lists up.
func (in *source) splitLists(lists []string, lines []int, rows *nameList) (*matrix.Builder, error) {
	style := styleOf(lists, rows)
	if style.doubt != "" {
		in.warn("%s; a table of the names, in --rows, settles it", style.doubt)
	} else if style.whole {
		in.note("the names in rows are divided at ; and |, and not at spaces")
	}
	var builder matrix.Builder
	var column []int32
	for j, list := range lists {
		in.number, column, lists[j] = lines[j], column[:0], ""
		for name := range style.names(list) {
			row, err := rows.find(in, name)
			if err != nil {
				return nil, err
			}
			column = append(column, row)
		}
		if len(column) > in.limits.NonZeros-builder.NonZeros() {
			return nil, in.overLimit("the number of non-zeros", in.limits.NonZeros)
		}
		builder.Add(column)
	}
	return &builder, nil
}
