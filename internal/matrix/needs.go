package matrix

import (
	"context"
	"slices"
	"strconv"
)

// This file is what a row asks for, if that is not just one chosen column.

// needs is the zero value where every row needs one column, and none is covered already.
type needs struct {
	given, existing []int32 // by row; either may be nil
	wants           []int32 // by row: what is given, less the existing covers
	asked           float64 // Σ weight × need
}

// SetNeeds says how many columns each row needs, and how many existing ones cover it. Either may be nil.
// Call it before the matrix is shared.
func (m *Matrix) SetNeeds(given, existing []int32) {
	m.needs = needs{}
	if slices.ContainsFunc(given, func(n int32) bool { return n != 1 }) {
		m.given = given
	}
	if slices.ContainsFunc(existing, func(n int32) bool { return n != 0 }) {
		m.existing = existing
	}
	if m.given != nil || m.existing != nil {
		m.wants = make([]int32, m.Rows())
		for r := range m.wants {
			m.wants[r] = max(m.Need(r)-m.Existing(r), 0)
		}
	}
	m.setWeights(m.weights)
}

// Need returns how many columns, chosen or existing, row r needs.
func (m *Matrix) Need(r int) int32 { return at(m.given, r, 1) }

// Existing returns how many existing columns cover row r.
func (m *Matrix) Existing(r int) int32 { return at(m.existing, r, 0) }

// Wants returns how many chosen columns row r needs.
func (m *Matrix) Wants(r int) int32 { return at(m.wants, r, 1) }

func at(list []int32, r int, otherwise int32) int32 {
	if list == nil {
		return otherwise
	}
	return list[r]
}

// HasNeeds reports whether some row wants other than one chosen column, or is covered already.
func (m *Matrix) HasNeeds() bool { return m.wants != nil }

// Multiple reports whether some row's need is not 1.
func (m *Matrix) Multiple() bool { return m.given != nil }

// Asked returns the sum of each row's weight times its need.
func (m *Matrix) Asked() float64 { return m.asked }

// Precovered returns a new set of the rows that existing columns cover.
func (m *Matrix) Precovered() Bitset {
	set := NewBitset(m.Rows())
	for r, count := range m.existing {
		if count > 0 {
			set.Set(int32(r))
		}
	}
	return set
}

// Remaining returns the matrix that a search works on, in which every selection lacks as much as in m. A row that wants
// nothing weighs 0 in it, so it has needs only if some row wants several columns.
func (m *Matrix) Remaining() *Matrix {
	if !m.HasNeeds() {
		return m
	}
	return m.Wanting(slices.Clone(m.weights), slices.Clone(m.wants))
}

// Wanting is Remaining for other weights and wants, which it takes over.
func (m *Matrix) Wanting(weights []float64, wants []int32) *Matrix {
	for r, n := range wants {
		if n == 0 || weights[r] == 0 {
			weights[r], wants[r] = 0, 1
		}
	}
	c := *m
	c.weights = weights
	c.SetNeeds(wants, nil)
	return &c
}

// Counts returns how many of some columns cover each row.
func (m *Matrix) Counts(columns []int) []int32 {
	counts := make([]int32, m.Rows())
	for _, j := range columns {
		for _, r := range m.Column(j) {
			counts[r]++
		}
	}
	return counts
}

// Lacks returns how many more columns each row wants than a selection gives it.
func (m *Matrix) Lacks(columns []int) []int32 {
	lacks := m.Counts(columns)
	for r, count := range lacks {
		lacks[r] = max(m.Wants(r)-count, 0)
	}
	return lacks
}

// SetRowGroups gives each row the name of its group, or nil none. Call it before the matrix is shared.
func (m *Matrix) SetRowGroups(groups []string) {
	m.groupOf, m.groupNames = nil, nil
	index := map[string]int32{}
	for _, name := range groups {
		if _, seen := index[name]; !seen {
			index[name], m.groupNames = int32(len(m.groupNames)), append(m.groupNames, name)
		}
		m.groupOf = append(m.groupOf, index[name])
	}
}

// RowGroups returns the groups' names as they first come, and each row's place among them. Both may be nil.
func (m *Matrix) RowGroups() (names []string, of []int32) { return m.groupNames, m.groupOf }

// Only returns m with only the columns kept, ascending. The rows and all that is said of them stay the same, and the columns keep their names.
func (m *Matrix) Only(kept []int) *Matrix {
	var b Builder
	names := make([]string, len(kept))
	for k, j := range kept {
		if b.Add(m.Column(j)); m.colNames == nil {
			names[k] = strconv.Itoa(j + 1)
		} else {
			names[k] = m.colNames[j]
		}
	}
	only, _ := b.Build(context.Background(), m.weights) // it fails only if its context ends
	only.SetNames(m.rowNames, names)
	only.SetNeeds(m.given, m.existing)
	only.groupOf, only.groupNames = m.groupOf, m.groupNames
	return only
}

// SetExisting is SetNeeds for the existing covers alone. Call it before the matrix is shared.
func (m *Matrix) SetExisting(covers []int32) { m.SetNeeds(m.given, covers) }
