// Package series does arithmetic on probability masses over the whole numbers.
package series

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Far lies beyond every index in use, and can still be added to one.
const Far = 1 << 60

// Series has the mass P[i] at First+i and none elsewhere. Results may share memory with their operands,
// so only a series built up with Add from the zero value may be changed.
type Series struct {
	First int
	P     []float64
}

// Point has all its mass at k.
func Point(k int, mass float64) Series { return Series{k, []float64{mass}} }

// End is one past the last index.
func (s Series) End() int { return s.First + len(s.P) }

// Empty reports whether s has no entries.
func (s Series) Empty() bool { return len(s.P) == 0 }

// Sum is the total mass.
func (s Series) Sum() float64 { return floats.Sum(s.P) }

// At is the mass at k.
func (s Series) At(k int) float64 {
	if k < s.First || k >= s.End() {
		return 0
	}
	return s.P[k-s.First]
}

// Within keeps the indices from lo up to but not including hi.
func (s Series) Within(lo, hi int) Series {
	lo, hi = max(lo, s.First), min(hi, s.End())
	if lo >= hi {
		return Series{}
	}
	return Series{lo, s.P[lo-s.First : hi-s.First]}
}

// Below keeps the indices under k.
func (s Series) Below(k int) Series { return s.Within(-Far, k) }

// From keeps the indices from k on.
func (s Series) From(k int) Series { return s.Within(k, Far) }

// Shift moves the mass up by k.
func (s Series) Shift(k int) Series { return Series{s.First + k, s.P} }

// Negate moves the mass at k to −k.
func (s Series) Negate() Series {
	p := slices.Clone(s.P)
	slices.Reverse(p)
	return Series{1 - s.End(), p}
}

// Scale multiplies every mass.
func (s Series) Scale(factor float64) Series {
	return Series{s.First, floats.ScaleTo(make([]float64, len(s.P)), factor, s.P)}
}

// Weigh multiplies the mass at k by weight(k).
func (s Series) Weigh(weight func(k int) float64) Series {
	p := make([]float64, len(s.P))
	for i, mass := range s.P {
		p[i] = mass * weight(s.First+i)
	}
	return Series{s.First, p}
}

// Trim drops the entries at either end that are no larger in size than least.
func (s Series) Trim(least float64) Series {
	lo, hi := 0, len(s.P)
	for lo < hi && math.Abs(s.P[lo]) <= least {
		lo++
	}
	for lo < hi && math.Abs(s.P[hi-1]) <= least {
		hi--
	}
	return Series{s.First + lo, s.P[lo:hi]}
}

// Fold moves the mass above k to k.
func (s Series) Fold(k int) Series {
	if s.End() <= k+1 {
		return s
	}
	var folded Series
	folded.Add(1, s.Below(k))
	folded.Add(1, Point(k, s.From(k).Sum()))
	return folded
}

// Add adds factor × t to s, which grows as needed.
func (s *Series) Add(factor float64, t Series) {
	if t.Empty() || factor == 0 {
		return
	}
	if s.Empty() {
		*s = t.Scale(factor)
		return
	}
	if t.First < s.First {
		*s = Series{t.First, slices.Concat(make([]float64, s.First-t.First), s.P)}
	}
	if t.End() > s.End() {
		s.P = append(s.P, make([]float64, t.End()-s.End())...)
	}
	floats.AddScaled(s.Within(t.First, t.End()).P, factor, t.P)
}

// Dot is Σ s(k)·t(k).
func (s Series) Dot(t Series) float64 {
	return floats.Dot(s.Within(t.First, t.End()).P, t.Within(s.First, s.End()).P)
}

// Expect is Σ s(k)·f(k).
func (s Series) Expect(f func(k int) float64) float64 {
	sum := 0.0
	for i, mass := range s.P {
		sum += mass * f(s.First+i)
	}
	return sum
}

// Moments returns the mean and the variance of s scaled to a total mass of 1.
func (s Series) Moments() (mean, variance float64) {
	total := s.Sum()
	mean = s.Expect(func(k int) float64 { return float64(k) }) / total
	return mean, s.Expect(func(k int) float64 { return (float64(k) - mean) * (float64(k) - mean) }) / total
}

// AtMost returns the function that gives the mass at k and below.
func (s Series) AtMost() func(k int) float64 {
	sums := make([]float64, len(s.P)+1)
	floats.CumSum(sums[1:], s.P)
	return func(k int) float64 { return sums[min(max(k+1-s.First, 0), len(s.P))] }
}

// AtLeast returns the function that gives the mass at k and above. It is accurate far into the tail.
func (s Series) AtLeast() func(k int) float64 {
	mirrored := s.Negate().AtMost()
	return func(k int) float64 { return mirrored(-k) }
}

// LogMGF is log Σ s(k)·e^(rate·k), for masses of 0 or more.
func (s Series) LogMGF(rate float64) float64 {
	s = s.Trim(0)
	sum := 0.0
	if rate > 0 {
		ratio := math.Exp(-rate)
		for _, mass := range s.P {
			sum = sum*ratio + mass
		}
		return math.Log(sum) + rate*float64(s.End()-1)
	}
	ratio := math.Exp(rate)
	for _, mass := range slices.Backward(s.P) {
		sum = sum*ratio + mass
	}
	return math.Log(sum) + rate*float64(s.First)
}

// Span is the greatest common divisor of the indices that have mass.
func (s Series) Span() int {
	span := 0
	for i, mass := range s.P {
		if mass != 0 {
			if span = GCD(span, s.First+i); span == 1 {
				break
			}
		}
	}
	return span
}

// GCD is the greatest common divisor.
func GCD(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return max(a, -a)
}
