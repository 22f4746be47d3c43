package dist

import "math"

// Hyperexponential picks one of two exponentials, each of which contributes half of the mean.
// The squared coefficient of variation scv must be at least 1. It is [Phased].
func Hyperexponential(mean, scv float64) (Distribution, error) {
	if !(scv >= 1) {
		return nil, invalid("scv", "a hyperexponential needs scv ≥ 1, not %g; use erlang or gamma for less", scv)
	}
	if err := checkMeanAndCV(mean, math.Sqrt(scv)); err != nil {
		return nil, err
	}
	if scv == 1 {
		return Exponential(mean)
	}
	p := (1 + math.Sqrt((scv-1)/(scv+1))) / 2
	return hyperexponential{p, exponential{mean / (2 * p)}, exponential{mean / (2 * (1 - p))}}, nil
}

type hyperexponential struct {
	p           float64 // of the short phase
	short, long exponential
}

func (d hyperexponential) Sample(r *Rand) float64 {
	if r.Float64() < d.p {
		return d.short.Sample(r)
	}
	return d.long.Sample(r)
}

func (d hyperexponential) mix(short, long float64) float64 { return d.p*short + (1-d.p)*long }

func (d hyperexponential) Mean() float64         { return d.mix(d.short.mean, d.long.mean) }
func (d hyperexponential) CDF(x float64) float64 { return d.mix(d.short.CDF(x), d.long.CDF(x)) }

func (d hyperexponential) Variance() float64 {
	return 2*d.mix(d.short.Variance(), d.long.Variance()) - d.Mean()*d.Mean()
}

func (d hyperexponential) ThirdMoment() float64 {
	return d.mix(d.short.ThirdMoment(), d.long.ThirdMoment())
}

func (d hyperexponential) Survival(x float64) float64 {
	return d.mix(d.short.Survival(x), d.long.Survival(x))
}

func (d hyperexponential) Phases() ([]float64, [][]float64) {
	return []float64{d.p, 1 - d.p}, [][]float64{{-1 / d.short.mean, 0}, {0, -1 / d.long.mean}}
}
