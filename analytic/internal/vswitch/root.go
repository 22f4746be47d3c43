package vswitch

import "math"

// findRoot returns where an increasing function crosses 0 between low and high, or the end that comes
// nearest. Its values have the unit of its argument, which is not negative.
// The method is false position with the Illinois rule, and bisection when that stalls.
func findRoot(f func(float64) float64, low, high float64) float64 {
	atLow, atHigh := f(low), f(high)
	if atLow >= 0 {
		return low
	}
	if atHigh <= 0 {
		return high
	}
	x, side := low, 0
	for round := 0; round < 200 && high-low > 1e-14*max(math.Abs(low), math.Abs(high)); round++ {
		x = low + (high-low)*atLow/(atLow-atHigh)
		if round%6 == 5 || !(x > low && x < high) {
			x = (low + high) / 2
		}
		switch y := f(x); {
		case y < -1e-13*x:
			if side < 0 {
				atHigh /= 2
			}
			low, atLow, side = x, y, -1
		case y > 1e-13*x:
			if side > 0 {
				atLow /= 2
			}
			high, atHigh, side = x, y, 1
		default:
			return x
		}
	}
	return x
}

// findRootNear is findRoot between guess/reach and guess·reach, for a guess that is often close.
func findRootNear(f func(float64) float64, guess, reach float64) float64 {
	near, rising := guess, f(guess) < 0
	for factor := 1.001; ; factor = min(reach, math.Pow(factor, 8)) {
		far := guess / factor
		if rising {
			far = guess * factor
		}
		if (f(far) < 0) != rising {
			return findRoot(f, min(near, far), max(near, far))
		}
		if factor == reach {
			return far
		}
		near = far
	}
}
