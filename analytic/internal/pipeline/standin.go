package pipeline

import (
	"math"
	"slices"

	"github.com/pktq/pktq/internal/base/roots"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// standIn is traffic that the stages' solvers take, and that waits as long as the stream in a queue with this load
// and noise. It keeps the stream's rate and bursts, and the frames and flows of like.
func (s *stream) standIn(like model.Arrivals, load, noise float64) model.Arrivals {
	const lightest, heaviest, calmest = 0.05, 0.95, 0.95
	load = max(lightest, min(load, heaviest))
	a := model.Arrivals{Frame: like.FrameSizes(), Flows: like.Flows, Split: model.Shared, Burst: s.bursts(s.large)}
	gaps := func(load float64) float64 { return 1 + (s.excessAt(load, noise)-s.companions)/(load*a.MeanBurst()) }
	// A large batch takes long to make, so batches that vary can still be a smooth stream. With independent gaps only
	// even bursts are.
	const smoothest, poisson = 0.5, 0.01 // a c² so near 1 changes a wait by 1% at most
	if gaps(load) < smoothest {
		a.Burst = s.bursts(1 + s.companions)
	}
	switch c2 := gaps(load); {
	case math.Abs(c2-1) < poisson:
		a.Process = dist.Renewal{Gap: dist.Must(dist.Exponential(1))}
	case c2 < 1:
		a.Process = dist.Renewal{Gap: pacedGap(load, c2)}
	default:
		a.Process = fitStorms(gaps, load, min(calmest, s.calm)).process()
	}
	return a.AtRate(s.rate)
}

// bursts are single packets and bursts of about a size, with the stream's companions.
func (s *stream) bursts(size float64) dist.Distribution {
	if s.companions < 1e-3 {
		return nil
	}
	low, part := math.Modf(max(2, size))
	inBursts := min(1, s.companions/(low+part-1)) // of the packets
	return dist.Must(dist.Empirical([]float64{1, low, low + 1}, []float64{1 - inBursts, inBursts * (1 - part) / low, inBursts * part / (low + 1)}))
}

// pacedGap has a mean of 1, in k or k − 1 equal phases. In the GI/M/1 queue the chance σ of waiting is the gap's
// Laplace transform at (1 − σ)/load.
func pacedGap(load, c2 float64) dist.Distribution {
	const mostPhases = 8
	wait := max(0, load*(c2+1)/(2*(1-load))) // in services
	sigma := wait / (1 + wait)
	phases := roots.Between(func(phases float64) float64 {
		whole, part := math.Modf(phases)
		one := phases / (phases + (1-sigma)/load)
		return sigma - math.Pow(one, whole)*(1-part+part*one)
	}, 1, mostPhases, 1e-9)
	count := max(2, int(math.Ceil(phases)))
	onward := slices.Repeat([]float64{1}, count-1)
	onward[count-2] = phases - float64(count-1)
	return dist.Must(dist.CoxianPhases(slices.Repeat([]float64{phases}, count), onward))
}
