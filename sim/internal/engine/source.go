package engine

import (
	"math"

	"github.com/pktq/pktq/model/dist"
)

// Burst is packets that arrive together.
type Burst struct {
	At      Time
	Packets int64
}

// Feed supplies packets to a [Ring].
type Feed interface {
	// Arrivals returns the next bursts, at least one, in order. They are the caller's until the next call.
	// After its last packet a feed gives bursts that lie Forever ahead.
	Arrivals() []Burst
}

// Traffic describes what a [Source] emits.
type Traffic struct {
	Gaps  dist.Stream
	Rate  float64     // of bursts, per second
	Sizes dist.Stream // of bursts; nil for single packets
	// MeanSize and MeanSquare are the first two moments of Sizes.
	MeanSize, MeanSquare float64
	// Backlog is a number of packets that arrive at time 0, ahead of all others.
	Backlog int
	// Skip is the part of the first gap, from 0 to 1, that has passed at time 0.
	Skip float64
	// Bursts ends the traffic after that many, or is [Endless].
	Bursts int
}

// Endless is a count that is never reached.
const Endless = math.MaxInt / 2

// Source is the [Feed] that turns an arrival process into packets.
type Source struct {
	Traffic
	run     *Run
	block   []Burst
	last    Time
	emitted float64 // bursts so far
	elapsed float64 // ticks so far; unlike last, this does not wrap
}

// NewSource starts the traffic at time 0.
func (r *Run) NewSource(traffic Traffic) *Source {
	return &Source{Traffic: traffic, run: r, block: make([]Burst, r.Block)}
}

// Arrivals implements [Feed].
func (s *Source) Arrivals() []Burst {
	if s.Backlog > 0 {
		s.block[0], s.Backlog = Burst{0, int64(s.Backlog)}, 0
		return s.block[:1]
	}
	if s.Bursts == 0 {
		s.block[0] = Burst{s.last + Forever, 1}
		return s.block[:1]
	}
	bursts := s.block[:min(len(s.block), s.Bursts)]
	gaps, perSecond := s.run.draw(s.Gaps, len(bursts)), s.run.PerSecond
	gaps[0], s.Skip = gaps[0]*(1-s.Skip), 0
	if !toInstants(bursts, gaps, perSecond, s.last) {
		toInstants(bursts, s.run.tame(gaps), perSecond, s.last)
	}
	now := bursts[len(bursts)-1].At
	if s.Sizes != nil {
		var sum, squares int64
		for i, size := range s.run.draw(s.Sizes, len(bursts))[:len(bursts)] {
			packets := int64(size + 0.5)
			bursts[i].Packets, sum, squares = packets, sum+packets, squares+packets*packets
		}
		s.run.Surplus.Packets += float64(sum) - s.MeanSize*float64(len(bursts))
		s.run.Surplus.Squares += float64(squares) - s.MeanSquare*float64(len(bursts))
	}
	s.run.Surplus.Bursts += float64(len(bursts)) - s.Rate*float64(now-s.last)/perSecond
	s.elapsed += float64(now - s.last)
	s.emitted += float64(len(bursts))
	s.last, s.Bursts = now, s.Bursts-len(bursts)
	// Gaps whose mean lies in values too rare to be drawn would keep a run going for ever.
	const slack, grace = 1000, 1.5e7
	if s.emitted > grace+slack*s.Rate*s.elapsed/perSecond {
		s.run.fail("the arrivals come over %d times faster than their rate: the mean gap lies in a tail too heavy to simulate", slack)
		s.Bursts = 0
	}
	return bursts
}
