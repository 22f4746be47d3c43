package pipeline

import (
	"math"

	"github.com/pktq/pktq/internal/base/roots"
	"github.com/pktq/pktq/model/dist"
)

const (
	// fiercestStorm is the highest load in a storm. A fiercer one is slow to solve, and much the same.
	fiercestStorm = 10
	// leastDispersion keeps the state from changing more often than an MMPP may: at most 4/dispersion times an arrival.
	leastDispersion = 0.01
)

// storms is an MMPP of two states and mean rate 1.
type storms struct {
	rise, dip  float64 // of the rate in a storm and in the calm, from the mean
	dispersion float64 // the long-run variance of the counts over their mean, less 1
}

// share is that of the time in a storm.
func (s storms) share() float64 { return s.dip / (s.rise + s.dip) }

func (s storms) rates() (storm, calm, ending, starting float64) {
	flips := 2 * s.rise * s.dip / s.dispersion
	return 1 + s.rise, 1 - s.dip, flips * (1 - s.share()), flips * s.share()
}

func (s storms) process() dist.Process {
	storm, calm, ending, starting := s.rates()
	return dist.Must(dist.NewMMPP([]float64{storm, calm}, [][]float64{{0, ending}, {starting, 0}}))
}

// variability is as for a source. It solves the MMPP/M/1 queue by the one root that its generating function's
// denominator has between 0 and 1.
func (s storms) variability(load float64) float64 {
	storm, calm, ending, starting := s.rates()
	service := 1 / load
	z := roots.Between(func(z float64) float64 {
		a, b := storm*z-service, calm*z-service
		return (z-1)*a*b - z*(ending*b+starting*a)
	}, 0, 1, 1e-13)
	// The chance of an empty queue in a storm, and the mean length counted in storms and in the calm.
	empty := (1 - load) * (z*ending + (1-z)*(storm*z-service)) / ((1 - z) * (storm*z - service))
	gain := service*empty + s.share()*(storm-service)
	inStorm := (starting + gain*(service-calm)) / ((starting + ending) * (service - 1))
	inCalm := (ending*inStorm - gain) / starting
	return ((inStorm+inCalm)*service-1)*2*(1-load)/load - 1
}

// fitStorms has the wanted variability at one load, and comes nearest to it at the heavier ones, which tails and
// loss depend on.
func fitStorms(wanted func(load float64) float64, load, calm float64) storms {
	const strictness = 1000 // of the one load against the others
	here, best, least := wanted(load), storms{}, math.Inf(1)
	for _, room := range []float64{1, 1.05, 1.1, 1.25, 1.5, 2, 4} {
		s := storms{dip: 1 - calm, dispersion: room * max(wanted(highestLoad)-1, load*(here-1), leastDispersion)}
		s.rise = roots.Between(func(rise float64) float64 {
			s.rise = rise
			return s.variability(load) - here
		}, 1e-3, fiercestStorm/load, 1e-6)
		misfit := strictness * squaredLog((1+s.variability(load))/(1+here))
		for _, part := range []float64{0.25, 0.5, 0.75, 1} {
			heavier := load + part*(highestLoad-load)
			misfit += squaredLog((1 + s.variability(heavier)) / (1 + max(1, wanted(heavier))))
		}
		if misfit < least {
			best, least = s, misfit
		}
	}
	return best
}

func squaredLog(x float64) float64 { return math.Log(x) * math.Log(x) }
