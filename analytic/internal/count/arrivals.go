package count

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pktq/pktq/analytic/internal/quadrature"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// BurstSizes lists the probabilities of bursts of 0, 1, 2… packets.
func BurstSizes(a model.Arrivals) []float64 {
	discrete, ok := a.Burst.(dist.Discrete)
	if !ok {
		return []float64{0, 1}
	}
	sizes, probabilities := discrete.Atoms()
	listed := make([]float64, int(math.Round(sizes[len(sizes)-1]))+1)
	for i, size := range sizes {
		listed[int(math.Round(size))] += probabilities[i]
	}
	return listed
}

// Poisson is the Poisson law of the given mean.
func (s Space) Poisson(mean float64) Law {
	if limit := float64(s.Limit); mean-30*math.Sqrt(mean) > limit {
		return Law{Over: 1, Excess: mean - limit}
	}
	// Outwards from the mode, and normalised afterwards: e^−mean itself may underflow.
	first, weights := int(mean), append(make([]float64, 0, 24+int(16*math.Sqrt(mean))), 1)
	for w := 1.0; first > 0 && w > s.Floor; first-- {
		w *= float64(first) / mean
		weights = append(weights, w)
	}
	slices.Reverse(weights)
	for w := 1.0; w > s.Floor; {
		w *= mean / float64(first+len(weights))
		weights = append(weights, w)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return s.Fit(first, weights)
}

// During returns the law of the arrivals of a Poisson process during a time drawn from d, as a function of
// their rate. It is exact if [Exact] says so, and rests on quadrature otherwise.
func (s Space) During(d dist.Distribution) func(rate float64) Law {
	if phased, ok := d.(dist.Phased); ok {
		return func(rate float64) Law { return s.duringPhases(phased, rate) }
	}
	times, weights := quadrature.Nodes(d)
	return func(rate float64) Law {
		var mixture Law
		for i, t := range times {
			mixture.Add(weights[i], s.Poisson(rate*t))
		}
		l := s.Fit(mixture.First, mixture.P)
		l.Over, l.Excess = mixture.Over, mixture.Excess
		return l
	}
}

// Exact reports whether [Space.During] needs no quadrature for d.
func Exact(d dist.Distribution) bool {
	_, phased := d.(dist.Phased)
	_, discrete := d.(dist.Discrete)
	return phased || discrete
}

// LeastLoss is the smallest loss that comes out right from bursts and work of these laws. An endless tail
// without phases is cut near 1e-45, and one value from beyond the cut may fill any buffer.
func LeastLoss(laws ...dist.Distribution) float64 {
	for _, d := range laws {
		if !isWhole(d) {
			return 1e-30
		}
	}
	return Least
}

func isWhole(d dist.Distribution) bool {
	switch d := d.(type) {
	case nil, dist.Phased:
		return true
	case dist.Discrete:
		values, _ := d.Atoms()
		return dist.Survival(d, values[len(values)-1]*(1+1e-12)) == 0
	}
	return false
}

// duringPhases follows the phase from arrival to arrival: (λI − T)⁻¹ is the time spent in each until the next.
func (s Space) duringPhases(d dist.Phased, rate float64) Law {
	initial, rates := d.Phases()
	n := len(initial)
	finishing := make([]float64, n)
	for i, row := range rates {
		finishing[i] = max(0, -floats.Sum(row))
	}
	phase, spent, untilArrival := mat.NewVecDense(n, slices.Clone(initial)), mat.NewVecDense(n, nil), timeInPhases(rates, rate)
	var weights []float64
	for len(weights) < s.Limit && mat.Sum(phase) > s.Floor {
		spent.MulVec(untilArrival.T(), phase)
		weights = append(weights, floats.Dot(spent.RawVector().Data, finishing))
		phase.ScaleVec(rate, spent)
	}
	l := s.Fit(0, weights)
	if over := mat.Sum(phase); over > s.Floor {
		spent.MulVec(timeInPhases(rates, 0).T(), phase)
		l.Over, l.Excess = over, rate*mat.Sum(spent)
	}
	return l
}

// timeInPhases is (stop·I − T)⁻¹.
func timeInPhases(rates [][]float64, stop float64) *mat.Dense {
	n := len(rates)
	m := mat.NewDense(n, n, slices.Concat(rates...))
	m.Scale(-1, m)
	for i := range n {
		m.Set(i, i, m.At(i, i)+stop)
	}
	_ = m.Inverse(m) // a sub-generator is regular; the error only reports rates of very different sizes
	return m
}
