package localsearch

import (
	"math"
	"time"

	"github.com/maxcover/maxcover/mcp"
)

// tuning corrects the probe from the outcomes of whole coolings. One that is as long as an earlier one
// tries another heat, which also helps it to find something else. If it does better than the earlier
// ones did, later coolings lean its way.
type tuning struct {
	lean  float64                   // the logarithm of the heat, against what the probe measured
	means map[time.Duration]float64 // recent costs, by the length of the cooling
}

const (
	// firstHeat allows for a probe that only sees part of the selection melt.
	firstHeat = 1.15
	// A try differs by up to this, and the lean stays within that.
	widestTry, mostLean = 0.55, 0.8
)

func (t *tuning) propose(run *searcher) (heat float64) {
	lean := t.lean
	if _, tried := t.means[run.Given.Length]; tried {
		lean += widestTry * (2*run.Rand.Float64() - 1)
	}
	return firstHeat * math.Exp(lean)
}

func (t *tuning) judge(run *searcher, heat float64, result mcp.Score) {
	const pull, memory = 0.5, 0.7
	length := run.Given.Length
	if length == 0 || result.Violation > 0 {
		return
	}
	mean, tried := t.means[length]
	if !tried {
		mean = result.Cost
	}
	if result.Cost < mean {
		t.lean = min(max(t.lean+pull*(math.Log(heat/firstHeat)-t.lean), -mostLean), mostLean)
	}
	t.means[length] = memory*mean + (1-memory)*result.Cost
}
