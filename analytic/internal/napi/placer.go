package napi

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pktq/pktq/analytic/internal/levels"
)

// placer puts the lengths of busy periods on the clock.
type placer struct {
	clock levels.Space
	step  float64 // one cell, in seconds
	floor float64
	rules map[int]gaussRule // by the rounded logarithm of the shape
}

// gaussRule stands in for a law of mean 0 and variance 1.
type gaussRule struct{ values, weights []float64 }

// place adds a finish to the rows of its states, and reports whether any of it falls within the timer.
// A time between two cells is shared between them, which keeps its mean.
func (p *placer) place(rows []vector, f finish) (within bool) {
	chances, phases := levels.Sum(f.inPhase...), make([]float64, p.clock.Phases)
	for i, chance := range chances.P {
		if chance < p.floor {
			continue
		}
		state := chances.First + i
		for phase := range phases {
			phases[phase] = f.inPhase[phase].At(state)
		}
		add := func(seconds, share float64) {
			cell, part := math.Modf(max(0, seconds) / p.step)
			if cell < float64(p.clock.Top) && chance*share >= p.floor {
				within = true
				rows[state].Add(share*(1-part), p.clock.On(int(cell), phases))
				rows[state].Add(share*part, p.clock.On(int(cell)+1, phases))
			}
			p.clock.Work.Spend(float64(2 * (len(phases) + levels.CallCost)))
		}
		longer := chance - f.shortest.At(state)
		if longer < 1e-9*chance {
			add(f.least, 1)
			continue
		}
		add(f.least, 1-longer/chance)
		mean := f.first.At(state) / longer
		deviation := math.Sqrt(max(0, f.second.At(state)/longer-mean*mean))
		rule := p.gamma(mean, deviation)
		for j, value := range rule.values {
			add(f.least+mean+value*deviation, rule.weights[j]*longer/chance)
		}
	}
	return within
}

// gamma is the Gauss rule of a gamma law with this mean and standard deviation, standardized (Golub and
// Welsch, "Calculation of Gauss Quadrature Rules").
func (p *placer) gamma(mean, deviation float64) gaussRule {
	const points, perOctave = 16, 4
	if deviation <= 1e-6*mean {
		return gaussRule{[]float64{0}, []float64{1}}
	}
	key := int(math.Round(perOctave * min(max(2*math.Log2(mean/deviation), -4), 14)))
	if rule, known := p.rules[key]; known {
		return rule
	}
	shape, jacobi := math.Exp2(float64(key)/perOctave), mat.NewSymDense(points, nil)
	for i := 1; i < points; i++ {
		jacobi.SetSym(i, i, 2*float64(i)/math.Sqrt(shape))
		jacobi.SetSym(i-1, i, math.Sqrt(float64(i)*(float64(i)+shape-1)/shape))
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(jacobi, true) // it always succeeds on a small tridiagonal matrix
	eigen.VectorsTo(&vectors)
	rule := gaussRule{eigen.Values(nil), floats.MulTo(make([]float64, points), vectors.RawRowView(0), vectors.RawRowView(0))}
	if p.rules == nil {
		p.rules = map[int]gaussRule{}
	}
	p.rules[key] = rule
	return rule
}
