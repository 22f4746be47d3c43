// Package bulk solves the queue of one server that takes waiting packets in batches, under Poisson bursts.
// That is the poll model, and with batches of one it is M/G/1/K. Equation numbers are those of Li, Ren and
// Yang, "Modeling and Analyzing the Performance of High-Speed Packet I/O".
package bulk

import (
	"context"
	"math"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Queue is the system, with times in seconds. A batch of j packets takes Call + j·PerPacket + its tasks.
type Queue struct {
	Arrivals model.Arrivals // Poisson
	Slots    int            // or [model.Unlimited]
	Batch    int
	Load     float64 // with full batches
	// HoldsSlot makes the packet in service keep its slot. It needs a Batch of 1 and no EmptyPoll.
	HoldsSlot bool

	Call, PerPacket, EmptyPoll float64
	Task                       dist.Distribution
	TaskPerBatch               bool

	Mend string // what to change if the chain is too large
}

// State is the steady state.
type State struct {
	buffer.Means
	Utilization, Idle, BatchMean float64

	queue Queue     // with the finite Slots that it was solved for, and a Batch no larger
	found []float64 // π: the law of the packets that a poll finds, with an idle spell as one poll
}

// Method labels the means.
func (q Queue) Method() string {
	if count.Exact(q.Task) {
		return model.Exact
	}
	return "quadrature"
}

// Solve returns the steady state.
func (q Queue) Solve(ctx context.Context) (*State, error) {
	search := buffer.Search{Size: q.Slots, First: 2048, Load: q.Load, Tolerance: 1e-9}
	if q.Slots == model.Unlimited {
		if math.IsInf(dist.ThirdMoment(q.Task), 0) {
			return nil, solver.Unsupported("finds no end to an unlimited queue when the work per packet has so heavy a tail: %s", q.Mend)
		}
		search.First = 128
		if !count.Exact(q.Task) {
			search.Tolerance = 1e-7
		}
	}
	var state *State
	means, err := search.Run(func(slots int) (buffer.Means, error) {
		finite := q
		finite.Slots, finite.Batch = slots, min(q.Batch, slots)
		var err error
		if state, err = finite.solve(ctx); err != nil {
			return buffer.Means{}, err
		}
		return state.Means, nil
	})
	if err != nil {
		return nil, err
	}
	state.Means = means
	return state, nil
}

func (q Queue) burstRate() float64 { return q.Arrivals.Process.Rate() }

// duration is E[S_j], the mean time of a batch of j packets.
func (q Queue) duration(j int) float64 { return q.Call + float64(j)*(q.PerPacket+q.Task.Mean()) }

// room is how many packets can wait during a batch of j, which is 0 for an idle spell.
func (q Queue) room(j int) int {
	if q.HoldsSlot {
		return q.Slots - j
	}
	return q.Slots
}
