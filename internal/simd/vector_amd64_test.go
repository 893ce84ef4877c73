//go:build !purego

package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/cpu"
)

var countForms = map[string]func(found, words []uint64, starts []int, least int){"portable": countGo, "chosen": InAtLeast}

func sparseWords(rng *rand.Rand, n int) []uint64 {
	words := make([]uint64, n)
	for i := range words {
		words[i] = rng.Uint64() & rng.Uint64() & rng.Uint64()
	}
	return words
}

func TestInAtLeastMatchesANaiveCount(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		length, least := Vector*rng.IntN(4), 1+rng.IntN(MostCount)
		words, starts := sparseWords(rng, length+40), make([]int, 2*rng.IntN(8*least))
		for i := range starts {
			starts[i] = rng.IntN(41)
		}
		want := make([]uint64, length)
		for bit := range length * Block {
			count := 0
			for _, start := range starts {
				count += int(words[start+bit/Block] >> (bit % Block) & 1)
			}
			if count >= least {
				want[bit/Block] |= 1 << (bit % Block)
			}
		}
		for name, form := range countForms {
			got := sparseWords(rng, length)
			form(got, words, starts, least)
			require.Equal(t, want, got, name)
		}
	}
}

func TestFirstAtLeastMatchesItsPortableTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 2000 {
		values := make([]int32, rng.IntN(200))
		for i := range values {
			values[i] = rng.Int32N(200) - 100
		}
		for _, least := range []int32{math.MinInt32, 0, 90 + rng.Int32N(12), math.MaxInt32} {
			require.Equal(t, firstGo(values, least), FirstAtLeast(values, least))
		}
	}
}

func TestSumAtLeastMatchesItsPortableTwin(t *testing.T) {
	type form func(found *uint64, a, b *int32, blocks int, limit int32) uint64
	var forms []form
	if cpu.X86.HasAVX2 {
		forms = append(forms, sumAVX2)
	}
	if hasAVX512() {
		forms = append(forms, sumAVX512)
	}
	rng := rand.New(rand.NewPCG(3, 3))
	for range 500 {
		blocks, least := 1+rng.IntN(4), rng.Int32N(440)-220
		a, b := make([]int32, blocks*Block), make([]int32, blocks*Block)
		for i := range a {
			a[i], b[i] = rng.Int32N(200)-100, rng.Int32N(200)-100
		}
		want, got := make([]uint64, blocks), make([]uint64, blocks)
		some := sumGo(want, a, b, least)
		require.Equal(t, some, SumAtLeast(got, a, b, least))
		require.Equal(t, want, got)
		for _, form := range forms {
			clear(got)
			require.Equal(t, some, form(&got[0], &a[0], &b[0], blocks, least-1) != 0)
			require.Equal(t, want, got)
		}
	}
}

func BenchmarkInAtLeast(b *testing.B) {
	const length = 36 // a row of a large crew instance
	words, found, starts := sparseWords(rand.New(rand.NewPCG(1, 1)), 128*length), make([]uint64, length), make([]int, 20)
	for i := range starts {
		starts[i] = 6 * i * length
	}
	for name, form := range countForms {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				form(found, words, starts, 8)
			}
		})
	}
}

func BenchmarkFirstAtLeast(b *testing.B) {
	values := make([]int32, 180_000)
	for name, form := range map[string]func([]int32, int32) int{"portable": firstGo, "chosen": FirstAtLeast} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				form(values, 1)
			}
		})
	}
}

func TestLowerEqualsItsPortableForm(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for length := range 40 {
		to, from := make([]float64, length+1), make([]float64, length+1)
		for i := range to {
			to[i], from[i] = rng.NormFloat64(), []float64{rng.NormFloat64(), -9, math.Inf(1)}[rng.IntN(3)]
		}
		want := slices.Clone(to)
		lowerGo(want[:length], from, 0.5)
		Lower(to[:length], from, 0.5)
		require.Equal(t, want, to)
	}
}
