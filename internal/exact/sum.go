// Package exact adds and compares costs without letting rounding error decide anything.
package exact

import "math"

const (
	limbBits = 32
	limbs    = (2046+52)/limbBits + 2 // every bit that a finite float64 can have
)

// Sum is a running sum of finite numbers. It holds every bit of each, so it
// does not depend on their order, and taking one out again leaves no trace. It takes up to 2³¹
// numbers at a time. The zero value is an empty sum.
type Sum struct {
	limb      [limbs]int64 // limb[k] counts units of 2^(32k − 1074)
	low, high int          // the limbs outside [low, high) are 0
	signed    bool         // it has had a number below 0
}

// Add puts v in the sum.
func (s *Sum) Add(v float64) { s.move(v, 1) }

// Sub takes out a number that was added.
func (s *Sum) Sub(v float64) { s.move(v, -1) }

// AddTimes puts in count × v, with no rounding. count may be below 0.
func (s *Sum) AddTimes(v float64, count int32) {
	product := v * float64(count)
	if s.Add(product); count != 1 && !math.IsInf(product, 0) {
		s.Add(math.FMA(v, float64(count), -product))
	}
}

func (s *Sum) move(v float64, sign int64) {
	if v == 0 {
		return
	}
	if v < 0 {
		sign, s.signed = -sign, true
	}
	word := math.Float64bits(v)
	mantissa, at := word&(1<<52-1), int(word>>52&0x7ff)
	if at > 0 {
		mantissa, at = mantissa|1<<52, at-1
	}
	k, shift := at/limbBits, uint(at%limbBits)
	upper := mantissa >> (limbBits - shift)
	s.limb[k] += sign * int64(uint32(mantissa<<shift))
	s.limb[k+1] += sign * int64(uint32(upper))
	s.limb[k+2] += sign * int64(upper>>limbBits)
	if k < s.low || s.high == 0 {
		s.low = k
	}
	s.high = max(s.high, k+3)
}

// Value returns the sum, to within one unit in the last place. A sum that a float64 can hold is exact.
func (s *Sum) Value() float64 {
	var sum float64
	carry, sign := int64(0), s.sign()
	for k := s.low; k < s.high || carry != 0 && k < limbs; k++ {
		carry += sign * s.limb[k]
		if digit := uint32(carry); digit != 0 {
			sum += float64(digit) * units[k]
		}
		carry >>= limbBits
	}
	return float64(sign) * sum
}

// sign returns -1 if the sum is below 0, and otherwise 1.
func (s *Sum) sign() int64 {
	var carry int64
	for k := s.low; s.signed && k < s.high; k++ {
		carry = (carry + s.limb[k]) >> limbBits
	}
	return carry>>63 | 1
}

// units[k] is the worth of 1 in limb k. It is never written after this.
var units = func() (u [limbs]float64) {
	for k := range u {
		u[k] = math.Ldexp(1, k*limbBits-1074)
	}
	return u
}()

// Compensated is a small, quick sum that carries its own rounding error along. Nothing can be
// taken out of it. Its Value is within an [Epsilon] of the sum of the sizes of what was added.
type Compensated struct{ sum, lost float64 }

// Plus returns c with v added.
func (c Compensated) Plus(v float64) Compensated {
	sum := c.sum + v
	back := sum - c.sum
	return Compensated{sum, c.lost + (c.sum - (sum - back) + (v - back))}
}

// Value returns the sum.
func (c Compensated) Value() float64 { return c.sum + c.lost }

// AddDown returns a + b, rounded down.
func AddDown(a, b float64) float64 {
	c := Compensated{sum: a}.Plus(b)
	if c.lost < 0 {
		return math.Nextafter(c.sum, math.Inf(-1))
	}
	return c.sum
}
