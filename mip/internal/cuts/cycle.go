package cuts

import (
	"container/heap"
	"slices"
)

// This file finds odd cycles of rows, in which each row shares a column with the next. If no column is in more than two of
// 2k + 1 rows, it takes k + 1 columns to cover them, though the LP needs only k + ½.

const (
	// A search for one cycle visits at most so many entries. It passes over long rows, whose other columns seldom have so little.
	mostVisited, longestRow = 5000, 16
	// Each row lengthens a path by at least this, as a short cycle makes the stronger cut.
	leastLength = 0.005
)

// paths is the state of Dijkstra's search. Node 2j is column j after an even number of rows, and 2j + 1 after an odd number.
type paths struct {
	reached []arrival // by node
	search  int32     // its number
	queue   []arrival
}

type arrival struct {
	length                  float64
	node, from, row, search int32
}

func (p *paths) Len() int           { return len(p.queue) }
func (p *paths) Less(a, b int) bool { return p.queue[a].length < p.queue[b].length }
func (p *paths) Swap(a, b int)      { p.queue[a], p.queue[b] = p.queue[b], p.queue[a] }

// Push and Pop leave the ends of the queue to reach and next, so that no arrival is boxed.
func (p *paths) Push(any) {}
func (p *paths) Pop() any { return nil }

func (p *paths) reach(a arrival) {
	if old := &p.reached[a.node]; old.search != a.search || a.length < old.length {
		*old, p.queue = a, append(p.queue, a)
		heap.Fix(p, len(p.queue)-1)
	}
}

func (p *paths) next() arrival {
	heap.Pop(p)
	a := p.queue[len(p.queue)-1]
	p.queue = p.queue[:len(p.queue)-1]
	return a
}

// oddCycle returns the cut of the shortest odd cycle through a column, or the zero Cut. A row is as long as its surplus
// plus the shares of its columns that are off the cycle. The cut is broken by half of what the cycle is shorter than 1.
func (s *Separator) oddCycle(j int32) Cut {
	s.search, s.queue = s.search+1, s.queue[:0]
	s.reach(arrival{node: 2 * j, search: s.search})
	for visited := 0; len(s.queue) > 0 && visited < mostVisited; {
		at := s.next()
		if at != s.reached[at.node] { // a shorter path has come since
			continue
		}
		if at.node == 2*j+1 {
			return s.cutAlong(at.node)
		}
		for _, r := range s.a.Column(int(at.node / 2)) {
			length := at.length + 2*s.cover[r] - 1 - s.share[at.node/2]
			if visited++; len(s.a.Row(int(r))) > longestRow || s.a.Weights()[r] == 0 || length > 2 {
				continue
			}
			for _, k := range s.a.Row(int(r)) {
				if l := max(length-s.share[k], at.length) + leastLength; l < 1-2*leastExcess && k != at.node/2 && s.fractional(k) {
					s.reach(arrival{l, 2*k + 1 - at.node%2, at.node, r, s.search})
				}
			}
			visited, s.Work = visited+len(s.a.Row(int(r))), s.Work+20+10*len(s.a.Row(int(r)))
		}
	}
	return Cut{}
}

// cutAlong returns the cut of the rows on the path to a node, or the zero Cut if some column is in more than two.
func (s *Separator) cutAlong(end int32) Cut {
	var columns []int32
	rows := 0
	for node := end; node != end-1; node = s.reached[node].from {
		columns, rows = append(columns, s.a.Row(int(s.reached[node].row))...), rows+1
	}
	slices.Sort(columns)
	for k := 2; k < len(columns); k++ {
		if columns[k] == columns[k-2] {
			return Cut{}
		}
	}
	return Cut{slices.Compact(columns), (rows + 1) / 2}
}
