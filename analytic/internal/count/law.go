// Package count works with the laws of counts, such as the packets that arrive during a service. It only
// adds and multiplies, so that a probability of 1e-100 is as accurate as one of 0.1.
package count

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/series"
)

// Law is a measure on the whole numbers, listed below the limit of its [Space] and summed from there on.
// Its total need not be 1.
type Law struct {
	series.Series
	Over   float64 // the weight of the limit and beyond
	Excess float64 // E[(X − limit)⁺]
}

// Listed is the law with the weights of first, first+1 and so on, which must all lie below the limit.
func Listed(first int, weights []float64) Law {
	return Law{First: first, P: weights}
}

// IsZero reports whether no count has weight.
func (l Law) IsZero() bool { return l.Empty() && l.Over == 0 }

// Total is the weight of all counts.
func (l Law) Total() float64 { return floats.Sum(l.P) + l.Over }

// Add adds weight × other, which must be of the same space.
func (l *Law) Add(weight float64, other Law) {
	l.Over += weight * other.Over
	l.Excess += weight * other.Excess
	l.Series.Add(weight, other.Series)
}

// Beyond gives each k the weight of X > k. Its Excess is left at 0, for it may be infinite.
func (l Law) Beyond(in Space) Law {
	end := l.End()
	if l.Over > 0 {
		end = in.Limit
	}
	beyond, sum := Law{P: make([]float64, end), Over: l.Excess}, l.Over
	for k := end - 1; k >= 0; k-- {
		beyond.P[k] = sum
		sum += l.At(k)
	}
	return beyond
}

// Space says how much of a law is listed.
type Space struct {
	Limit int     // counts from here on are summed
	Floor float64 // smaller weights at either end of a list are dropped
}

// Tiny is the lowest useful floor: products of smaller numbers are subnormal, and very slow.
const Tiny = 1e-150

// Least is the smallest probability that stands clear of what [Tiny] drops.
const Least = 1e-140

// Point is the count that is always k.
func (s Space) Point(k int) Law { return s.Fit(k, []float64{1}) }

// Fit takes over the weights of first, first+1 and so on.
func (s Space) Fit(first int, weights []float64) Law {
	var l Law
	listed := min(max(s.Limit-first, 0), len(weights))
	for i, w := range weights[listed:] {
		l.Over += w
		l.Excess += w * float64(first+listed+i-s.Limit)
	}
	if l.Over < s.Floor {
		l.Over, l.Excess = 0, 0
	}
	l.Series = series.Series{First: first, P: weights[:listed]}.Trim(s.Floor)
	if l.Empty() {
		l.Series = series.Series{}
	}
	return l
}

// Trim drops the weights below the floor from both ends of the list.
func (s Space) Trim(l Law) Law {
	l.Series = l.Trim(s.Floor)
	return l
}

// Narrow moves a law here from a space whose limit is no lower.
func (s Space) Narrow(l Law, from Space) Law {
	narrow := s.Fit(l.First, slices.Clone(l.P))
	narrow.Over += l.Over
	narrow.Excess += l.Excess + l.Over*float64(from.Limit-s.Limit)
	return narrow
}

// Mean is the weighted sum of the counts.
func (s Space) Mean(l Law) float64 { return l.listedMoment() + l.Over*float64(s.Limit) + l.Excess }

func (l Law) listedMoment() float64 {
	sum := 0.0
	for i, p := range l.P {
		sum += p * float64(l.First+i)
	}
	return sum
}

// Sum is the law of the sum of two independent counts.
func (s Space) Sum(a, b Law) Law {
	if len(a.P) > len(b.P) {
		a, b = b, a
	}
	var sum Law
	if len(a.P) > 0 {
		weights := make([]float64, len(a.P)+len(b.P)-1)
		for i, p := range a.P {
			if p > 0 {
				floats.AddScaled(weights[i:i+len(b.P)], p, b.P)
			}
		}
		sum = s.Fit(a.First+b.First, weights)
	}
	sum.Add(1, s.Overflow(a, b))
	return sum
}

// Overflow is the part of [Space.Sum] in which one of the two counts alone reaches the limit.
func (s Space) Overflow(a, b Law) Law {
	if a.Over == 0 && b.Over == 0 {
		return Law{}
	}
	listed, total := floats.Sum(a.P), b.Total()
	return Law{Over: a.Over*total + listed*b.Over, Excess: a.Excess*total + a.Over*s.Mean(b) + listed*b.Excess + a.listedMoment()*b.Over}
}

// Packets turns laws of a number of bursts into laws of the packets in them. A burst has at least one.
func (s Space) Packets(ctx context.Context, bursts []Law, size Law) ([]Law, error) {
	if size.First == 1 && len(size.P) == 1 && size.Over == 0 {
		return bursts, nil
	}
	packets, end, mean := make([]Law, len(bursts)), 0, s.Mean(size)
	for i, l := range bursts {
		end = max(end, l.End())
		packets[i] = Law{Over: l.Over, Excess: l.Over*float64(s.Limit)*(mean-1) + l.Excess*mean}
	}
	inBursts := s.Point(0)
	for n := range end {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for i, l := range bursts {
			packets[i].Add(l.At(n), inBursts)
		}
		inBursts = s.Sum(inBursts, size)
	}
	return packets, nil
}
