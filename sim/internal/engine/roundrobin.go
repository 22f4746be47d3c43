package engine

import (
	"math"

	"github.com/pktq/pktq/model/dist"
)

// RoundRobin is a core that visits several rings in cyclic order, and at each serves up to Batch of the
// packets that were there when the visit began.
type RoundRobin struct {
	Batch    int
	Services []Durations // one for each lane
	// SwitchOver is the time of each move to the next ring; nil for none.
	SwitchOver *SwitchOver

	lanes         []*Lane
	heads         heads
	current       int
	gated         int  // the packets of this visit that are still to begin
	began         Time // when the current service did
	engine        *Engine
	visit, finish Kind
}

// Start sets the core off towards the first ring at time 0.
func (r *RoundRobin) Start(e *Engine, lanes []*Lane) {
	r.engine, r.lanes, r.heads, r.current = e, lanes, newHeads(lanes), len(lanes)-1
	r.visit = e.Register(Poll, r.onVisit)
	r.finish = e.Register(Completion, r.onFinish)
	e.Schedule(r.visit, r.advance(0), 0)
}

func (r *RoundRobin) onVisit(now, _ Time) {
	r.engine.Schedule(r.finish, r.serve(now), 0)
}

func (r *RoundRobin) onFinish(now, _ Time) {
	for next := true; next; next = r.engine.Follow(r.finish, now, 0) {
		ring := &r.lanes[r.current].In
		ring.Release(Later(now-1, r.began), 1) // a service of no length ends after the instant's arrivals
		if r.gated == 0 {
			r.heads.set(r.current, ring.Head())
			if now = r.advance(now); !r.engine.Follow(r.visit, now, 0) {
				return
			}
		}
		now = r.serve(now)
	}
}

// serve starts on the next packet of the visit, or on a visit, and returns when that packet leaves.
func (r *RoundRobin) serve(now Time) Time {
	lane := r.lanes[r.current]
	if r.gated == 0 {
		if r.gated = 1; r.Batch > 1 {
			r.gated = lane.In.Arrived(now, r.Batch)
		}
		lane.countBatch(r.gated)
	}
	work := r.Services[r.current].Next()
	lane.Out.Put(Packets{lane.In.TakeOne(), now + work, 1})
	lane.commit(work, now+work)
	r.began, r.gated = now, r.gated-1
	return now + work
}

// advance moves to the next ring that has a packet when the core gets there, and returns that instant.
// Rings only fill in the meantime, so the moves need no events.
func (r *RoundRobin) advance(now Time) Time {
	if r.SwitchOver != nil && r.heads.earliest()-now < Forever/2 { // unless the feeds have ended
		return r.turn(now)
	}
	now = Later(now, r.heads.earliest())
	r.current = r.heads.after(r.current, now)
	return now
}

func (r *RoundRobin) turn(now Time) Time {
	for heads, ring := r.heads.leaves(), r.current; ; now += r.SwitchOver.idleTurns(r.heads.earliest()-now, len(heads)) {
		for range heads {
			if ring++; ring == len(heads) {
				ring = 0
			}
			if now += r.SwitchOver.moves.Next(); !now.Before(heads[ring]) {
				r.current = ring
				return now
			}
		}
	}
}

// SwitchOver draws the times of a [RoundRobin]'s moves.
type SwitchOver struct {
	moves        Durations
	mean, stddev float64 // in ticks
	random       *dist.Rand
}

// NewSwitchOver takes one random stream for single moves and one for runs of idle turns.
func (r *Run) NewSwitchOver(d dist.Distribution, moves, turns *dist.Rand) *SwitchOver {
	return &SwitchOver{r.Durations(d, moves), d.Mean() * r.PerSecond, math.Sqrt(d.Variance()) * r.PerSecond, turns}
}

// idleTurns returns the time of as many whole turns as surely end before the wait does.
//
// Constant moves are skipped exactly. Random ones are skipped only by the hundred, as one normal draw
// that stops well short, and the rest are made singly: by then the core's position has no memory of how
// the sum came about.
func (s *SwitchOver) idleTurns(wait Time, rings int) Time {
	if s.moves.constant {
		turn := s.moves.Sum(rings)
		return max(0, wait-1) / turn * turn
	}
	const fewest, margin = 256, 8 // moves, and standard deviations
	if float64(wait) < fewest*s.mean || math.IsInf(s.stddev, 1) {
		return 0
	}
	// The largest n with n·mean + margin·stddev·√n ≤ wait.
	half := margin * s.stddev / (2 * s.mean)
	root := math.Sqrt(half*half+float64(wait)/s.mean) - half
	n := math.Floor(root*root/float64(rings)) * float64(rings)
	if n < fewest || root < 2*half {
		return 0
	}
	return min(wait-1, max(0, Time(n*s.mean+s.random.NormFloat64()*s.stddev*math.Sqrt(n))))
}
