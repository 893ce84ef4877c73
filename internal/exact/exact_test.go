package exact_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func TestSumEqualsArbitraryPrecision(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 500, func(t *rapid.T) {
		numbers := rapid.SliceOf(rapid.Float64Range(0, math.MaxFloat64/1024))
		stay, leave := numbers.Draw(t, "stay"), numbers.Draw(t, "leave")
		var sum exact.Sum
		want := new(big.Float).SetPrec(2200)
		for _, v := range leave {
			sum.Add(v)
		}
		for _, v := range stay {
			sum.Add(v)
			want.Add(want, big.NewFloat(v))
		}
		for _, v := range leave {
			sum.Sub(v)
		}
		nearest, accuracy := want.Float64()
		if accuracy == big.Exact {
			require.Equal(t, nearest, sum.Value())
		}
		require.InDelta(t, nearest, sum.Value(), nearest*exact.Epsilon)
	})
}

func TestASumPastTheLargestFloatIsInfinite(t *testing.T) {
	var sum exact.Sum
	sum.Add(math.MaxFloat64)
	assert.Equal(t, math.MaxFloat64, sum.Value())
	sum.Add(math.MaxFloat64)
	assert.True(t, math.IsInf(sum.Value(), 1))
}

func TestWholeNumbersAreComparedExactly(t *testing.T) {
	for _, v := range []float64{1, 1e12 + 2, 1e15, exact.MaxWhole - 1, exact.MaxWhole} {
		assert.True(t, exact.Below(v-1, v), v)
		assert.False(t, exact.Meets(v-1, v), v)
		assert.True(t, exact.Meets(v, v), v)
	}
	assert.False(t, exact.Below(0.3, math.Nextafter(0.3, 1)))
	assert.True(t, exact.Below(6e12+0.5, 6e12+0.7))
	assert.False(t, exact.Meets(math.NaN(), 1))
	assert.False(t, exact.Meets(1e300, math.Inf(1)))
}

func TestASumOfEitherSignIsExact(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for range 300 {
		var sum exact.Sum
		want := new(big.Float).SetPrec(2200)
		for range 1 + rng.IntN(8) {
			v, count := math.Ldexp(rng.NormFloat64(), rng.IntN(200)-100), int32(rng.IntN(9)-4)
			sum.AddTimes(v, count)
			sum.Add(-1e30)
			sum.Sub(-1e30)
			want.Add(want, new(big.Float).SetPrec(200).Mul(big.NewFloat(v), big.NewFloat(float64(count))))
			nearest, _ := want.Float64()
			require.InDelta(t, nearest, sum.Value(), exact.Epsilon*math.Abs(nearest))
		}
	}
}
