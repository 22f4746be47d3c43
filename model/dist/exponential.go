package dist

import "math"

// Exponential has the density e^(−x/mean) / mean. It is [Phased], with one phase.
func Exponential(mean float64) (Distribution, error) {
	if err := checkPositive("mean", mean); err != nil {
		return nil, err
	}
	return exponential{mean}, nil
}

type exponential struct{ mean float64 }

func (d exponential) Sample(r *Rand) float64      { return r.ExpFloat64() * d.mean }
func (d exponential) fill(r *Rand, dst []float64) { r.fillExponential(d.mean, dst) }
func (d exponential) Mean() float64               { return d.mean }
func (d exponential) Variance() float64           { return d.mean * d.mean }
func (d exponential) ThirdMoment() float64        { return 6 * d.mean * d.mean * d.mean }
func (d exponential) CDF(x float64) float64       { return -math.Expm1(-max(x, 0) / d.mean) }
func (d exponential) Survival(x float64) float64  { return math.Exp(-max(x, 0) / d.mean) }

func (d exponential) Phases() ([]float64, [][]float64) {
	return []float64{1}, [][]float64{{-1 / d.mean}}
}

// IsExponential reports whether d is [Phased] with a single phase.
func IsExponential(d Distribution) bool {
	phased, ok := d.(Phased)
	if !ok {
		return false
	}
	initial, _ := phased.Phases()
	return len(initial) == 1
}
