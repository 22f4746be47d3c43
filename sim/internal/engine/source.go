package engine

import (
	"math"

	"github.com/pktq/pktq/model/dist"
)

// Burst is packets that arrive together. One with a tag is a single packet.
type Burst struct {
	At      Time
	Packets int32
	Tag     Tag
}

// Feed supplies packets to a [Ring] or a [Splitter].
type Feed interface {
	// Arrivals returns the next bursts in order, and none if it knows of no more for now. They are the
	// caller's until the next call.
	Arrivals() []Burst
}

// Traffic describes what a [Source] emits.
type Traffic struct {
	Gaps dist.Stream
	// Random is the stream that Gaps draws from.
	Random *dist.Rand
	Rate   float64 // of bursts, per second
	// Burst is the law of the bursts' sizes, which are drawn from BurstRandom; nil for single packets.
	Burst       dist.Distribution
	BurstRandom *dist.Rand
	// Skip is the part of the first gap, from 0 to 1, that has passed at time 0.
	Skip float64
	// Bursts ends the traffic after that many, or is [Endless].
	Bursts int
}

// Endless is a count that is never reached.
const Endless = math.MaxInt / 2

// Source is the [Feed] that turns an arrival process into bursts.
type Source struct {
	Traffic
	run   *Run
	live  *Live // nil unless the run is to be split
	block []Burst
	// sizes and flows, if a [Framer] wants them, are the process's own for each burst of the block.
	sizes, flows []uint32

	last    Time
	emitted float64 // bursts so far
	elapsed float64 // ticks so far; unlike last, this does not wrap
}

// NewSource starts the traffic at time 0.
func (r *Run) NewSource(traffic Traffic) *Source {
	return add(r, &Source{Traffic: traffic, run: r, block: make([]Burst, r.Lookahead)})
}

func (s *Source) copyFrom(other *Source) {
	if s.live != nil {
		s.live.copyFrom(other.live)
	} else if gaps := dist.CopyStream(other.Gaps, s.Random); gaps != nil {
		s.Gaps = gaps
	} else {
		s.run.fail("%w", ErrCannotCopy)
	}
	s.Skip, s.Bursts, s.last, s.emitted, s.elapsed = other.Skip, other.Bursts, other.last, other.emitted, other.elapsed
	copy(s.block, other.block)
	copy(s.sizes, other.sizes)
	copy(s.flows, other.flows)
}

// Ended reports whether the last burst has been emitted by now.
func (s *Source) Ended(now Time) bool { return s.Bursts == 0 && !now.Before(s.last) }

// Arrivals implements [Feed].
func (s *Source) Arrivals() []Burst {
	if s.live != nil {
		return s.live.arrivals()
	}
	if s.Bursts == 0 {
		return nil
	}
	bursts := s.block[:min(len(s.block), s.Bursts)]
	gaps, perSecond := s.drawGaps(len(bursts)), s.run.PerSecond
	gaps[0], s.Skip = gaps[0]*(1-s.Skip), 0
	if !toInstants(bursts, gaps, perSecond, s.last) {
		toInstants(bursts, s.run.tame(gaps, perSecond), perSecond, s.last)
	}
	now := bursts[len(bursts)-1].At
	if s.Burst != nil {
		s.drawSizes(bursts)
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

func (s *Source) drawGaps(n int) []float64 {
	gaps := s.run.buffer(n)
	if s.sizes == nil && s.flows == nil {
		s.Gaps.Fill(gaps)
	} else if described, ok := s.Gaps.(dist.PacketStream); ok {
		described.FillPackets(gaps, s.sizes[:min(n, len(s.sizes))], s.flows[:min(n, len(s.flows))])
	} else {
		s.run.fail("the arrival process has a Mix, but its stream lacks the method FillPackets of dist.PacketStream")
		s.Gaps.Fill(gaps)
	}
	return gaps
}

func (s *Source) drawSizes(bursts []Burst) {
	sizes := s.run.buffer(len(bursts))
	dist.Fill(s.Burst, s.BurstRandom, sizes)
	var sum, squares int64
	for i, size := range sizes[:len(bursts)] {
		packets := int64(size + 0.5)
		bursts[i].Packets, sum, squares = int32(packets), sum+packets, squares+packets*packets
	}
	mean := s.Burst.Mean()
	s.run.Surplus.Packets += float64(sum) - mean*float64(len(bursts))
	s.run.Surplus.Squares += float64(squares) - (s.Burst.Variance()+mean*mean)*float64(len(bursts))
}
