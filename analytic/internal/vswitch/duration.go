package vswitch

import "math"

// duration is a random time, known by two moments and taken to be gamma distributed.
type duration struct{ mean, variance float64 }

// times is the sum of n independent durations.
func (d duration) times(n float64) duration { return duration{n * d.mean, n * d.variance} }

// plus is the sum of two independent durations.
func (d duration) plus(e duration) duration {
	return duration{d.mean + e.mean, d.variance + e.variance}
}

func (d duration) scaled(factor float64) duration {
	return duration{factor * d.mean, factor * factor * d.variance}
}

func (d duration) secondMoment() float64 { return d.variance + d.mean*d.mean }

// logNone is the logarithm of the probability that a Poisson process has no event in the duration.
func (d duration) logNone(rate float64) float64 {
	if excess := rate * d.variance / d.mean; excess > 0 {
		return -rate * d.mean * math.Log1p(excess) / excess
	}
	return -rate * d.mean
}

// cumulant is log E[e^(x·d)], and its derivative in x: the mean of d under that weight.
func (d duration) cumulant(x float64) (value, mean float64) {
	switch excess := x * ratio(d.variance, d.mean); {
	case excess >= 1:
		return math.Inf(1), math.Inf(1)
	case excess > 0:
		return -x * d.mean * math.Log1p(-excess) / excess, d.mean / (1 - excess)
	}
	return x * d.mean, d.mean
}

// ratio is 0 for a denominator of 0.
func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}
