package dist

import "gonum.org/v1/gonum/floats"

// Scale is the law of factor × X, for a factor above 0. It is [Discrete] or [Phased] if d is.
func Scale(d Distribution, factor float64) Distribution {
	if factor == 1 {
		return d
	}
	switch d := d.(type) {
	case exponential:
		return exponential{d.mean * factor}
	case deterministic:
		return deterministic{d.value * factor}
	case Discrete:
		return scaledDiscrete{scaled{d, factor}, d}
	case Phased:
		return scaledPhased{scaled{d, factor}, d}
	}
	return scaled{d, factor}
}

type scaled struct {
	base   Distribution
	factor float64
}

func (d scaled) Sample(r *Rand) float64     { return d.base.Sample(r) * d.factor }
func (d scaled) Mean() float64              { return d.base.Mean() * d.factor }
func (d scaled) Variance() float64          { return d.base.Variance() * d.factor * d.factor }
func (d scaled) ThirdMoment() float64       { return ThirdMoment(d.base) * d.factor * d.factor * d.factor }
func (d scaled) CDF(x float64) float64      { return d.base.CDF(x / d.factor) }
func (d scaled) Survival(x float64) float64 { return Survival(d.base, x/d.factor) }

func (d scaled) fill(r *Rand, dst []float64) {
	Fill(d.base, r, dst)
	floats.Scale(d.factor, dst)
}

type scaledDiscrete struct {
	scaled
	discrete Discrete
}

func (d scaledDiscrete) Atoms() ([]float64, []float64) {
	values, probabilities := d.discrete.Atoms()
	return times(d.factor, values), probabilities
}

type scaledPhased struct {
	scaled
	phased Phased
}

func (d scaledPhased) Phases() ([]float64, [][]float64) {
	initial, rates := d.phased.Phases()
	return initial, matrixTimes(1/d.factor, rates)
}

func times(factor float64, values []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(values)), factor, values)
}

func matrixTimes(factor float64, rows [][]float64) [][]float64 {
	product := make([][]float64, len(rows))
	for i, row := range rows {
		product[i] = times(factor, row)
	}
	return product
}
