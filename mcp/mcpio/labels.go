package mcpio

import (
	"fmt"
	"slices"
	"strings"
)

// This file says where a matrix may have been misread: numbers can be names, distances or counts.

// labelsDoubt returns a warning if the names of a matrix may not be where they were taken to be, and otherwise "".
func (t *table) labelsDoubt(start *matrixStart, headed bool) string {
	from := slices.IndexFunc(start.first, filled)
	if !headed {
		below := fieldOf(start.below, from)
		top, left := numbersThings(start.first[from:], start.below), !allOf(below, isCell) || len(below) > 2 && consecutive(below)
		switch {
		case left && (top || consecutive(start.first[from+1:])):
			return "the first line and the first field are read as cells, but look like names; if they are, give --labels both, and if not, --labels none"
		case top:
			return "the first line is read as cells, but looks like a header of numbers; if it is, give --labels top, and if not, --labels none"
		case left:
			return "the first field is read as cells, but looks like the names of the lines; if it is, give --labels left, and if not, --labels none"
		}
		return ""
	}
	corner, names, fields := t.header[t.place["id"]], fieldOf(start.below, t.place["id"]), t.cellHeaders()
	switch {
	case corner == "" || strings.ContainsAny(corner, `/\`) || len(fields) == 0 || names[0] == fields[0] && !isCell(names[0]):
	case slices.ContainsFunc(names, isFraction):
		return fmt.Sprintf("the first field, %s, is read as the names of the lines, but holds fractions; if it is part of the matrix, give --labels top, and if not, --labels both", quote(corner))
	case newHeading(corner).namesThings():
	case allOf(names, isCell) && !allOf(fields, isNumeral) && (alike(slices.Values(append(fields, corner))) || len(fields) < 2 || !alike(slices.Values(fields))):
		return fmt.Sprintf("the first field, %s, is read as the names of the lines, but could be cells; if it is part of the matrix, give --labels top, and if not, --labels both", quote(corner))
	case allOf(fields, isCell) && slices.ContainsFunc(fields, isNumeral) && !slices.Equal(names, fields[:min(len(names), len(fields))]) && !numbersThings(fields, start.below):
		return "the first line is read as the header, but could be cells; if it is part of the matrix, give --labels left, and if not, --labels both"
	}
	return ""
}

// namesThings reports whether a header is usual over the names of rows or columns.
func (h heading) namesThings() bool {
	return h.fit("id") > 0 || h.fit("row") > 0 || h.fit("column") > 0 || h.hasWord("zip zipcode postcode fips index no nr number unnamed")
}

// numbersThings reports whether a line of numbers looks like names: they count up, or they are whole and rise, and are unlike the cells below.
func numbersThings(line []string, below [][]string) bool {
	if consecutive(line) {
		return len(line) > 2 || len(below) > 2 && !slices.ContainsFunc(below, consecutive)
	}
	last := -1
	for _, field := range line {
		n, whole := count([]byte(field))
		if !whole || n <= last {
			return false
		}
		last = n
	}
	return !slices.ContainsFunc(below, func(record []string) bool {
		return slices.ContainsFunc(record, func(cell string) bool { return isDigits(cell) && len(cell) >= len(line[0]) })
	})
}

// consecutive reports whether some fields are whole numbers, each one more than the last.
func consecutive(fields []string) bool {
	for k := 1; k < len(fields); k++ {
		before, ok := count([]byte(fields[k-1]))
		if n, whole := count([]byte(fields[k])); !ok || !whole || n != before+1 {
			return false
		}
	}
	return len(fields) > 1
}

// looksCounted reports whether many cells are 0, and not just one for each line or field as in a table of distances.
func (t *table) looksCounted(lines [][]string) bool {
	zeros, cells := 0, 0
	for i, record := range lines {
		for n, k := range t.cells {
			if k < len(record) && n != i && isNumeral(record[k]) {
				if cells++; strings.Trim(record[k], "0.,") == "" {
					zeros++
				}
			}
		}
	}
	return zeros > 0 && 10*zeros >= cells
}

func isFraction(field string) bool { return isNumeral(field) && !isDigits(field) }

func allOf(fields []string, f func(string) bool) bool { return countFunc(fields, f) == len(fields) }

// fieldOf returns what some records have in one place.
func fieldOf(records [][]string, place int) []string {
	values := make([]string, len(records))
	for k, record := range records {
		if place < len(record) {
			values[k] = record[place]
		}
	}
	return values
}

func (t *table) cellHeaders() (names []string) {
	for _, k := range t.cells {
		names = append(names, t.header[k])
	}
	return names
}
