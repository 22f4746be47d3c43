// Package bulk solves the queue of one server that takes waiting packets in batches.
// That is the poll model, and with batches of one it is G/G/1/K. Equation numbers are those of Li, Ren and
// Yang, "Modeling and Analyzing the Performance of High-Speed Packet I/O".
package bulk

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Queue is the system, with times in seconds. A batch of j packets takes Call + j·PerPacket + its tasks.
type Queue struct {
	Arrivals model.Arrivals
	Source   traffic.Source // describes them; see [Queue.Describe]
	Slots    int            // or [model.Unlimited]
	Batch    int
	Load     float64 // with full batches
	// HoldsSlot makes the packet in service keep its slot. It needs a Batch of 1 and no EmptyPoll.
	HoldsSlot bool

	Call, PerPacket, EmptyPoll float64
	Task                       dist.Distribution
	TaskPerBatch               bool

	Mend string // what to change if the chain is too large

	exact, patient bool
	coarse         bool // see [Coarse]
	trial          bool // of a shorter ring than the real one
}

// State is the steady state.
type State struct {
	buffer.Means
	Utilization, Idle, BatchMean float64

	queue    Queue       // with the finite Slots that it was solved for, and a Batch no larger
	found    [][]float64 // π: the law of the packets that a poll finds and of the phase, with an idle spell as one poll
	asked    Queue
	looks    [][]float64 // see [traffic.Idle]
	reach    int
	standing int // full batches that always wait, beyond those in found
}

// Solve returns the steady state.
func (q Queue) Solve(ctx context.Context) (*State, error) {
	search := buffer.Search{Size: q.Slots, First: 2048, Load: q.Load, Tolerance: 1e-9, LeastLoss: q.leastLoss()}
	var state *State
	if phases := q.Source.Phases(); phases > 1 || !q.exact {
		if search.First = max(2*min(q.Batch, 1024), 32); q.exact && q.Method() == model.Exact {
			search.First = max(search.First, 2048/(phases*phases))
		}
		search.Slow = func(slots int) bool { return q.withSlots(slots).isSlow(state) }
	}
	if q.Slots == model.Unlimited {
		if math.IsInf(dist.ThirdMoment(q.Task), 0) {
			return nil, solver.Unsupported("finds no end to an unlimited queue when the work per packet has so heavy a tail: %s", q.Mend)
		}
		if q.Source.Method != model.Exact || q.coarse {
			search.Tolerance = 3e-4
		} else if q.Method() != model.Exact {
			search.Tolerance = 1e-7
		}
		search.First = max(128, q.longestJump(search.Tolerance))
	}
	means, err := search.Run(func(slots int) (_ buffer.Means, err error) {
		if state, err = q.withSlots(slots).solveTop(ctx); err != nil {
			return buffer.Means{}, err
		}
		return state.Means, nil
	})
	if err != nil && q.Source.Phases() == 1 && count.Exact(q.Task) { // no approximation would be much smaller
		err = solver.Final(err)
	}
	if err != nil {
		return nil, err
	}
	if state.Means, state.asked = means, q; state.queue.coarse && q.Slots != model.Unlimited {
		state.LeastLoss = max(state.LeastLoss, state.queue.leastLoss())
	}
	return state, nil
}

func (q Queue) withSlots(slots int) Queue {
	q.trial = q.Slots != slots && q.Slots != model.Unlimited
	q.Slots, q.Batch = slots, min(q.Batch, slots)
	return q
}

// Method labels the means.
func (s *State) Method() string { return s.queue.Method() }

// share is that of the polls that find from so many packets up to, but not including, so many.
func (s *State) share(from, to int) (sum float64) {
	for _, phases := range s.found[from:to] {
		sum += floats.Sum(phases)
	}
	return sum
}

// longestJump is the most packets that one listed burst or task brings, of those that matter. A rare one
// adds to the mean queue by its square, so the loss in a ring that it overflows understates it.
func (q Queue) longestJump(tolerance float64) int {
	longest := 0.0
	for _, c := range []struct {
		law     dist.Distribution
		packets float64
	}{{q.Arrivals.Burst, 1}, {q.Task, q.Arrivals.Rate()}} {
		if discrete, ok := c.law.(dist.Discrete); ok {
			values, probabilities := discrete.Atoms()
			for i, value := range values {
				if jump := value * c.packets; probabilities[i]*jump*jump > tolerance {
					longest = max(longest, jump)
				}
			}
		}
	}
	return int(min(longest, 1<<30))
}

// solveTop solves an overloaded ring by a shorter one that never runs low either. The two differ only by
// some full batches that always wait, so the rest of the ring costs no time.
func (q Queue) solveTop(ctx context.Context) (*State, error) {
	never := 1e-20
	if q.HoldsSlot {
		never = count.Least // the idle probability is a figure
	}
	for batches := 4; q.Load > 1 && 2*batches*q.Batch <= q.Slots; {
		short, standing := q, q.Slots/q.Batch-batches
		short.Slots -= standing * q.Batch
		state, err := short.solve(ctx)
		if err != nil {
			return nil, err
		}
		low := state.share(0, q.Batch)
		if low < never {
			state.standing, state.Occupancy = standing, state.Occupancy+float64(standing*q.Batch)
			return state, nil
		}
		// The probability of running low falls about geometrically with the length.
		batches = int(float64(batches) * min(max(1.1*math.Log(never)/math.Log(low), 1.5), 32))
	}
	return q.solve(ctx)
}

// duration is E[S_j], the mean time of a batch of j packets.
func (q Queue) duration(j int) float64 { return q.Call + float64(j)*(q.PerPacket+q.Task.Mean()) }

// room is how many packets can wait during a batch of j, which is 0 for an idle spell.
func (q Queue) room(j int) int {
	if q.HoldsSlot {
		return q.Slots - j
	}
	return q.Slots
}
