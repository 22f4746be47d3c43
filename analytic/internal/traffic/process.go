package traffic

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Markovian is any Markovian arrival process, as a [dist.Process]. It lets one solver hand traffic to another.
// D0 and D1 are the rates between phases without a burst and with one; the diagonal of D0 is ignored.
type Markovian struct{ D0, D1 [][]float64 }

// Rate is the long-run number of bursts per second, or 0 if that depends on the first phase.
func (p Markovian) Rate() float64 {
	s := uniformized(p.D0, p.D1)
	if s.settle() != nil {
		return 0
	}
	return s.BurstRate()
}

// Start begins in the first phase.
func (p Markovian) Start(r *dist.Rand) dist.Stream {
	return &markovianStream{source: uniformized(p.D0, p.D1), r: r}
}

type markovianStream struct {
	source Source
	phase  int
	r      *dist.Rand
}

func (s *markovianStream) Fill(gaps []float64) {
	for i := range gaps {
		gaps[i] = 0
		for arrived := false; !arrived; {
			gaps[i] += s.r.ExpFloat64() / s.source.TickRate
			u, row := s.r.Float64(), s.source.Silent[s.phase]
			if silent := floats.Sum(row); u >= silent {
				u, row, arrived = u-silent, s.source.Arriving[s.phase], true
			}
			for s.phase = 0; s.phase < len(row)-1 && u >= row[s.phase]; s.phase++ {
				u -= row[s.phase]
			}
		}
	}
}

// Thin is the process that keeps each burst of p with a probability above 0, as one core's part of a
// shared stream does. Poisson arrivals and an MMPP stay what they are.
func Thin(p dist.Process, share float64) dist.Process {
	if share >= 1 {
		return p
	}
	switch p := p.(type) {
	case dist.Renewal:
		if dist.IsExponential(p.Gap) {
			return dist.Stretch(p, 1/share)
		}
	case *dist.MMPP:
		rates, switching := p.Parameters()
		floats.Scale(share, rates)
		if fewer, err := dist.NewMMPP(rates, switching); err == nil {
			return fewer
		}
	}
	return thinned{p, share}
}

// ThinPackets keeps each packet with a probability above 0.
func ThinPackets(a model.Arrivals, share float64) model.Arrivals {
	if share >= 1 || a.MeanBurst() == 1 {
		a.Process = Thin(a.Process, share)
		return a
	}
	sizes := count.BurstSizes(a)
	kept, values := make([]float64, len(sizes)), make([]float64, len(sizes))
	for size, p := range sizes {
		values[size] = float64(size)
		mean := share * float64(size)
		reach := 30*math.Sqrt(mean*(1-share)) + 100
		for k := int(max(1, mean-reach)); p > 0 && k <= min(size, int(mean+reach)); k++ {
			kept[k] += p * distuv.Binomial{N: float64(size), P: share}.Prob(float64(k))
		}
	}
	a.Process, a.Burst = Thin(a.Process, floats.Sum(kept)), dist.Must(dist.Empirical(values, kept))
	return a
}

type thinned struct {
	base  dist.Process
	share float64
}

func (p thinned) Rate() float64 { return p.base.Rate() * p.share }

func (p thinned) Start(r *dist.Rand) dist.Stream { return thinnedStream{p.base.Start(r), p.share, r} }

type thinnedStream struct {
	base  dist.Stream
	share float64
	r     *dist.Rand
}

func (s thinnedStream) Fill(gaps []float64) {
	for i := range gaps {
		sum := 0.0
		for kept := false; !kept; kept = s.r.Float64() < s.share {
			s.base.Fill(gaps[i : i+1])
			sum += gaps[i]
		}
		gaps[i] = sum
	}
}

// Gap returns the law of the gaps that a renewal process has before any [Thin], and nil for other processes.
func Gap(p dist.Process) dist.Distribution {
	switch p := p.(type) {
	case dist.Renewal:
		return p.Gap
	case thinned:
		return Gap(p.base)
	}
	return nil
}

// WithoutZeroGaps turns gaps of 0 into bursts if they are frequent, as a coarse clock makes them. No phases
// could stand in for those.
func WithoutZeroGaps(a model.Arrivals) model.Arrivals {
	const frequent, leftOut, largest = 0.2, 1e-16, 1 << 14
	if p, ok := a.Process.(thinned); ok && a.MeanBurst() == 1 {
		a.Process = p.base
		return ThinPackets(WithoutZeroGaps(a), p.share)
	}
	renewal, _ := a.Process.(dist.Renewal)
	gap, listed := renewal.Gap.(dist.Discrete)
	if !listed {
		return a
	}
	gaps, weights := gap.Atoms()
	if gaps[0] > 0 || weights[0] < frequent {
		return a
	}
	// A run of bursts is one burst and then, after a gap of 0, another run.
	sizes := count.BurstSizes(a)
	values, run := []float64{0}, []float64{0}
	for beyond := 1.0; len(run) < len(sizes) || beyond > leftOut; {
		k, p := len(run), 0.0
		if k == largest {
			return a
		}
		for size := 1; size <= min(k, len(sizes)-1); size++ {
			if p += sizes[size] * weights[0] * run[k-size]; size == k {
				p += sizes[size] * (1 - weights[0])
			}
		}
		values, run = append(values, float64(k)), append(run, p)
		beyond = floats.Sum(run[max(0, k+2-len(sizes)):]) / (1 - weights[0])
	}
	a.Process, a.Burst = dist.Renewal{Gap: dist.Must(dist.Empirical(gaps[1:], weights[1:]))}, dist.Must(dist.Empirical(values, run))
	return a
}
