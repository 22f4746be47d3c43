package sim

import (
	"context"
	"math"
	"slices"

	"github.com/pktq/pktq/model"
)

// startFull starts a third pilot run with full queues, beside the two that have settled from empty after the
// given length. If it takes much longer to come down to them than its spare time explains, a full queue sustains
// itself. Replications must then outlast such spells, or, if the runs from empty never meet one, are of no use.
func (x *experiment) startFull(ctx context.Context, empty []pilotRun, length float64, s *schedule) error {
	const (
		// Nothing in a model depends on a queue's length beyond its thresholds, so this many are as good as full.
		plenty        = 1024
		leastPatience = 1 << 21 // packets
		chance        = 5       // how much longer than expected a run may take to come down
		spells        = 20      // in which the runs from empty must fill a queue
	)
	if model.IsClockwork(x.system) && x.system.Load() >= 1-1e-9 { // a backlog stays as it is, neither a trap nor forgotten
		return nil
	}
	backlog := max(plenty, 2*x.foresight)
	held := backlog
	if !x.system.Lossless() {
		held = min(backlog, x.depth)
	}
	r := race{full: x.newNetwork(-1-pilotRuns, backlog), empty: empty}
	draining := float64(max(held, 1)*len(x.queueRates)) / x.spareShare(empty[0].busy/empty[0].ticks)
	usual := chance*draining + 10*s.Transient
	patience := min(max(leastPatience, 2*length, 2*usual), float64(x.MaxPackets)/20)
	if usual > patience {
		return nil
	}
	took, met, err := r.untilMet(ctx, min(length/pilotBatches, usual/8), patience)
	if err != nil || met && took <= usual {
		return err
	}
	for left := spells * took; met && !r.filled && left > 0 && err == nil; left -= took {
		_, err = r.advanceEmpty(ctx, took)
	}
	if s.TwoStates = !met || !r.filled; !s.TwoStates {
		s.Memory, s.Transient = max(s.Memory, took), max(s.Transient, spells*took)
	}
	return err
}

// spareShare is the part of its capacity that the system has for working off a backlog. With full batches that is
// more than its idle time. A system that slows down has less, and that is taken for a trap only if it is far less.
func (x *experiment) spareShare(utilization float64) float64 {
	idle := max(1-utilization, 1e-9)
	if load := x.system.Load(); load < 1 {
		return min(max(1-load, idle/20), max(idle, 1e-3))
	}
	return idle
}

// race is a run from full queues beside those from empty.
type race struct {
	full   *network
	empty  []pilotRun
	filled bool // a run from empty has lost packets
}

// untilMet runs on until each queue has, at some time, been no longer than in a run from empty.
func (r *race) untilMet(ctx context.Context, step, patience float64) (took float64, met bool, err error) {
	const alike, onePacket = 1.05, 1
	var down []bool
	for took < patience {
		packets := max(step, took/8)
		took += packets
		longest, err := r.advanceEmpty(ctx, packets)
		if err != nil {
			return 0, false, err
		}
		queues, err := r.full.next(ctx, packets)
		if err != nil {
			return 0, false, err
		}
		if down == nil {
			down = make([]bool, len(queues))
		}
		for q, t := range queues {
			down[q] = down[q] || t.Area <= alike*longest[q]+onePacket*t.Elapsed
		}
		if !slices.Contains(down, false) {
			return took, true, nil
		}
	}
	return took, false, nil
}

// advanceEmpty returns, for each queue, the larger of the areas under its length in the runs from empty.
func (r *race) advanceEmpty(ctx context.Context, packets float64) (areas []float64, err error) {
	for _, run := range r.empty {
		queues, err := run.next(ctx, packets)
		if err != nil {
			return nil, err
		}
		if areas == nil {
			areas = make([]float64, len(queues))
		}
		for q, t := range queues {
			areas[q] = math.Max(areas[q], t.Area)
			r.filled = r.filled || t.Lost > 0
		}
	}
	return areas, nil
}
