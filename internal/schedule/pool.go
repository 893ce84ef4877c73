package schedule

import (
	"math/rand/v2"
	"slices"
)

// Pool keeps the best selections at which the searches have ended. Its list is replaced and never written to, so a copy stays as it is.
type Pool struct {
	Best  []Selection // best first
	Added int         // how many have come
}

func (p *Pool) add(f Selection) {
	if f.Columns == nil || slices.ContainsFunc(p.Best, func(g Selection) bool { return slices.Equal(f.Columns, g.Columns) }) {
		return
	}
	at := 0
	for at < len(p.Best) && p.Best[at].Less(f.Score) {
		at++
	}
	p.Best, p.Added = slices.Insert(slices.Clip(p.Best), at, f), p.Added+1
	p.Best = p.Best[:min(len(p.Best), poolSize)]
}

// Draw returns the columns of up to count selections, other than one. The better are the more likely.
func (p Pool) Draw(count int, other []int, rng *rand.Rand) (drawn [][]int) {
	list := slices.DeleteFunc(slices.Clone(p.Best), func(f Selection) bool { return slices.Equal(f.Columns, other) })
	for len(drawn) < count && len(list) > 0 {
		k := rng.IntN(min(len(list), 2*count))
		drawn, list = append(drawn, list[k].Columns), slices.Delete(list, k, k+1)
	}
	return drawn
}
