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
	const lightest, heaviest = 0.05, 0.95
	load = max(lightest, min(load, heaviest))
	a := model.Arrivals{Frame: like.FrameSizes(), Flows: like.Flows, Split: model.Shared, Burst: burstsOf(1 + s.companions)}
	size := a.MeanBurst()
	gaps := func(load float64) float64 { return 1 + (s.excessAt(load, noise)-s.companions)/(load*size) }
	const poisson = 0.01 // a c² so near 1 changes a wait by 1% at most
	switch c2 := gaps(load); {
	case math.Abs(c2-1) < poisson:
		a.Process = dist.Renewal{Gap: dist.Must(dist.Exponential(1))}
	case c2 < 1:
		a.Process = dist.Renewal{Gap: newTarget(load, c2).pacedGap()}
	default:
		// At the least dispersion that can give this wait, the storms would shrink to single instants.
		const room = 1.5
		a.Process = newTarget(load, c2).storms(max(gaps(highestLoad), 1+room*load*(c2-1)))
	}
	return a.AtRate(s.rate)
}

// burstsOf is the narrowest law of sizes in which a packet's burst has this mean size.
func burstsOf(seen float64) dist.Distribution {
	if seen < 1.001 {
		return nil
	}
	low, part := math.Modf(seen)
	return dist.Must(dist.Empirical([]float64{low, low + 1}, []float64{(1 - part) / low, part / (low + 1)}))
}

// target is a mean wait in the GI/M/1 queue, as a point through which the Laplace transform of a gap of mean 1 must
// pass. That value is also the probability of waiting.
type target struct{ at, value float64 }

func newTarget(load, c2 float64) target {
	waiting := max(0, load*(c2+1)/(2*(1-load)))
	busy := waiting / (1 + waiting)
	return target{(1 - busy) / load, busy}
}

// pacedGap has k or k − 1 equal phases.
func (t target) pacedGap() dist.Distribution {
	const mostPhases = 8
	transform := func(phases float64) float64 { // for a mean number of phases
		whole, part := math.Modf(phases)
		one := phases / (phases + t.at)
		return math.Pow(one, whole) * (1 - part + part*one)
	}
	phases := float64(mostPhases)
	if transform(phases) < t.value {
		phases = roots.Between(func(phases float64) float64 { return t.value - transform(phases) }, 1, mostPhases, 1e-9)
	}
	count := max(2, int(math.Ceil(phases)))
	onward := slices.Repeat([]float64{1}, count-1)
	onward[count-2] = phases - float64(count-1)
	return dist.Must(dist.CoxianPhases(slices.Repeat([]float64{phases}, count), onward))
}

// storms is a Poisson process that is switched on and off, with this long-run variance over the mean of its counts.
func (t target) storms(dispersion float64) dist.Process {
	switching := func(peak float64) (off, on float64) {
		flips := 2 * (peak - 1) / (dispersion - 1)
		return flips * (1 - 1/peak), flips / peak
	}
	peak := 1 + math.Exp(roots.Between(func(x float64) float64 {
		peak := 1 + math.Exp(x)
		off, on := switching(peak)
		return peak*(t.at+on)/((t.at+peak)*(t.at+on)+off*t.at) - t.value
	}, -10, 5, 1e-9))
	off, on := switching(peak)
	return dist.Must(dist.NewMMPP([]float64{peak, 0}, [][]float64{{0, off}, {on, 0}}))
}
