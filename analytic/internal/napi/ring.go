package napi

import (
	"context"
	"math"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/analytic/internal/quadrature"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

type vector = levels.Vector

// ring is a system with a ring of top slots, and what its traffic does to that.
type ring struct {
	levels.Space
	system *model.NAPI
	source traffic.Source
	counts count.Space
	// wake is the overhead and the first call. A shared service also bears one weight's share of a call.
	wake, service, sharedService, call, timeout stage
	bursts                                      levels.Kernel // the rates at which bursts arrive
}

// stage is a time in which the CPU takes no packet, so that the ring can only fill.
type stage struct {
	time  duration
	end   levels.Kernel // the arrivals by its end
	spent levels.Kernel // the seconds of it with each number of arrivals behind
}

// duration is a fixed time and a random one, which may be nil.
type duration struct {
	fixed  float64
	random dist.Distribution
}

func (d duration) mean() float64 {
	if d.random == nil {
		return d.fixed
	}
	return d.fixed + d.random.Mean()
}

func (d duration) varies() bool { return d.random != nil && d.random.Variance() > 0 }

func newRing(ctx context.Context, n *model.NAPI, source traffic.Source, counts count.Space, work series.Convolver) (*ring, error) {
	r := &ring{Phases: source.Phases(), Top: counts.Limit, Work: work, system: n, source: source, counts: counts}
	stages, err := r.stages(ctx, counts, duration{n.Call, n.Overhead}, duration{0, n.Service},
		duration{n.Call / float64(n.Weight), n.Service}, duration{fixed: n.Call}, duration{fixed: n.Defer.Timeout})
	if err != nil {
		return nil, err
	}
	r.wake, r.service, r.sharedService, r.call, r.timeout = stages[0], stages[1], stages[2], stages[3], stages[4]
	r.bursts = r.Bursts(source)
	return r, nil
}

// stages counts the arrivals up to the limit of a space, which is the top of their kernels.
func (r *ring) stages(ctx context.Context, in count.Space, durations ...duration) ([]stage, error) {
	var ticks []traffic.Ticks
	for _, d := range durations {
		time := r.source.Fixed(in, d.mean())
		if d.varies() {
			time = r.source.Random(in, r.withinReach(d.random))(d.fixed, 1)
		}
		// Each tick counts as a whole, also on a grid: the CPU looks at the ring right behind one.
		spent := traffic.Ticks{In: time.End.In}
		spent.Add(1/r.source.TickRate, time.End.Beyond(time.End.In))
		ticks = append(ticks, time.End, spent)
	}
	counts, err := r.source.During(ctx, in, ticks...)
	if err != nil {
		return nil, err
	}
	stages, listed := make([]stage, len(durations)), levels.Space{Phases: r.Phases, Top: in.Limit, Work: r.Work}
	for i, d := range durations {
		stages[i] = stage{d, listed.Counted(counts[2*i]), listed.Counted(counts[2*i+1])}
	}
	return stages, nil
}

// withinReach cuts the far tail of a time, where phases would have to be followed through it tick by tick.
func (r *ring) withinReach(d dist.Distribution) dist.Distribution {
	if r.Phases == 1 || count.Exact(d) || math.IsInf(dist.ThirdMoment(d), 0) {
		return d
	}
	return quadrature.Bounded(d, 100*r.counts.Floor)
}

// take is what is left in the ring once the CPU has taken a packet, where there is one.
func (r *ring) take(x vector) vector { return x.From(r.Phases).Shift(-r.Phases) }

// trim drops the negligible ends of a vector of probabilities.
func (r *ring) trim(x vector) vector { return x.Trim(r.counts.Floor) }

// larger lists the probability that a burst has more than 0, 1, 2… packets.
func (r *ring) larger() []float64 {
	sizes := r.source.Sizes
	larger := make([]float64, len(sizes))
	for k := len(sizes) - 2; k >= 0; k-- {
		larger[k] = larger[k+1] + sizes[k+1]
	}
	return larger[:len(sizes)-1]
}

// burstsBy turns the seconds spent on each level and in each phase into the bursts that find each level.
func (r *ring) burstsBy(seconds vector) series.Series {
	if seconds.Empty() {
		return series.Series{}
	}
	first, rates := seconds.First/r.Phases, r.source.BurstRates()
	bursts := series.Series{First: first, P: make([]float64, (seconds.End()-1)/r.Phases+1-first)}
	for i, time := range seconds.P {
		at := seconds.First + i
		bursts.P[at/r.Phases-first] += time * rates[at%r.Phases]
	}
	return bursts
}

// admitted turns the bursts that find each level into the packets that get each place in the ring, from 0.
func (r *ring) admitted(bursts series.Series) series.Series {
	return r.Work.Within(series.Series{P: r.larger()}, bursts, 0, r.Top)
}
