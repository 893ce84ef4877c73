package form

import (
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type counted struct{ calls atomic.Int64 }

func (*counted) Name() string    { return "counted" }
func (*counted) Weight() float64 { return 1 }

func (c *counted) Value(chosen []int) float64 {
	c.calls.Add(1)
	return float64(chosen[0]*10_000 + chosen[1])
}

func TestAMemoAsksOnceWhateverTheWorkers(t *testing.T) {
	term := &counted{}
	memo := Compile(term)[0]
	var workers sync.WaitGroup
	for range 4 {
		workers.Go(func() {
			for b := range 20 {
				for a := range b {
					assert.Equal(t, float64(a*10_000+b), memo.Value([]int{a, b}))
				}
			}
		})
	}
	workers.Wait()
	assert.EqualValues(t, 20*19/2, term.calls.Load())
}

func TestAFullMemoStaysRightAndBounded(t *testing.T) {
	memo := Of(Compile(&counted{})[0])
	for b := range 1200 {
		for a := range b {
			if memo.Value([]int{a, b}) != float64(a*10_000+b) {
				require.Fail(t, "wrong value", "%d and %d", a, b)
			}
		}
	}
	for k := range memo.memo.shards {
		assert.Len(t, memo.memo.shards[k].entries, mostEntries)
	}
}
