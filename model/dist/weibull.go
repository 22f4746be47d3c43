package dist

import (
	"math"

	"github.com/pktq/pktq/internal/base/roots"
)

// Weibull has P(X > x) = exp(−(x/λ)^k), with the shape k and the scale λ that give the mean and the
// coefficient of variation cv.
func Weibull(mean, cv float64) (Distribution, error) {
	if err := checkMeanAndCV(mean, cv); err != nil {
		return nil, err
	}
	switch {
	case cv < minCV:
		return Deterministic(mean)
	case cv == 1:
		return Exponential(mean)
	}
	// The power is 1/k; cv grows with it and is far past maxCV at 20.
	power := roots.Between(func(power float64) float64 { return weibullSCV(power) - cv*cv }, 0, 20, 0)
	return weibull{power: power, scale: mean / math.Gamma(1+power)}, nil
}

func weibullSCV(power float64) float64 {
	return math.Expm1(logGamma(1+2*power) - 2*logGamma(1+power))
}

func logGamma(x float64) float64 {
	v, _ := math.Lgamma(x)
	return v
}

type weibull struct{ power, scale float64 } // power is 1/k

func (d weibull) Sample(r *Rand) float64     { return d.scale * math.Pow(r.ExpFloat64(), d.power) }
func (d weibull) Mean() float64              { return d.scale * math.Gamma(1+d.power) }
func (d weibull) Variance() float64          { return d.Mean() * d.Mean() * weibullSCV(d.power) }
func (d weibull) ThirdMoment() float64       { return cube(d.scale) * math.Gamma(1+3*d.power) }
func (d weibull) CDF(x float64) float64      { return -math.Expm1(-d.hazard(x)) }
func (d weibull) Survival(x float64) float64 { return math.Exp(-d.hazard(x)) }
func (d weibull) hazard(x float64) float64   { return math.Pow(max(x, 0)/d.scale, 1/d.power) }
