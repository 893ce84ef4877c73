package matrix

import (
	"iter"
	"sort"

	"github.com/maxcover/maxcover/internal/simd"
)

// Supersets finds the columns that cover all the rows of another, and more. It is quickest when
// the calls with one pivot come together.
type Supersets struct {
	// Work counts the columns compared, and a fraction of those that their signature ruled out.
	Work int

	m *Matrix
	// A column's signature is a word in which each of its rows sets one bit. A superset has all those bits.
	signatures []uint64 // by column; 0 until it is needed
	pivot      int32
	words      []uint64 // the signatures of the pivot's columns
}

// Supersets returns a finder for one goroutine.
func (m *Matrix) Supersets() *Supersets {
	return &Supersets{m: m, signatures: make([]uint64, m.Columns()), pivot: -1}
}

func (s *Supersets) signature(j int) uint64 {
	if s.signatures[j] == 0 {
		for _, r := range s.m.Column(j) {
			s.signatures[j] |= 1 << (simd.Mix(uint64(r)) >> 58)
		}
	}
	return s.signatures[j]
}

// Of yields the supersets of column j, longest first. pivot is one of its rows.
func (s *Supersets) Of(j int, pivot int32) iter.Seq[int] {
	m, columns := s.m, s.m.Row(int(pivot))
	if pivot != s.pivot {
		s.pivot, s.words = pivot, s.words[:0]
		for _, k := range columns {
			s.words = append(s.words, s.signature(int(k)))
		}
	}
	longer := sort.Search(len(columns), func(i int) bool { return len(m.Column(int(columns[i]))) <= len(m.Column(j)) })
	return func(yield func(int) bool) {
		const scannedPerWork = 16
		need := s.signature(j)
		s.Work += longer / scannedPerWork
		for i, word := range s.words[:longer] {
			if word&need != need {
				continue
			}
			if s.Work++; m.contains(int(columns[i]), j) && !yield(int(columns[i])) {
				return
			}
		}
	}
}

// contains reports whether column k covers every row of column j.
func (m *Matrix) contains(k, j int) bool {
	w, end := m.wordStart[k], m.wordStart[k+1]
	for v := m.wordStart[j]; v < m.wordStart[j+1]; v++ {
		for w < end && m.wordAt[w] < m.wordAt[v] {
			w++
		}
		if w == end || m.wordAt[w] != m.wordAt[v] || m.words[v]&^m.words[w] != 0 {
			return false
		}
	}
	return true
}
