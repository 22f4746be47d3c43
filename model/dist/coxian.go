package dist

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

const maxCoxianPhases = 64

// Coxian has two exponential phases: the first of rate μ1 = 2/mean and then, with probability
// p = 0.5/scv, a second of rate p·μ1. The squared coefficient of variation scv must be at least 0.5.
// It is [Phased].
func Coxian(mean, scv float64) (Distribution, error) {
	if !(scv >= 0.5-1e-12) {
		return nil, invalid("scv", "a two-phase Coxian needs scv ≥ 0.5, not %g; use erlang or gamma for less", scv)
	}
	if err := checkMeanAndCV(mean, math.Sqrt(scv)); err != nil {
		return nil, err
	}
	p := min(1, 0.5/scv)
	return CoxianPhases([]float64{2 / mean, p * 2 / mean}, []float64{p})
}

// CoxianPhases passes through exponential phases of the given rates, going on from phase i to the next
// with probability onward[i]. It is [Phased].
func CoxianPhases(rates, onward []float64) (Distribution, error) {
	if len(rates) < 1 || len(rates) > maxCoxianPhases {
		return nil, invalid("rates", "needs between 1 and %d rates, not %d", maxCoxianPhases, len(rates))
	}
	if len(onward) != len(rates)-1 {
		return nil, invalid("continue", "needs one probability fewer than the %d rates, not %d", len(rates), len(onward))
	}
	for _, rate := range rates {
		if err := checkPositive("rates", rate); err != nil {
			return nil, err
		}
	}
	for _, p := range onward {
		if !(p >= 0 && p <= 1) {
			return nil, invalid("continue", "must be probabilities between 0 and 1, not %g", p)
		}
	}
	if last := slices.Index(onward, 0); last >= 0 { // solvers need every phase to be reachable
		rates, onward = rates[:last+1], onward[:last]
	}
	return coxian{slices.Clone(rates), slices.Clone(onward)}, nil
}

type coxian struct{ rates, onward []float64 }

func (d coxian) Sample(r *Rand) float64 {
	x := r.ExpFloat64() / d.rates[0]
	for i := 0; i < len(d.onward) && r.Float64() < d.onward[i]; i++ {
		x += r.ExpFloat64() / d.rates[i+1]
	}
	return x
}

// moments works back from the last phase: what is left from phase i is that phase plus, perhaps, the rest.
func (d coxian) moments() (m1, m2, m3 float64) {
	for i, rate := range slices.Backward(d.rates) {
		p := 0.0
		if i < len(d.onward) {
			p = d.onward[i]
		}
		next1 := 1/rate + p*m1
		next2 := 2*next1/rate + p*m2
		m1, m2, m3 = next1, next2, 3*next2/rate+p*m3
	}
	return m1, m2, m3
}

func (d coxian) Mean() float64 {
	m1, _, _ := d.moments()
	return m1
}

func (d coxian) Variance() float64 {
	m1, m2, _ := d.moments()
	return m2 - m1*m1
}

func (d coxian) ThirdMoment() float64 {
	_, _, m3 := d.moments()
	return m3
}

func (d coxian) CDF(x float64) float64 { return 1 - d.Survival(x) }

func (d coxian) Survival(x float64) float64 {
	const vanished = 2000 // e^−2000 is 0 in float64, whatever polynomial multiplies it
	if x <= 0 {
		return 1
	}
	if x*slices.Min(d.rates) > vanished {
		return 0
	}
	_, rates := d.Phases()
	n := len(rates)
	m := mat.NewDense(n, n, slices.Concat(rates...))
	m.Scale(x, m)
	var transition mat.Dense
	transition.Exp(m)
	return min(1, max(0, mat.Sum(transition.RowView(0))))
}

func (d coxian) Phases() ([]float64, [][]float64) {
	n := len(d.rates)
	initial, rates := make([]float64, n), make([][]float64, n)
	initial[0] = 1
	for i, rate := range d.rates {
		rates[i] = make([]float64, n)
		rates[i][i] = -rate
		if i+1 < n {
			rates[i][i+1] = rate * d.onward[i]
		}
	}
	return initial, rates
}
