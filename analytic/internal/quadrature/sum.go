package quadrature

import (
	"math"

	"github.com/pktq/pktq/model/dist"
)

// Sum is the law of the sum of two independent times. It is [dist.Discrete] if both are, and have few enough
// values between them.
func Sum(a, b dist.Distribution) dist.Distribution {
	const mostAtoms, mostTerms = 1 << 18, 64
	as, aWeights := Nodes(a)
	bs, bWeights := Nodes(b)
	_, aListed := a.(dist.Discrete)
	_, bListed := b.(dist.Discrete)
	if aListed && bListed && len(as)*len(bs) <= mostAtoms {
		var values, weights []float64
		for i, x := range as {
			for j, y := range bs {
				values, weights = append(values, x+y), append(weights, aWeights[i]*bWeights[j])
			}
		}
		return dist.Must(dist.Empirical(values, weights))
	}
	// The distribution function is a sum over the values of the part that has few, or else the narrower one.
	if len(bs) > mostTerms && (len(as) <= mostTerms || a.Variance() < b.Variance()) {
		a, b, bs, bWeights = b, a, as, aWeights
	}
	if len(bs) > mostTerms {
		bs, bWeights = coarsen(bs, bWeights, math.Sqrt(b.Variance()))
	}
	return sum{a, b, bs, bWeights}
}

// coarsen merges increasing values into two for each cell, which keep its mean and variance. Cells are half
// of scale wide, and wider far out.
func coarsen(values, weights []float64, scale float64) (fewer, theirWeights []float64) {
	for first := 0; first < len(values); {
		from := values[first]
		var weight, m1, m2 float64
		for ; first < len(values) && values[first]-from <= max(scale, from-values[0])/2; first++ {
			x := values[first] - from
			weight, m1, m2 = weight+weights[first], m1+weights[first]*x, m2+weights[first]*x*x
		}
		mean := m1 / weight
		spread := min(from+mean, math.Sqrt(max(0, m2/weight-mean*mean)))
		fewer, theirWeights = append(fewer, from+mean-spread, from+mean+spread), append(theirWeights, weight/2, weight/2)
	}
	return fewer, theirWeights
}

type sum struct {
	a, b            dist.Distribution
	values, weights []float64 // of b
}

func (s sum) Sample(r *dist.Rand) float64 { return s.a.Sample(r) + s.b.Sample(r) }
func (s sum) Mean() float64               { return s.a.Mean() + s.b.Mean() }
func (s sum) Variance() float64           { return s.a.Variance() + s.b.Variance() }
func (s sum) CDF(x float64) float64       { return 1 - s.Survival(x) }

func (s sum) ThirdMoment() float64 {
	a, b := s.a.Mean(), s.b.Mean()
	return dist.ThirdMoment(s.a) + dist.ThirdMoment(s.b) + 3*(s.a.Variance()+a*a)*b + 3*a*(s.b.Variance()+b*b)
}

func (s sum) Survival(x float64) (beyond float64) {
	for i, value := range s.values {
		if x < value {
			beyond += s.weights[i]
		} else {
			beyond += s.weights[i] * dist.Survival(s.a, x-value)
		}
	}
	return min(1, beyond)
}

// Bounded is the list of d's nodes, with the tail of so much weight gathered at its mean.
func Bounded(d dist.Distribution, tail float64) dist.Distribution {
	values, weights := Nodes(d)
	last := len(values) - 1
	weight, moment := weights[last], weights[last]*values[last]
	for last > 0 && weight < tail {
		last--
		weight, moment = weight+weights[last], moment+weights[last]*values[last]
	}
	return dist.Must(dist.Empirical(append(values[:last:last], moment/weight), append(weights[:last:last], weight)))
}
