// Package plans drops from an earlier selection what can no longer be chosen, and says so in the same words everywhere.
package plans

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/words"
)

// Allowed returns a plan's columns without those that are forbidden or past the last, and warnings that name them.
func Allowed(plan string, m *matrix.Matrix, columns, forbidden []int) (kept []int, warnings []string) {
	var withdrawn, barred []int
	forbidden = slices.Sorted(slices.Values(forbidden))
	for _, j := range columns {
		switch _, found := slices.BinarySearch(forbidden, j); {
		case j >= m.Columns():
			withdrawn = append(withdrawn, j)
		case found:
			barred = append(barred, j)
		default:
			kept = append(kept, j)
		}
	}
	if withdrawn != nil {
		warnings = append(warnings, Dropped(plan, fmt.Sprintf("past the last of the %d columns", m.Columns()), withdrawn, strconv.Itoa))
	}
	if barred != nil {
		warnings = append(warnings, Dropped(plan, "forbidden", barred, Namer(m)))
	}
	return kept, warnings
}

// Namer names a column both as a file does and as a program does.
func Namer(m *matrix.Matrix) func(column int) string {
	_, names := m.Names()
	return func(j int) string {
		if names == nil {
			return fmt.Sprintf("number %d (index %d)", j+1, j)
		}
		return fmt.Sprintf("%q (index %d)", names[j], j)
	}
}

// Dropped returns the warning for columns that were taken out of a plan.
func Dropped[C int | string](plan, why string, columns []C, name func(C) string) string {
	const mostNamed = 100
	return fmt.Sprintf("dropped from %s, as %s: %s", plan, why, words.List(columns, mostNamed, name))
}
