// Package matrix is the storage behind mcp.Instance: a weighted 0/1 matrix kept by
// column, by row and as sparse bitsets. The library's own stages read its slices
// directly; users see only the read-only methods of mcp.Instance.
package matrix

import (
	"context"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/simd"
)

// MaxSize bounds the rows, the columns and the non-zeros, which are indexed by int32.
const MaxSize = math.MaxInt32 - 1

// Matrix does not change once it is built. No caller may write to a slice that it returns.
type Matrix struct {
	colStart, colRows []int32 // each column's rows, ascending
	rowStart, rowCols []int32 // each row's columns, longest first

	// The non-zero words of each column's bitset, and where each stands in the whole bitset.
	wordStart, wordAt []int32
	words             []uint64

	indexes []atomic.Pointer[rowIndex] // see near.go

	weights        []float64
	total          float64
	uniform, whole bool
	longest        int

	needs

	rowNames, colNames []string
	groupNames         []string
	groupOf            []int32 // by row
	originals          []int   // by column; nil if none is a copy
}

// Builder collects columns. Its zero value is ready to use.
type Builder struct {
	start, rows []int32
}

// Grow makes room for so many more entries.
func (b *Builder) Grow(entries int) { b.rows = slices.Grow(b.rows, entries) }

// Add appends a column. It keeps a sorted copy of rows without repeats.
func (b *Builder) Add(rows []int32) {
	if b.start == nil {
		b.start = []int32{0}
	}
	at := len(b.rows)
	if cap(b.rows)-at < len(rows) { // doubling copies less than append's own growth
		b.rows = slices.Grow(b.rows, at+len(rows))
	}
	b.rows = append(b.rows, rows...)
	slices.Sort(b.rows[at:])
	b.rows = b.rows[:at+len(slices.Compact(b.rows[at:]))]
	b.start = append(b.start, int32(len(b.rows)))
}

// Columns returns how many columns were added.
func (b *Builder) Columns() int { return max(len(b.start)-1, 0) }

// NonZeros returns how many entries were added.
func (b *Builder) NonZeros() int { return len(b.rows) }

// Build returns the matrix, with one row for each weight. It takes over weights and the
// builder's storage. It fails only if ctx ends.
func (b *Builder) Build(ctx context.Context, weights []float64) (*Matrix, error) {
	if b.start == nil {
		b.start = []int32{0}
	}
	m := &Matrix{colStart: b.start, colRows: b.rows}
	m.setWeights(weights)
	m.indexes = make([]atomic.Pointer[rowIndex], len(weights))
	if err := m.packWords(ctx); err != nil {
		return nil, err
	}
	if err := m.transpose(ctx); err != nil {
		return nil, err
	}
	return m, nil
}

func (m *Matrix) setWeights(weights []float64) {
	m.weights, m.uniform, m.whole = weights, true, true
	var total exact.Sum
	for _, w := range weights {
		total.Add(w)
		m.uniform = m.uniform && w == weights[0]
		m.whole = m.whole && w == math.Trunc(w)
	}
	m.total, m.asked = total.Value(), total.Value()
	if m.given != nil {
		var asked exact.Sum
		for r, w := range weights {
			asked.AddTimes(w, m.given[r])
		}
		m.asked = asked.Value()
	}
	m.whole = m.whole && max(m.total, m.asked) < exact.MaxWhole
}

func (m *Matrix) packWords(ctx context.Context) error {
	n := m.Columns()
	m.wordStart = make([]int32, n+1)
	m.rowStart = make([]int32, m.Rows()+1)
	for j := range n {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		count, last := int32(0), int32(-1)
		for _, r := range m.Column(j) {
			m.rowStart[r+1]++
			if r>>6 != last {
				count, last = count+1, r>>6
			}
		}
		m.wordStart[j+1] = m.wordStart[j] + count
		m.longest = max(m.longest, len(m.Column(j)))
	}
	m.words, m.wordAt = make([]uint64, m.wordStart[n]), make([]int32, m.wordStart[n])
	for j := range n {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		k, last := m.wordStart[j]-1, int32(-1)
		for _, r := range m.Column(j) {
			if r>>6 != last {
				k, last = k+1, r>>6
				m.wordAt[k] = last
			}
			m.words[k] |= 1 << (r & 63)
		}
	}
	return nil
}

// transpose fills each row's list, taking the columns from longest to shortest.
func (m *Matrix) transpose(ctx context.Context) error {
	for r := range m.Rows() {
		m.rowStart[r+1] += m.rowStart[r]
	}
	next := slices.Clone(m.rowStart)
	m.rowCols = make([]int32, len(m.colRows))
	for _, j := range m.LongestFirst() {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		for _, r := range m.Column(int(j)) {
			m.rowCols[next[r]] = j
			next[r]++
		}
	}
	return nil
}

// LongestFirst returns a new list of all columns by falling length, and by number among equals.
func (m *Matrix) LongestFirst() []int32 {
	place := make([]int32, m.longest+2)
	for j := range m.Columns() {
		place[m.longest-len(m.Column(j))+1]++
	}
	for k := range m.longest + 1 {
		place[k+1] += place[k]
	}
	order := make([]int32, m.Columns())
	for j := range order {
		k := m.longest - len(m.Column(j))
		order[place[k]] = int32(j)
		place[k]++
	}
	return order
}

// SetNames names the rows and columns; either may be nil. Call it before the matrix is shared.
func (m *Matrix) SetNames(rows, columns []string) { m.rowNames, m.colNames = rows, columns }

// Names returns what SetNames was given.
func (m *Matrix) Names() (rows, columns []string) { return m.rowNames, m.colNames }

// Rows returns the number of rows.
func (m *Matrix) Rows() int { return len(m.weights) }

// Columns returns the number of columns.
func (m *Matrix) Columns() int { return len(m.colStart) - 1 }

// NonZeros returns the number of entries.
func (m *Matrix) NonZeros() int { return len(m.colRows) }

// Longest returns the most rows in one column.
func (m *Matrix) Longest() int { return m.longest }

// Column returns the rows of column j, ascending.
func (m *Matrix) Column(j int) []int32 { return m.colRows[m.colStart[j]:m.colStart[j+1]] }

// Row returns the columns that cover row r, longest first.
func (m *Matrix) Row(r int) []int32 { return m.rowCols[m.rowStart[r]:m.rowStart[r+1]] }

// Hash returns a number that equal columns share.
func (m *Matrix) Hash(j int) (sum uint64) {
	for k := m.wordStart[j]; k < m.wordStart[j+1]; k++ {
		sum = simd.Mix(sum+uint64(m.wordAt[k])) ^ m.words[k]
	}
	return simd.Mix(sum)
}

// Weights returns the weight of each row.
func (m *Matrix) Weights() []float64 { return m.weights }

// Reweighted returns m with other weights, which it takes over. It shares the rest of m's storage.
func (m *Matrix) Reweighted(weights []float64) *Matrix {
	c := *m
	c.setWeights(weights)
	return &c
}

// Total returns the sum of the weights.
func (m *Matrix) Total() float64 { return m.total }

// Uniform reports whether all rows weigh the same.
func (m *Matrix) Uniform() bool { return m.uniform }

// Whole reports whether the weights are whole numbers, and so small that every sum of them is exact.
func (m *Matrix) Whole() bool { return m.whole }

// WeightOutside returns the weight of the rows that are not in set, with no error gathered in the sum.
func (m *Matrix) WeightOutside(set Bitset) float64 {
	if m.uniform && m.whole && len(m.weights) > 0 {
		return float64(m.Rows()-set.Count()) * m.weights[0]
	}
	var whole float64
	var sum exact.Sum
	for k, word := range set {
		for word = ^word; word != 0; word &= word - 1 {
			switch r := k<<6 + bits.TrailingZeros64(word); {
			case r >= len(m.weights):
			case m.whole:
				whole += m.weights[r]
			default:
				sum.Add(m.weights[r])
			}
		}
	}
	return whole + sum.Value()
}

// Mark puts the rows of column j in set.
func (m *Matrix) Mark(j int, set Bitset) {
	from, to := m.wordStart[j], m.wordStart[j+1]
	at := m.wordAt[from:to]
	for k, word := range m.words[from:to] {
		set[at[k]] |= word
	}
}

// GainsOn reports whether column j has a row outside set that weighs anything.
func (m *Matrix) GainsOn(j int, set Bitset) bool {
	return slices.ContainsFunc(m.Column(j), func(r int32) bool { return !set.Has(r) && m.weights[r] > 0 })
}

// Covered returns the rows that some columns or the existing ones cover at all, and those that one of the former does not cover alone.
func (m *Matrix) Covered(columns []int) (once, twice Bitset) {
	once, twice = m.Precovered(), NewBitset(m.Rows())
	for _, j := range columns {
		for k := m.wordStart[j]; k < m.wordStart[j+1]; k++ {
			at, word := m.wordAt[k], m.words[k]
			once[at], twice[at] = once[at]|word, twice[at]|once[at]&word
		}
	}
	return once, twice
}

// Outside returns the rows that are not in set, ascending.
func (m *Matrix) Outside(set Bitset) []int {
	rows := slices.Grow([]int(nil), m.Rows()-set.Count())
	for k, word := range set {
		for word = ^word; word != 0; word &= word - 1 {
			if r := k<<6 + bits.TrailingZeros64(word); r < m.Rows() {
				rows = append(rows, r)
			}
		}
	}
	return rows
}

// Hits returns how many rows of column j are in set.
func (m *Matrix) Hits(j int, set Bitset) int {
	from, to := m.wordStart[j], m.wordStart[j+1]
	at, hits := m.wordAt[from:to], 0
	for k, word := range m.words[from:to] {
		hits += bits.OnesCount64(word & set[at[k]])
	}
	return hits
}

// Sum adds up values over the rows of column j that are in set.
func (m *Matrix) Sum(j int, set Bitset, values []float64) float64 {
	from, to := m.wordStart[j], m.wordStart[j+1]
	at, sum := m.wordAt[from:to], 0.0
	for k, word := range m.words[from:to] {
		base := int(at[k]) << 6
		for word &= set[at[k]]; word != 0; word &= word - 1 {
			sum += values[base+bits.TrailingZeros64(word)]
		}
	}
	return sum
}

// Gain returns the weight of the rows of column j that are in set.
func (m *Matrix) Gain(j int, set Bitset) float64 {
	if m.uniform && len(m.weights) > 0 {
		return float64(m.Hits(j, set)) * m.weights[0]
	}
	return m.Sum(j, set, m.weights)
}

// Bitset is a set of rows.
type Bitset []uint64

// NewBitset returns an empty set with room for the given number of rows.
func NewBitset(rows int) Bitset { return make(Bitset, (rows+63)/64) }

// Has reports whether r is in the set.
func (s Bitset) Has(r int32) bool { return s[r>>6]>>(r&63)&1 != 0 }

// Set puts r in the set.
func (s Bitset) Set(r int32) { s[r>>6] |= 1 << (r & 63) }

// Clear takes r out of the set.
func (s Bitset) Clear(r int32) { s[r>>6] &^= 1 << (r & 63) }

// Fill puts in the set all the rows that it was made for.
func (s Bitset) Fill(rows int) {
	for k := range s {
		s[k] = math.MaxUint64 >> max(64*(k+1)-rows, 0)
	}
}

// Count returns how many rows are in the set.
func (s Bitset) Count() (count int) {
	for _, word := range s {
		count += bits.OnesCount64(word)
	}
	return count
}
