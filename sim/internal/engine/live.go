package engine

import (
	"math"

	"github.com/pktq/pktq/model/dist"
)

// Live is how a [Source] emits in a run with [Odds]: up to the horizon and no further. It must feed a [Splitter].
type Live struct {
	source *Source
	odds   *Odds
	// gap is the law of a renewal process, and Phases are those of an MMPP. Other processes keep to their stream.
	gap    dist.Distribution
	Phases *Phases
	liveState
}

type liveState struct {
	Emitted int64 // packets
	Phase   int
	known   Time // all arrivals up to here have been emitted
	// The arrival after the last, once it is drawn, with the process's own size and flow.
	drawn      bool
	last, next Time
	size, flow [1]uint32
}

// Phases is an MMPP, with rates per second.
type Phases struct {
	Rates     []float64
	Switching [][]float64
	// Forced are the rates of switching while forcing. A switch whose rate is raised there is rare.
	Forced [][]float64
}

// GoLive has a source that has not yet emitted anything keep to the run's horizon.
func (s *Source) GoLive(process dist.Process) {
	l := &Live{source: s, odds: s.run.Odds}
	s.live, s.Burst, l.odds.Sources = l, s.run.watch(s.Burst, "bursts"), append(l.odds.Sources, l)
	switch p := process.(type) {
	case dist.Renewal:
		l.gap = p.Gap
	case *dist.MMPP:
		rates, switching := p.Parameters()
		l.Phases = &Phases{rates, switching, switching}
		stationary := p.Stationary()
		for u := s.Random.Float64(); l.Phase < len(rates)-1 && u >= stationary[l.Phase]; l.Phase++ {
			u -= stationary[l.Phase]
		}
	}
}

// copyFrom draws the gap under way afresh, given that it has lasted so long, or all copies would share its end.
// How many tries fail says nothing of the old value, so keeping that after a few is exact too.
func (l *Live) copyFrom(other *Live) {
	const tries = 8
	l.liveState = other.liveState
	if s := l.source; l.gap == nil && l.Phases == nil {
		s.Gaps = dist.CopyStream(other.source.Gaps, s.Random)
	}
	if l.gap == nil || l.Emitted == 0 || !l.drawn {
		return
	}
	for range tries {
		if next := l.last + l.ticks(l.gap.Sample(l.source.Random)); l.known.Before(next) {
			l.next = next
			return
		}
	}
}

func (l *Live) ticks(seconds float64) Time {
	run := l.source.run
	if !(seconds >= 0) {
		seconds = run.tame([]float64{seconds}, run.PerSecond)[0]
	}
	return Time(min(seconds*run.PerSecond+0.5, longestDraw))
}

func (l *Live) arrivals() []Burst {
	s, n := l.source, 0
	for ; n < len(s.block) && l.arrives(); n++ {
		packets := int32(1)
		if s.Burst != nil {
			packets = int32(s.Burst.Sample(s.BurstRandom) + 0.5)
		}
		s.block[n], l.Emitted = Burst{At: l.last, Packets: packets}, l.Emitted+int64(packets)
		if s.sizes != nil {
			s.sizes[n] = l.size[0]
		}
		if s.flows != nil {
			s.flows[n] = l.flow[0]
		}
	}
	return s.block[:n]
}

// arrives moves on to the next arrival, if that comes by the horizon.
func (l *Live) arrives() bool {
	if l.Phases != nil {
		return l.arrivesInPhases()
	}
	if !l.drawn {
		l.drawn, l.next = true, l.last+l.ticks(l.drawGap()*(1-l.source.Skip))
		l.source.Skip = 0
	}
	if l.odds.Horizon.Before(l.next) {
		l.known = l.odds.Horizon
		return false
	}
	l.drawn, l.last = false, l.next
	return true
}

func (l *Live) drawGap() float64 {
	s := l.source
	if l.gap != nil {
		return l.gap.Sample(s.Random)
	}
	gap := s.run.buffer(1)
	if described, ok := s.Gaps.(dist.PacketStream); ok && (s.sizes != nil || s.flows != nil) {
		described.FillPackets(gap, l.size[:min(1, len(s.sizes))], l.flow[:min(1, len(s.flows))])
	} else {
		s.Gaps.Fill(gap)
	}
	return gap[0]
}

// arrivesInPhases forgets an event beyond the horizon, as an exponential time allows.
func (l *Live) arrivesInPhases() bool {
	p, odds, random := l.Phases, l.odds, l.source.Random
	for l.known != odds.Horizon {
		natural, forced := p.Switching[l.Phase], p.Forced[l.Phase]
		row := natural
		if odds.Forcing {
			row = forced
		}
		total, added := p.Rates[l.Phase], 0.0
		for to, rate := range row {
			total, added = total+rate, added+(rate-natural[to])
		}
		left, stay := odds.Horizon-l.known, l.ticks(random.ExpFloat64()/total)
		if added > 0 {
			odds.Ratio *= math.Exp(added * float64(min(stay, left)) / l.source.run.PerSecond)
		}
		if stay >= left {
			l.known = odds.Horizon
			break
		}
		l.known += stay
		u := random.Float64()*total - p.Rates[l.Phase]
		if u < 0 {
			l.last = l.known + 1 // after the last horizon, which has been run to
			return true
		}
		for to, rate := range row {
			if u -= rate; u < 0 {
				l.Phase, odds.Rare, odds.Ratio = to, odds.Rare || forced[to] > natural[to], odds.Ratio*natural[to]/rate
				break
			}
		}
	}
	return false
}
