package localsearch

// tolls takes what each column would spend of the budgets, at the search's weights for them, from the
// table of gains. Without that, dropping a dear column would seem to pay for any other, and a move would have
// to try them all.
type tolls struct {
	toll    []int32   // by column, in the state's units; nil if there is no budget
	charged []float64 // by term with deltas: the weight that is in toll
}

// charge brings the tolls up to date, if a weight has strayed far from them.
func (f *tableFinder) charge() {
	const stray = 1.1
	if f.terms == nil {
		return
	}
	stale := false
	for k, g := range f.terms.tracked {
		if g.spends == nil {
			continue
		}
		if f.toll == nil {
			f.toll, f.charged = make([]int32, f.m.Columns()), make([]float64, len(f.terms.tracked))
		}
		if g.weight < f.charged[k] || g.weight > stray*stray*f.charged[k] { // too high a toll would hide swaps
			f.charged[k], stale = g.weight/stray, true
		}
	}
	for j := 0; stale && j < len(f.toll); j++ {
		toll := int32(min(f.tollOf(int32(j))/f.unit, mostUnits))
		f.gain[j], f.toll[j] = f.gain[j]+f.toll[j]-toll, toll
	}
	f.run.work += 4 * len(f.toll) * one(stale)
}

func (f *tableFinder) tollOf(column int32) (sum float64) {
	for k, weight := range f.charged {
		if weight > 0 {
			sum += weight * f.terms.tracked[k].spends[column]
		}
	}
	return sum
}

// refund returns how much more than a slot's relief a column may fall short by in the table, and still pass.
func (f *tableFinder) refund(slot int32) (sum float64) {
	for k, weight := range f.charged {
		if g := &f.terms.tracked[k]; weight > 0 {
			if sum += weight * g.Room(); f.slots[slot] != none {
				sum += weight * max(g.spends[f.slots[slot]]-g.value, 0)
			}
		}
	}
	return sum
}
