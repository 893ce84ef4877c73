// Package sorted treats ascending lists of columns as sets.
package sorted

import (
	"math/bits"
	"slices"
)

// All returns the numbers below n.
func All(n int) []int {
	columns := make([]int, n)
	for j := range columns {
		columns[j] = j
	}
	return columns
}

// Sort sorts a list. A long one of distinct columns that lie close together takes time in its length.
func Sort(list []int) {
	const shortest = 256
	if len(list) < shortest || slices.IsSorted(list) || slices.Min(list) < 0 || slices.Max(list)/64 > len(list) {
		slices.Sort(list)
		return
	}
	words := make([]uint64, slices.Max(list)/64+1)
	for _, j := range list {
		if words[j>>6] ^= 1 << (j & 63); words[j>>6]>>(j&63)&1 == 0 { // a repeat
			slices.Sort(list)
			return
		}
	}
	list = list[:0]
	for k, word := range words {
		for ; word != 0; word &= word - 1 {
			list = append(list, k<<6+bits.TrailingZeros64(word))
		}
	}
}

// Union returns the columns of some lists in any order, ascending and without repeats.
func Union(lists ...[]int) []int {
	all := slices.Concat(lists...)
	Sort(all)
	return slices.Compact(all)
}

// Without returns the columns of list that are not in others. Either may be in any order.
func Without(list, others []int) []int {
	others = slices.Sorted(slices.Values(others))
	return slices.DeleteFunc(slices.Clone(list), func(j int) bool {
		_, found := slices.BinarySearch(others, j)
		return found
	})
}

// Compare divides two lists into what only the first has, what both have, and what only the second has.
func Compare(a, b []int) (first, both, second []int) {
	both = make([]int, 0, min(len(a), len(b)))
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0] < b[0]:
			first, a = append(first, a[0]), a[1:]
		case a[0] > b[0]:
			second, b = append(second, b[0]), b[1:]
		default:
			both, a, b = append(both, a[0]), a[1:], b[1:]
		}
	}
	return append(first, a...), both, append(second, b...)
}

// Flip returns the columns that just one of two lists has: a selection after some columns have gone and others have come.
func Flip(a, b []int) []int {
	flipped := make([]int, 0, len(a)+len(b))
	for _, j := range b {
		at, found := slices.BinarySearch(a, j)
		if flipped, a = append(flipped, a[:at]...), a[at:]; found {
			a = a[1:]
		} else {
			flipped = append(flipped, j)
		}
	}
	return append(flipped, a...)
}

// Has reports whether an ascending list has a column.
func Has(list []int, column int) bool {
	_, found := slices.BinarySearch(list, column)
	return found
}
