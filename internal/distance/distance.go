// Package distance says how far rows are from sites: by coordinates, a table, a function or the shortest paths in a graph.
// None of them lists more than it was given. Each finds a row's nearest sites when it is asked.
package distance

import (
	"cmp"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/matrix"
)

// Source is safe for concurrent use. A distance is at least 0, and +Inf where there is no way.
type Source interface {
	Size() (rows, sites int)
	At(row, site int) float64
	// Among returns a Finder of some sites, each listed once.
	Among(sites []int32) Finder
	// Slack is the most by which rounding may have lengthened a distance.
	Slack(distance float64) float64
}

// Finder returns up to count sites within reach of a row: the nearest first, and of two as near the first in its list.
// It belongs to one goroutine, and its next call writes over the result.
type Finder func(row, count int, reach float64) []Near

// Any is a count of sites, and Anywhere a reach, that leave none out.
const (
	Any      = math.MaxInt32
	Anywhere = math.MaxFloat64
)

// Unordered is like Any, but the sites may come in any order, which is quicker.
const Unordered = Any - 1

// Near is a site, by its place in a Finder's list.
type Near struct {
	Place    int32
	Distance float64
}

func (a Near) compare(b Near) int {
	switch {
	case a.Distance < b.Distance:
		return -1
	case a.Distance > b.Distance:
		return 1
	}
	return cmp.Compare(a.Place, b.Place)
}

// nearest gathers what a Finder returns. Its reach shrinks as nearer sites come.
type nearest struct {
	found []Near
	count int
	reach float64
}

// fewSites are kept in order as they come; more are sorted now and then.
const fewSites = 16

func (n *nearest) reset(count int, reach float64) {
	n.found, n.count, n.reach = n.found[:0], count, min(reach, Anywhere)
}

// add takes a site that is within reach.
func (n *nearest) add(site Near) {
	if n.found = append(n.found, site); n.count <= fewSites {
		k := len(n.found) - 1
		for ; k > 0 && site.compare(n.found[k-1]) < 0; k-- {
			n.found[k] = n.found[k-1]
		}
		n.found[k] = site
		n.cut()
	} else if len(n.found)/2 >= n.count {
		n.sorted()
	}
}

func (n *nearest) cut() {
	if len(n.found) >= n.count {
		n.found = n.found[:n.count]
		n.reach = n.found[n.count-1].Distance
	}
}

func (n *nearest) sorted() []Near {
	if n.count > fewSites && n.count != Unordered {
		slices.SortFunc(n.found, Near.compare)
		n.cut()
	}
	return n.found
}

// Func is a function of a row and a site. A Finder calls it for each of its sites.
type Func struct {
	Rows, Sites int
	Distance    func(row, site int) float64
}

// Size implements Source.
func (f Func) Size() (rows, sites int) { return f.Rows, f.Sites }

// At implements Source.
func (f Func) At(row, site int) float64 { return f.Distance(row, site) }

// Slack implements Source.
func (Func) Slack(float64) float64 { return 0 }

// Among implements Source.
func (f Func) Among(sites []int32) Finder {
	var n nearest
	return func(row, count int, reach float64) []Near {
		n.reset(count, reach)
		for k, site := range sites {
			if d := f.Distance(row, int(site)); d <= n.reach {
				n.add(Near{int32(k), d})
			}
		}
		return n.sorted()
	}
}

// part is some rows and sites of a source. A nil list is all of them.
type part struct {
	Source
	rows, sites []int32
}

// Part returns a source of some rows and sites of another, in the order given. A nil list is all of them.
func Part(of Source, rows, sites []int32) Source {
	if of == nil {
		return nil
	}
	return part{of, rows, sites}
}

func through(list []int32, k int) int {
	if list == nil {
		return k
	}
	return int(list[k])
}

func (p part) Size() (rows, sites int) {
	if rows, sites = p.Source.Size(); p.rows != nil {
		rows = len(p.rows)
	}
	if p.sites != nil {
		sites = len(p.sites)
	}
	return rows, sites
}

func (p part) At(row, site int) float64 {
	return p.Source.At(through(p.rows, row), through(p.sites, site))
}

func (p part) Among(sites []int32) Finder {
	own := make([]int32, len(sites))
	for k, site := range sites {
		own[k] = int32(through(p.sites, int(site)))
	}
	find := p.Source.Among(own)
	return func(row, count int, reach float64) []Near { return find(through(p.rows, row), count, reach) }
}

// All returns the numbers below n.
func All(n int) []int32 {
	all := make([]int32, n)
	for k := range all {
		all[k] = int32(k)
	}
	return all
}

// List returns some rows or sites as a source takes them. It is never nil.
func List(members []int) []int32 {
	list := make([]int32, len(members))
	for k, member := range members {
		list[k] = int32(member)
	}
	return list
}

// placesOf returns each site's place in a list, or -1.
func placesOf(sites []int32, all int) []int32 {
	places := slices.Repeat([]int32{-1}, all)
	for k, site := range sites {
		places[site] = int32(k)
	}
	return places
}

// Set is the distances of one problem. Either may be nil, where it is not known.
type Set struct {
	ToSites Source // from the rows
	Between Source // from the sites
}

// Read is the distances of a file.
type Read struct {
	Of     *matrix.Matrix // the instance that they were read with
	Set    func() Set     // its sites are the columns, and then the existing ones. Nil if the file has no distances
	Radius *float64       // of each site that has none of its own
}

// Holder is what mcpio.File embeds. It has no exported method, so a File shows users nothing of it.
type Holder struct{ read Read }

func (h *Holder) held() *Read { return &h.read }

// Of returns the distances of a file.
func Of(file interface{ held() *Read }) *Read { return file.held() }
