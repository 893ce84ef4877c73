package matrix

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/maxcover/maxcover/internal/simd"
)

// rowIndex finds, among the columns of one row, the pivot, those that cover many rows of a list. The pivot's
// partners, the rows that share a column with it, are dealt into buckets, and each bucket has a bitset of
// the columns that cover any of its rows. A column that covers k rows of the list is in k of their
// bitsets. So a count over those rejects nearly every column that cannot fill a gap, at a cost of two words
// for each non-zero of the matrix. It is built when the row is first a pivot, so no solve pays for all at once.
type rowIndex struct {
	bucket  []uint8  // by row, folded to a power of two
	bitsets []uint64 // by bucket, each stride words long and in the order of Row
	stride  int

	longer [simd.MostCount + 1]int32 // how many columns have more rows than the index
	sample []int32                   // some partners, as often as they share a column
}

const (
	// The rows that are no partners are in an empty bucket. Up to so many others follow it.
	emptyBucket, buckets = 0, 128
	// partnerSample is the most rows in a sample.
	partnerSample = 128
	// mostNear is how many rows a list can have before nearly every column passes.
	mostNear = 28
)

// Indexed reports whether Near and Partners are ready for a pivot. Their first call takes far longer than the rest.
func (m *Matrix) Indexed(pivot int32) bool { return m.indexes[pivot].Load() != nil }

func (m *Matrix) index(pivot int32) *rowIndex {
	if x := m.indexes[pivot].Load(); x != nil {
		return x
	}
	columns := m.Row(int(pivot))
	x := &rowIndex{stride: (len(columns) + 63) / 64}
	x.fill(m, pivot)
	rng := rand.New(rand.NewPCG(uint64(pivot), 0))
	for range min(partnerSample, 8*len(columns)) {
		rows := m.Column(int(columns[rng.IntN(len(columns))]))
		x.sample = append(x.sample, rows[rng.IntN(len(rows))])
	}
	for length := range x.longer {
		x.longer[length] = int32(sort.Search(len(columns), func(k int) bool { return len(m.Column(int(columns[k]))) <= length }))
	}
	m.indexes[pivot].Store(x) // two workers may race to here; they store equal values
	return x
}

// fill makes the buckets and their bitsets.
func (x *rowIndex) fill(m *Matrix, pivot int32) {
	const leastFold = 2*buckets - 1
	columns := m.Row(int(pivot))
	counts := make([]int32, 1<<bits.Len(uint(min(m.Rows()-1, max(len(columns), leastFold)))))
	fold := int32(len(counts) - 1)
	// Each column misses the cache twice. In short loops that store nothing by what they load, many are fetched at once.
	var from, to, first [64]int32
	for batch := range slices.Chunk(columns, len(from)) {
		for k, j := range batch {
			from[k], to[k] = m.colStart[j], m.colStart[j+1]
		}
		for k := range batch {
			first[k] = m.colRows[from[k]]
		}
		for k := range batch {
			counts[first[k]&fold]++
			for _, r := range m.colRows[from[k]+1 : to[k]] {
				counts[r&fold]++
			}
		}
	}
	counts[pivot&fold] -= int32(len(columns))
	x.bucket = deal(counts)
	used := 1 + int(slices.Max(x.bucket))
	x.bitsets = make([]uint64, used*x.stride+simd.Vector)
	for k := range x.stride {
		var words [1 << 8]uint64
		for i, j := range columns[64*k : min(64*k+64, len(columns))] {
			for _, r := range m.Column(int(j)) {
				words[x.bucket[r&fold]] |= uint64(simd.One(r != pivot)) << i
			}
		}
		for b, word := range words[:used] {
			x.bitsets[b*x.stride+k] = word
		}
	}
}

// deal returns a bucket for each row, from how many columns it has. A row with more than a bucket's share
// gets one to itself, and the others are dealt round.
func deal(counts []int32) []uint8 {
	var partners []int32
	left := 0
	for r, count := range counts {
		if count > 0 {
			partners, left = append(partners, int32(r)), left+int(count)
		}
	}
	slices.SortFunc(partners, func(r, s int32) int { return cmp.Compare(counts[s], counts[r]) })
	bucket, alone := make([]uint8, len(counts)), 0
	for k, r := range partners {
		if k == alone && int(counts[r])*(buckets-alone) > left {
			bucket[r], alone, left = uint8(1+k), alone+1, left-int(counts[r])
			continue
		}
		round, place := (k-alone)/(buckets-alone), (k-alone)%(buckets-alone)
		if bucket[r] = uint8(1 + alone + place); round > 0 { // the later ones go to the emptier buckets first
			bucket[r] = uint8(buckets - place)
		}
	}
	return bucket
}

// Near appends to dst every column through pivot that covers at least least of rows, and a few that do
// not. pivot counts as one of rows. Of the others that share a column with it, only the first mostNear count.
func (m *Matrix) Near(dst []int32, pivot int32, rows []int32, least int) []int32 {
	x, columns := m.index(pivot), m.Row(int(pivot))
	if least = min(least-1, simd.MostCount); least <= 0 {
		return append(dst, columns...)
	}
	var starts [mostNear + 1]int
	partners, fold := 0, int32(len(x.bucket)-1)
	for _, r := range rows {
		b := x.bucket[r&fold]
		starts[partners] = int(b) * x.stride
		if partners += simd.One(b != emptyBucket) & simd.One(r != pivot); partners == mostNear {
			break
		}
	}
	if partners < least {
		return dst
	}
	starts[partners] = emptyBucket * x.stride // it makes up a pair
	first, count := len(dst), int(x.longer[least])
	var found [64]uint64
	for from := 0; 64*from < count; from += len(found) {
		words := min(len(found), (count+63)/64-from)
		simd.InAtLeast(found[:(words+simd.Vector-1)&^(simd.Vector-1)], x.bitsets[from:], starts[:(partners+1)&^1], least)
		for k, set := range found[:words] {
			for ; set != 0; set &= set - 1 {
				dst = append(dst, int32(64*(from+k)+bits.TrailingZeros64(set)))
			}
		}
	}
	for i, k := range dst[first:] { // these loads miss the cache, and overlap here
		dst[first+i] = columns[k]
	}
	return dst
}

// Partners returns a sample of the rows that share a column with pivot. The more they share, the more
// often a row is in it.
func (m *Matrix) Partners(pivot int32) []int32 { return m.index(pivot).sample }
