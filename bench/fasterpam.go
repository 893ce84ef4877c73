//go:build !compared

package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

// fasterPAM is the measuring stick for a total distance: the eager swaps of Schubert and Rousseeuw (2021) on a symmetric
// matrix, on one core, from new random starts until the time is up. It returns the least cost.
func fasterPAM(d [][]float64, size int, limit time.Duration, rng *rand.Rand) float64 {
	type nearest struct {
		slot, nextSlot int
		first, second  float64
	}
	best, ends := math.Inf(1), time.Now().Add(limit)
	near, loss := make([]nearest, len(d)), make([]float64, size)
	for again := true; again; again = time.Now().Before(ends) {
		chosen := rng.Perm(len(d))[:size]
		offer := func(n *nearest, slot int, distance float64) {
			if distance < n.first {
				*n = nearest{slot, n.slot, distance, n.first}
			} else if distance < n.second {
				n.nextSlot, n.second = slot, distance
			}
		}
		update := func(changed int) (cost float64) { // -1 is every slot
			clear(loss)
			for i := range near {
				n := &near[i]
				if changed < 0 || n.slot == changed || n.nextSlot == changed {
					*n = nearest{first: math.Inf(1), second: math.Inf(1)}
					for slot, j := range chosen {
						offer(n, slot, d[i][j])
					}
				} else {
					offer(n, changed, d[chosen[changed]][i])
				}
				cost, loss[n.slot] = cost+n.first, loss[n.slot]+n.second-n.first
			}
			return cost
		}
		cost, rise := update(-1), make([]float64, size)
		for j, since := 0, 0; since < len(d) && time.Now().Before(ends); j, since = (j+1)%len(d), since+1 {
			gain := 0.0
			copy(rise, loss)
			for i, distance := range d[j] {
				if n := &near[i]; distance < n.first {
					gain, rise[n.slot] = gain+n.first-distance, rise[n.slot]+n.first-n.second
				} else if distance < n.second {
					rise[n.slot] += distance - n.second
				}
			}
			if slot := slices.Index(rise, slices.Min(rise)); rise[slot] < gain-1e-9 {
				chosen[slot] = j
				cost, since = update(slot), 0
			}
		}
		best = min(best, cost)
	}
	return best
}
