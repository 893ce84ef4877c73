package schedule

import (
	"math/rand/v2"
	"slices"
)

// Pool keeps good selections for their columns. Its lists are replaced and never written to, so a copy stays as it is.
type Pool struct {
	Best   []Selection // best first
	Latest []Selection // for variety; the latest last
	Added  int         // how many have come
}

// add takes a selection that a search has found afresh.
func (p *Pool) add(f Selection) {
	if p.has(f) {
		return
	}
	room := 2 + mostPooled/(len(f.Columns)+1)
	p.Latest = append(slices.Clip(p.Latest[max(len(p.Latest)+1-min(poolSize, room), 0):]), f)
	p.insert(f)
	p.Best = p.Best[:min(len(p.Best), poolSize, room)]
}

// improve takes a selection that was made from pooled ones. It can displace only the one that is most
// like it, or the pool would soon be variants of one.
func (p *Pool) improve(f Selection) {
	nearest, most := -1, -1
	for k, g := range p.Best {
		if n := common(f.Columns, g.Columns); n > most {
			nearest, most = k, n
		}
	}
	if nearest >= 0 && f.Less(p.Best[nearest].Score) {
		p.Best = slices.Delete(slices.Clone(p.Best), nearest, nearest+1)
		p.insert(f)
	}
}

func (p *Pool) has(f Selection) bool {
	same := func(g Selection) bool { return slices.Equal(f.Columns, g.Columns) }
	return slices.ContainsFunc(p.Best, same) || slices.ContainsFunc(p.Latest, same)
}

func (p *Pool) insert(f Selection) {
	at := slices.IndexFunc(p.Best, func(g Selection) bool { return !g.Less(f.Score) })
	if at < 0 {
		at = len(p.Best)
	}
	p.Best, p.Added = slices.Insert(slices.Clip(p.Best), at, f), p.Added+1
}

// common counts the columns that two ascending lists share.
func common(a, b []int) (count int) {
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0] < b[0]:
			a = a[1:]
		case a[0] > b[0]:
			b = b[1:]
		default:
			a, b, count = a[1:], b[1:], count+1
		}
	}
	return count
}

// Draw returns up to count selections of a list, other than one. The earlier are the more likely.
func Draw(list []Selection, count int, other []int, rng *rand.Rand) (drawn [][]int) {
	list = slices.DeleteFunc(slices.Clone(list), func(f Selection) bool { return slices.Equal(f.Columns, other) })
	for len(drawn) < count && len(list) > 0 {
		k := rng.IntN(min(len(list), 2*count))
		drawn, list = append(drawn, list[k].Columns), slices.Delete(list, k, k+1)
	}
	return drawn
}
