package matrix

import (
	"fmt"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/sorted"
)

// Repeated returns m with each column so many times, 1 or more. The further copies come last, with a number after their names.
func (m *Matrix) Repeated(times []int) (*Matrix, error) {
	if len(times) != m.Columns() {
		return nil, fault.Invalid("%d numbers of copies for %d columns", len(times), m.Columns())
	}
	entries := 0.0
	for j, count := range times {
		if entries += float64(count) * float64(len(m.Column(j))+1); count < 1 || entries > MaxSize {
			return nil, fault.Invalid("column %d is to have %d copies; want 1 or more, and at most %d non-zeros in all", j, count, MaxSize)
		}
	}
	originals, numbers := sorted.All(len(times)), []int(nil)
	for j, count := range times {
		for number := 2; number <= count; number++ {
			originals, numbers = append(originals, j), append(numbers, number)
		}
	}
	repeated, taken := m.Only(originals), map[string]bool{}
	for j, name := range repeated.colNames {
		if j >= len(times) {
			name = fmt.Sprintf("%s #%d", name, numbers[j-len(times)])
		}
		if taken[name] {
			return nil, fault.Invalid("a copy is to be named %q, but a column has that name", name)
		}
		repeated.colNames[j], taken[name] = name, true
	}
	repeated.originals = originals
	return repeated, nil
}

// Original returns the column of which one is a copy, or else itself.
func (m *Matrix) Original(j int) int {
	if m.originals == nil {
		return j
	}
	return m.originals[j]
}
