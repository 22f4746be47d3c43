package dist

import "math"

// Lognormal is e^N for a normal N. The mean and the coefficient of variation cv are those of the
// variable itself, not of its logarithm.
func Lognormal(mean, cv float64) (Distribution, error) {
	if err := checkMeanAndCV(mean, cv); err != nil {
		return nil, err
	}
	if cv < minCV {
		return Deterministic(mean)
	}
	return lognormal{mean, cv, math.Sqrt(math.Log1p(cv * cv))}, nil
}

type lognormal struct{ mean, cv, sigma float64 }

func (d lognormal) Sample(r *Rand) float64 {
	return d.mean * math.Exp(d.sigma*(r.NormFloat64()-d.sigma/2))
}

func (d lognormal) Mean() float64              { return d.mean }
func (d lognormal) Variance() float64          { return d.mean * d.cv * d.mean * d.cv }
func (d lognormal) ThirdMoment() float64       { return cube(d.mean * (1 + d.cv*d.cv)) }
func (d lognormal) CDF(x float64) float64      { return math.Erfc(-d.score(x)/math.Sqrt2) / 2 }
func (d lognormal) Survival(x float64) float64 { return math.Erfc(d.score(x)/math.Sqrt2) / 2 }

func (d lognormal) score(x float64) float64 { return math.Log(max(x, 0)/d.mean)/d.sigma + d.sigma/2 }
