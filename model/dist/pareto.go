package dist

import "math"

// Pareto has P(X > x) = (m/x)^shape from m = mean·(shape−1)/shape on. The shape must exceed 1;
// up to 2 the variance is infinite.
func Pareto(mean, shape float64) (Distribution, error) {
	if !(shape > 1) || math.IsInf(shape, 0) {
		return nil, invalid("shape", "must be above 1, or the mean is infinite; not %g", shape)
	}
	if err := checkPositive("mean", mean); err != nil {
		return nil, err
	}
	return pareto{shape, mean * (shape - 1) / shape}, nil
}

type pareto struct{ shape, least float64 }

func (d pareto) Sample(r *Rand) float64     { return d.least * math.Exp(r.ExpFloat64()/d.shape) }
func (d pareto) Mean() float64              { return d.moment(1) }
func (d pareto) ThirdMoment() float64       { return d.moment(3) }
func (d pareto) CDF(x float64) float64      { return 1 - d.Survival(x) }
func (d pareto) Survival(x float64) float64 { return math.Pow(d.least/max(x, d.least), d.shape) }

func (d pareto) Variance() float64 { return d.moment(2) / ((d.shape - 1) * (d.shape - 1)) }

func (d pareto) moment(k float64) float64 {
	if d.shape <= k {
		return math.Inf(1)
	}
	return d.shape * math.Pow(d.least, k) / (d.shape - k)
}
