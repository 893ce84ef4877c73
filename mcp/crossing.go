package mcp

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"sort"

	"golang.org/x/exp/constraints"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/simd"
)

// Number is any integer or floating-point type.
type Number interface {
	constraints.Integer | constraints.Float
}

// Crossing returns the paper's term, named "crossing": the number of pairs of chosen columns
// in which one starts strictly earlier and ends strictly later than the other. Equal times do
// not cross. start and end hold one time for each column, and are copied.
func Crossing[T Number](weight float64, start, end []T) Term {
	return &crossing[T]{label{"crossing", weight}, slices.Clone(start), slices.Clone(end)}
}

type crossing[T Number] struct {
	label
	start, end []T
}

func (c *crossing[T]) Validate(inst *Instance) error {
	if err := checkPerColumn(inst, "start time", c.start); err != nil {
		return err
	}
	return checkPerColumn(inst, "end time", c.end)
}

// checkPerColumn checks that there is one finite value for each column.
func checkPerColumn[T Number](inst *Instance, what string, values []T) error {
	if len(values) != inst.Columns() {
		return fmt.Errorf("%d %ss for %d columns", len(values), what, inst.Columns())
	}
	for j, v := range values {
		if !form.Valid(math.Abs(float64(v))) {
			return fmt.Errorf("column %d has %s %v", j, what, v)
		}
	}
	return nil
}

// span is the time that one column takes up.
type span[T Number] struct{ start, end T }

// compare orders spans by start and then by end. Two cross just when their ends are then out of order.
func (s span[T]) compare(t span[T]) int {
	if s.start != t.start {
		return simd.One(s.start > t.start) - simd.One(s.start < t.start)
	}
	return simd.One(s.end > t.end) - simd.One(s.end < t.end)
}

// crossings counts the spans that cross s. It has no branch to mispredict.
func (s span[T]) crossings(spans []span[T]) float64 {
	count := 0
	for _, o := range spans {
		count += simd.One(o.start < s.start)&simd.One(o.end > s.end) | simd.One(o.start > s.start)&simd.One(o.end < s.end)
	}
	return float64(count)
}

// crossingsInOrder is crossings for ascending spans, of which each needs only one comparison.
func (s span[T]) crossingsInOrder(spans []span[T]) float64 {
	k, count := 0, 0
	for ; k < len(spans) && spans[k].start < s.start; k++ {
		count += simd.One(spans[k].end > s.end)
	}
	for k < len(spans) && spans[k].start == s.start {
		k++
	}
	for _, o := range spans[k:] {
		count += simd.One(o.end < s.end)
	}
	return float64(count)
}

func (c *crossing[T]) span(column int) span[T] { return span[T]{c.start[column], c.end[column]} }

func (c *crossing[T]) PairCost(a, b int) float64 {
	return c.span(a).crossings([]span[T]{c.span(b)})
}

func (c *crossing[T]) Describe(t *form.Term) { t.Charged = c.charged }

// charged yields the pairs that cross, a < b. Each is one exchange in an insertion sort of the ends.
func (c *crossing[T]) charged(chosen []int) iter.Seq2[int, int] {
	return func(yield func(a, b int) bool) {
		order := slices.SortedFunc(slices.Values(chosen), func(a, b int) int { return c.span(a).compare(c.span(b)) })
		for last := range order {
			for k := last; k > 0 && c.end[order[k-1]] > c.end[order[k]]; k-- {
				if order[k-1], order[k] = order[k], order[k-1]; !yield(min(order[k-1], order[k]), max(order[k-1], order[k])) {
					return
				}
			}
		}
	}
}

func (c *crossing[T]) Value(chosen []int) float64 {
	spans, ends := make([]span[T], len(chosen)), make([]T, 2*len(chosen))
	for k, j := range chosen {
		spans[k] = c.span(j)
	}
	slices.SortFunc(spans, span[T].compare)
	for k, s := range spans {
		ends[k] = s.end
	}
	return inversions(ends[:len(spans)], ends[len(spans):])
}

// inversions merge-sorts values, and counts the pairs that were in falling order.
func inversions[T Number](values, scratch []T) float64 {
	if len(values) < 2 {
		return 0
	}
	left, right := values[:len(values)/2], values[len(values)/2:]
	count := inversions(left, scratch) + inversions(right, scratch)
	left = scratch[:copy(scratch, left)]
	for k := 0; len(left) > 0; k++ {
		if len(right) > 0 && right[0] < left[0] {
			values[k], right, count = right[0], right[1:], count+float64(len(left))
		} else {
			values[k], left = left[0], left[1:]
		}
	}
	return count
}

func (c *crossing[T]) NewState() State {
	return &crossingState[T]{term: c, blocks: make([]spanBlock[T], 1)}
}

// crossingState keeps the chosen spans in order, in blocks of about √d. A delta visits the spans of
// one block, and only searches the ends of the others.
type crossingState[T Number] struct {
	term   *crossing[T]
	blocks []spanBlock[T] // none is empty, unless it is the only one
}

type spanBlock[T Number] struct {
	spans []span[T] // ascending
	ends  []T       // theirs, ascending
}

// leastBlock is the size below which a pass over the spans is quicker than searches.
const leastBlock = 32

// home returns the block in which a span belongs: the first that does not lie wholly before it.
func (s *crossingState[T]) home(of span[T]) int {
	return sort.Search(len(s.blocks)-1, func(k int) bool {
		spans := s.blocks[k].spans
		return spans[len(spans)-1].compare(of) >= 0
	})
}

func (s *crossingState[T]) AddDelta(column int) float64 {
	of := s.term.span(column)
	home, count := s.home(of), 0
	for k := range s.blocks[:home] {
		if ends := s.blocks[k].ends; ends[len(ends)-1] > of.end {
			count += len(ends) - sort.Search(len(ends), func(i int) bool { return ends[i] > of.end })
		}
	}
	for k := home + 1; k < len(s.blocks); k++ {
		if ends := s.blocks[k].ends; ends[0] < of.end {
			count += sort.Search(len(ends), func(i int) bool { return ends[i] >= of.end })
		}
	}
	return float64(count) + of.crossingsInOrder(s.blocks[home].spans)
}

// RemoveDelta may count the column against itself: a span does not cross its equal.
func (s *crossingState[T]) RemoveDelta(column int) float64 { return -s.AddDelta(column) }

// find returns where a span stands, or would stand, in each of a block's lists.
func (b *spanBlock[T]) find(of span[T]) (amongSpans, amongEnds int) {
	for k, other := range b.spans {
		amongSpans += simd.One(other.start < of.start) | simd.One(other.start == of.start)&simd.One(other.end < of.end)
		amongEnds += simd.One(b.ends[k] < of.end)
	}
	return amongSpans, amongEnds
}

func (s *crossingState[T]) Add(column int) {
	of := s.term.span(column)
	home := s.home(of)
	b := &s.blocks[home]
	i, k := b.find(of)
	b.spans, b.ends = slices.Insert(b.spans, i, of), slices.Insert(b.ends, k, of.end)
	if size := len(b.spans); size > 2*max(leastBlock, len(s.blocks)) {
		s.blocks = slices.Replace(s.blocks, home, home+1, newSpanBlock(b.spans[:size/2]), newSpanBlock(b.spans[size/2:]))
	}
}

func newSpanBlock[T Number](spans []span[T]) spanBlock[T] {
	b := spanBlock[T]{slices.Clone(spans), make([]T, len(spans))}
	for k, s := range spans {
		b.ends[k] = s.end
	}
	slices.Sort(b.ends)
	return b
}

func (s *crossingState[T]) Remove(column int) {
	of := s.term.span(column)
	home := s.home(of)
	b := &s.blocks[home]
	i, k := b.find(of)
	b.spans, b.ends = slices.Delete(b.spans, i, i+1), slices.Delete(b.ends, k, k+1)
	if len(b.spans) == 0 && len(s.blocks) > 1 {
		s.blocks = slices.Delete(s.blocks, home, home+1)
	}
}
