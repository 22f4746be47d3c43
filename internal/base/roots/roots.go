// Package roots finds where an increasing function of one variable crosses 0.
package roots

import "math"

// Between returns the least x from low to high at which f(x) ≥ 0, or high if there is none. The result is
// too large by at most the share tolerance of itself. f may have steps, flat stretches and infinite values.
// The method is false position with the Illinois rule, and bisection when that stalls.
func Between(f func(float64) float64, low, high, tolerance float64) float64 {
	atLow := f(low)
	if atLow >= 0 {
		return low
	}
	return bracket{low, high, atLow, f(high)}.close(f, tolerance)
}

// Near is [Between] for a root above 0, from guess/reach to guess·reach. It takes few steps if the guess is
// close, and reach may be infinite.
func Near(f func(float64) float64, guess, reach, tolerance float64) float64 {
	near, atNear := guess, f(guess)
	for factor := min(reach, 1.001); ; factor = min(reach, math.Pow(factor, 8), factor*max(4, math.Sqrt(factor))) {
		far := guess / factor
		if atNear < 0 {
			far = guess * factor
		}
		atFar := f(far)
		switch {
		case atNear < 0 && atFar >= 0:
			return bracket{near, far, atNear, atFar}.close(f, tolerance)
		case atNear >= 0 && atFar < 0:
			return bracket{far, near, atFar, atNear}.close(f, tolerance)
		case factor == reach:
			return far
		}
		near, atNear = far, atFar
	}
}

type bracket struct{ low, high, atLow, atHigh float64 }

func (b bracket) close(f func(float64) float64, tolerance float64) float64 {
	const maxRounds = 600 // a root at 0 has no relative accuracy to reach
	if b.atHigh < 0 {
		return b.high
	}
	side, before, flat := 0, b.high-b.low, false
	for round := 1; round <= maxRounds; round++ {
		width, enough := b.high-b.low, max(tolerance, 1e-15)*max(math.Abs(b.low), math.Abs(b.high))
		if !(width > enough) {
			break
		}
		// Keeping clear of the ends lets the bracket close on a root that one end has reached.
		x := min(max(b.low+width*b.atLow/(b.atLow-b.atHigh), b.low+enough/2), b.high-enough/2)
		if flat || math.IsNaN(x) || math.IsInf(b.atHigh, 0) || round%3 == 0 && width > before/2 {
			x = b.low + width/2
		}
		if round%3 == 0 {
			before = width
		}
		if y := f(x); y < 0 {
			if side < 0 {
				b.atHigh /= 2
			}
			b.low, b.atLow, side = x, y, -1
		} else {
			if side > 0 {
				b.atLow /= 2
			}
			flat = y == b.atHigh
			b.high, b.atHigh, side = x, y, 1
		}
	}
	return b.high
}
