package matrix

import "slices"

// Sparse is a matrix of numbers, kept by line: a line is a column or a row, as its owner says. The zero value has no lines.
type Sparse struct {
	ends   []int32
	index  []int32
	values []float64
}

// Put adds an entry to the line that is being built.
func (s *Sparse) Put(index int32, value float64) {
	s.index, s.values = append(s.index, index), append(s.values, value)
}

// End ends that line.
func (s *Sparse) End() {
	if s.ends == nil {
		s.ends = []int32{0}
	}
	s.ends = append(s.ends, int32(len(s.index)))
}

// Grow makes room for so many more entries.
func (s *Sparse) Grow(entries int) {
	s.index, s.values = slices.Grow(s.index, entries), slices.Grow(s.values, entries)
}

// Lines returns how many have ended.
func (s *Sparse) Lines() int { return max(len(s.ends)-1, 0) }

// Entries returns how many there are in all the lines.
func (s *Sparse) Entries() int { return len(s.index) }

// Line returns the entries of one, in s's own storage.
func (s *Sparse) Line(k int) (index []int32, values []float64) {
	from, to := s.ends[k], s.ends[k+1]
	return s.index[from:to], s.values[from:to]
}

// Mapped returns s with other values.
func (s *Sparse) Mapped(change func(index int32, value float64) float64) *Sparse {
	mapped := &Sparse{s.ends, s.index, make([]float64, len(s.values))}
	for k, v := range s.values {
		mapped.values[k] = change(s.index[k], v)
	}
	return mapped
}

// Transposed returns the matrix with a line for each of so many indexes. Each ascends.
func (s *Sparse) Transposed(lines int) *Sparse {
	t := &Sparse{make([]int32, lines+2), make([]int32, len(s.index)), make([]float64, len(s.index))}
	for _, i := range s.index {
		t.ends[i+2]++
	}
	for i := range lines {
		t.ends[i+2] += t.ends[i+1]
	}
	for k := range s.Lines() {
		index, values := s.Line(k)
		for e, i := range index {
			t.index[t.ends[i+1]], t.values[t.ends[i+1]] = int32(k), values[e]
			t.ends[i+1]++
		}
	}
	t.ends = t.ends[:lines+1]
	return t
}
