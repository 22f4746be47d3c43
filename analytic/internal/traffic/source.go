// Package traffic describes arrivals to the solvers, as a Markovian arrival process with bursts, and tells
// what arrives during a time and in which phase the source is left. docs/solvers.md has the derivation.
package traffic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/phasetype"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/internal/base/markov"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Source is a Markov chain of phases that steps at the ticks of a clock, and brings a burst at some steps.
// The ticks are a Poisson process (uniformization), or evenly spaced if the source is [OnGrid].
type Source struct {
	TickRate         float64
	Silent, Arriving [][]float64 // [from][to]: the probability of a step without a burst, and with one
	Stationary       []float64   // the law of the phase at a random instant
	Sizes            []float64   // Sizes[k] is the probability that a burst has k packets
	Method           string      // [model.Exact], [phasetype.Method] or [OnGrid]
	Misfit           float64     // the largest relative error in the dispersion of fitted gaps
}

// New describes arrivals as closely as so many phases can. Poisson arrivals, an MMPP, a [Markovian] process
// and gaps with no more phases are exact; an MMPP keeps all its states. Nearly constant gaps go on a grid,
// and others get phases.
func New(a model.Arrivals, phases int) (Source, error) { return describe(a, phases, true) }

// WithPhases is [New] without the grid, for a solver that needs [Source.Generators]. Nearly constant gaps
// become Erlang's, which vary more.
func WithPhases(a model.Arrivals, phases int) (Source, error) { return describe(a, phases, false) }

func describe(a model.Arrivals, phases int, grid bool) (Source, error) {
	s, err := ofProcess(a.Process, phases, grid)
	if err != nil {
		return s, err
	}
	s.Sizes = count.BurstSizes(a)
	err = s.settle()
	return s, err
}

func (s *Source) settle() (err error) {
	steps := square(s.Phases())
	for i := range steps {
		floats.AddTo(steps[i], s.Silent[i], s.Arriving[i])
	}
	if s.Stationary, err = markov.Stationary(steps); err != nil {
		return solver.Unsupported("needs arrivals whose phases have one steady state")
	}
	return nil
}

func ofProcess(process dist.Process, phases int, grid bool) (Source, error) {
	switch p := process.(type) {
	case Markovian:
		return uniformized(p.D0, p.D1), nil
	case *dist.MMPP:
		rates, switching := p.Parameters()
		arriving := square(len(rates))
		for i, rate := range rates {
			arriving[i][i] = rate
		}
		return uniformized(switching, arriving), nil
	case thinned:
		s, err := ofProcess(p.base, phases, grid)
		for i, row := range s.Arriving {
			floats.AddScaled(s.Silent[i], 1-p.share, row)
			floats.Scale(p.share, row)
		}
		return s, err
	case dist.Renewal:
		return ofGaps(p.Gap, phases, grid), nil
	}
	return Source{}, solver.Unsupported("needs arrivals with independent gaps or an mmpp, not a trace or self-similar traffic " +
		"(`pktq fit` turns a trace into those)")
}

func ofGaps(gap dist.Distribution, phases int, grid bool) Source {
	own := phasetype.Count(gap)
	exact := own > 0 && own <= phases
	if grid && !exact && phasetype.TooRegular(gap, min(phases, 8)) {
		if s, fits := onGrid(gap, phases); fits {
			return s
		}
	}
	fitted, misfit := phasetype.Fit(gap, phases)
	initial, rates := fitted.Phases()
	arriving := square(len(initial))
	for i, row := range rates {
		floats.ScaleTo(arriving[i], Finishing(row), initial)
	}
	s := uniformized(rates, arriving)
	if !exact {
		s.Method, s.Misfit = phasetype.Method, misfit
	}
	return s
}

// Finishing is the rate of absorption from a row of a sub-generator, less any that is only rounding.
func Finishing(row []float64) float64 {
	if rate := -floats.Sum(row); rate > -1e-14*floats.Min(row) {
		return rate
	}
	return 0
}

// uniformized takes the rates of changes without a burst, whose diagonal is ignored, and with one.
func uniformized(d0, d1 [][]float64) Source {
	n := len(d0)
	s, leaving := Source{Silent: square(n), Arriving: square(n), Method: model.Exact}, make([]float64, n)
	for i := range n {
		copy(s.Silent[i], d0[i])
		s.Silent[i][i] = 0
		leaving[i] = floats.Sum(s.Silent[i]) + floats.Sum(d1[i])
	}
	s.TickRate = floats.Max(leaving)
	for i := range n {
		s.Silent[i][i] = s.TickRate - leaving[i]
		for j := range n {
			s.Silent[i][j], s.Arriving[i][j] = s.Silent[i][j]/s.TickRate, d1[i][j]/s.TickRate
		}
	}
	return s
}

func square(n int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, n*n), n))
}

// Doubt warns if the phases fit the gaps badly.
func (s Source) Doubt(solution *model.Solution) {
	if s.Misfit > 0.15 {
		solution.Warn(model.WarnApproximation, "the phases that stand in for arrivals.gap are up to %.0f%% off in their variability; "+
			"check the result with `pktq simulate`", 100*s.Misfit)
	}
}

// Phases is their number.
func (s Source) Phases() int { return len(s.Silent) }

// IsPoisson reports whether every tick of a Poisson clock is a burst.
func (s Source) IsPoisson() bool { return s.Phases() == 1 && s.Silent[0][0] == 0 && s.Method != OnGrid }

// BurstRates is the rate of bursts in each phase.
func (s Source) BurstRates() []float64 {
	rates := make([]float64, s.Phases())
	for i, row := range s.Arriving {
		rates[i] = s.TickRate * floats.Sum(row)
	}
	return rates
}

// BurstRate is the long-run rate of bursts.
func (s Source) BurstRate() float64 { return floats.Dot(s.Stationary, s.BurstRates()) }

// MeanBurst is the mean number of packets in a burst.
func (s Source) MeanBurst() float64 {
	return count.Space{Limit: math.MaxInt}.Mean(count.Listed(0, s.Sizes))
}

// Generators returns D0 and D1, the rates between phases without a burst and with one. The rows of their
// sum add up to 0. The source must not be [OnGrid].
func (s Source) Generators() (d0, d1 [][]float64) {
	d0, d1 = square(s.Phases()), square(s.Phases())
	for i := range d0 {
		floats.ScaleTo(d0[i], s.TickRate, s.Silent[i])
		floats.ScaleTo(d1[i], s.TickRate, s.Arriving[i])
		d0[i][i] = 0
		d0[i][i] = -floats.Sum(d0[i]) - floats.Sum(d1[i])
	}
	return d0, d1
}
