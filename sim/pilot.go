package sim

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/pktq/pktq/internal/base/parallel"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim/internal/stats"
)

// pilot runs the system from empty, doubling the length until MSER finds a steady state early in the run
// and the batches there are longer than the queue's memory.
func (x *experiment) pilot(ctx context.Context, least, limit float64) (schedule, error) {
	runs := make([]pilotRun, pilotRuns)
	for i := range runs {
		runs[i].network = x.newNetwork(-1-i, 0)
	}
	arrivals := x.system.Traffic()
	for batch := 32 * arrivals.MeanBurst() * float64(len(x.queueRates)); ; batch *= 2 {
		err := parallel.Ordered(ctx, len(runs), x.Workers,
			func(ctx context.Context, i int) (struct{}, error) { return struct{}{}, runs[i].double(ctx, batch) },
			func(int, struct{}) error { return nil })
		if err != nil {
			return schedule{}, err
		}
		s, length := x.judgePilots(runs, batch), batch*pilotBatches
		if s.Settled = s.Settled && length >= least; s.Settled || 2*length > limit {
			if !s.Settled {
				s.Transient = min(max(s.Transient, length/2), limit)
				return s, nil
			}
			err := x.startFull(ctx, runs, length, &s)
			return s, err
		}
	}
}

type pilotRun struct {
	*network
	// series are the batches of the whole system and then, if it has several, of each queue.
	series      [][]pilotBatch
	busy, ticks float64 // of a server, and in all
}

// next runs on, and returns each queue's tally of that stretch.
func (n *network) next(ctx context.Context, packets float64) ([]tally, error) {
	if err := n.advance(ctx, packets); err != nil {
		return nil, err
	}
	return n.read()
}

type pilotBatch struct {
	area    float64
	latency stats.Moments
}

// double joins the batches so far in pairs, and runs on until there are pilotBatches of the new size.
func (p *pilotRun) double(ctx context.Context, packets float64) error {
	for s, batches := range p.series {
		for i := range len(batches) / 2 {
			joined, second := batches[2*i], batches[2*i+1]
			joined.area += second.area
			joined.latency.Merge(second.latency)
			batches[i] = joined
		}
		p.series[s] = batches[:len(batches)/2]
	}
	for p.series == nil || len(p.series[0]) < pilotBatches {
		tallies, err := p.next(ctx, packets)
		if err != nil {
			return err
		}
		whole := p.scopes[0].sum(tallies)
		p.busy, p.ticks = p.busy+whole.Busy, p.ticks+whole.Elapsed
		if len(tallies) > 1 {
			tallies = slices.Insert(tallies, 0, whole)
		}
		if p.series == nil {
			p.series = make([][]pilotBatch, len(tallies))
		}
		for s, t := range tallies {
			p.series[s] = append(p.series[s], pilotBatch{t.Area, t.Latency})
		}
	}
	return nil
}

// judgePilots goes by the slowest queue, whose filling the others may hide in the system's figures.
func (x *experiment) judgePilots(runs []pilotRun, batch float64) schedule {
	const fewestPerBatch = 16 // with fewer, batch means say nothing of a queue's memory
	whole, packetsPerTick := schedule{Settled: true}, x.system.Traffic().Rate()/x.clock.PerSecond
	for series := range runs[0].series {
		cut, packets, kept := x.examine(runs, series)
		if series > 0 && packets.Count < float64(fewestPerBatch*len(runs)*(pilotBatches-cut)) {
			continue
		}
		// The part of the variance that batch means keep is about memory / batch, once that is small.
		memory := max(1, kept*batch)
		// MSER sees only a transient that stands out from the noise. Correlations must die away too, and
		// the first packets must have left.
		stay := (packets.Mean + 3*math.Sqrt(packets.Variance())) * packetsPerTick
		whole.Memory = max(whole.Memory, memory)
		whole.Transient = max(whole.Transient, 1.5*float64(cut)*batch+10*memory+3*stay+100)
		whole.Settled = whole.Settled && packets.Count >= pilotBatches && cut <= pilotBatches/4 && kept <= 0.25 && stay < batch*pilotBatches/4
	}
	return whole
}

// examine returns the batches of a series that belong to its transient, the latencies of the rest, and the
// part of their variance that lies between batches.
func (x *experiment) examine(runs []pilotRun, series int) (cut int, packets stats.Moments, kept float64) {
	latency, occupancy := make([]float64, pilotBatches), make([]float64, pilotBatches)
	for _, run := range runs {
		for i, b := range run.series[series] {
			latency[i] += b.latency.Mean
			occupancy[i] += b.area
		}
	}
	for _, means := range [][]float64{latency, occupancy} {
		if c := stats.MSER(means); series == 0 || fillsUp(means, c) {
			cut = max(cut, c)
		}
	}
	means := make([]stats.Moments, len(runs))
	for i, run := range runs {
		for _, b := range run.series[series][cut:] {
			means[i].Merge(b.latency)
		}
		packets.Merge(means[i])
	}
	between := 0.0
	for i, run := range runs {
		mean := packets.Mean
		if x.keepsPhases() || model.IsClockwork(x.system) { // runs differ for good by their phases, which no length would cure
			mean = means[i].Mean
		}
		for _, b := range run.series[series][cut:] {
			between += b.latency.Count * (b.latency.Mean - mean) * (b.latency.Mean - mean)
		}
	}
	return cut, packets, between / (packets.Squares + 1e-12*packets.Count*packets.Mean*packets.Mean + math.SmallestNonzeroFloat64)
}

// fillsUp tells a queue that is filling from the noise that MSER would always find among many queues.
// The start must hold half the variance, and lie below the rest by more than chance allows in thousands.
func fillsUp(means []float64, cut int) bool {
	const standardErrors = 6
	later, variance := stat.MeanVariance(means[cut:], nil)
	chance := math.Sqrt(variance * (1/float64(cut) + 1/float64(len(means)-cut)))
	return cut > 0 && stat.Variance(means, nil) > 2*variance && later-stat.Mean(means[:cut], nil) > standardErrors*chance
}
