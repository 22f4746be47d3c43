package engine

import (
	"math"

	"github.com/pktq/pktq/model/dist"
)

// Feed supplies packets to a [Ring].
type Feed interface {
	// Arrivals returns the arrival instants of the next packets, at least one, in order. They are valid
	// until the next call. After its last packet a feed gives instants that lie Forever ahead.
	Arrivals() []Time
}

// Traffic describes what a [Source] emits.
type Traffic struct {
	Gaps  dist.Stream
	Rate  float64     // of bursts, per second
	Sizes dist.Stream // of bursts; nil for single packets
	// Skip is the part of the first gap, from 0 to 1, that has passed at time 0.
	Skip float64
	// Bursts ends the traffic after that many; math.MaxInt for never.
	Bursts int
}

// Source is the [Feed] that turns an arrival process into packets.
type Source struct {
	Traffic
	run     *Run
	last    Time
	emitted float64 // bursts so far
	elapsed float64 // ticks so far; unlike last, this does not wrap

	instants []Time    // of the current block of bursts
	sizes    []float64 // what is left of each
	burst    int       // the first with packets left
	packets  []Time
}

// NewSource starts the traffic at time 0.
func (r *Run) NewSource(traffic Traffic) *Source {
	s := &Source{Traffic: traffic, run: r, instants: make([]Time, r.Block), burst: r.Block}
	if traffic.Sizes != nil {
		s.sizes, s.packets = make([]float64, r.Block), make([]Time, 2*r.Block+spread)
	}
	return s
}

// Arrivals implements [Feed].
func (s *Source) Arrivals() []Time {
	if s.Sizes == nil {
		s.drawInstants()
		return s.instants
	}
	if s.burst == len(s.instants) {
		s.drawInstants()
		s.Sizes.Fill(s.sizes)
		s.burst = 0
	}
	return s.expandBursts()
}

func (s *Source) drawInstants() {
	instants := s.instants[:min(len(s.instants), s.Bursts)]
	s.run.draw(s.Gaps, instants)
	if s.Skip > 0 && len(instants) > 0 {
		instants[0] -= Time(s.Skip * float64(instants[0]))
		s.Skip = 0
	}
	now := s.last
	for i, gap := range instants {
		now += gap
		instants[i] = now
	}
	s.elapsed += float64(now - s.last)
	s.emitted += float64(len(instants))
	s.last, s.Bursts = now, s.Bursts-len(instants)
	for i := len(instants); i < len(s.instants); i++ {
		s.instants[i] = now + Forever
	}
	// Gaps whose mean lies in values too rare to be drawn would keep a run going for ever.
	const slack, grace = 1000, 3e7
	if s.emitted > grace+slack*s.Rate*s.elapsed/s.run.PerSecond {
		s.run.fail("the arrivals come over %d times faster than their rate: the mean gap lies in a tail too heavy to simulate", slack)
		s.Bursts = 0
	}
}

// spread is how many copies of an instant are written at once. Writing too many and stepping back is
// faster than a loop whose length the processor cannot predict.
const spread = 24

func (s *Source) expandBursts() []Time {
	packets, n, room := s.packets, 0, len(s.packets)-spread
	burst := s.burst
	for burst < len(s.instants) && n < room {
		t, size := s.instants[burst], int(s.sizes[burst]+0.5)
		*(*[spread]Time)(packets[n:]) = [spread]Time{t, t, t, t, t, t, t, t, t, t, t, t, t, t, t, t, t, t, t, t, t, t, t, t}
		if size > spread {
			s.sizes[burst], n = float64(size-spread), n+spread
			continue
		}
		burst, n = burst+1, n+size
	}
	s.burst = burst
	return packets[:n]
}

// Endless is the Bursts of traffic that never ends.
const Endless = math.MaxInt
