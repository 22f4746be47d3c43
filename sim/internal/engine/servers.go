package engine

import "iter"

// Servers is a pool of servers that share one ring. A packet holds its place there until it leaves.
//
// A server that falls free claims the next packet in line at once, and starts on it when it arrives. That
// gives the departures that waking for it would, with one event for each packet.
type Servers struct {
	Count   int
	Service Durations
	// While SlowAt or more packets are present, all work takes Stretch times as long. 0 is never.
	SlowAt  int
	Stretch float64

	lane          *Lane
	engine        *Engine
	finish, check Kind
	checking      bool // such an event is pending
	slow          bool

	// claims are the last Count arrivals taken, in order from oldest round. Whichever packets have left,
	// more than n are present once the one n after the oldest has arrived.
	claims        []Time
	oldest        int
	occupiedFrom  Time
	occupiedTicks float64 // with any packet present, up to occupiedFrom
}

// Start has every server claim a packet.
func (s *Servers) Start(e *Engine, lane *Lane) {
	s.engine, s.lane, lane.holder = e, lane, s
	s.finish = e.Register(Completion, s.onFinish)
	s.check = e.Register(Arrival, func(now, _ Time) {
		s.checking = false
		s.adjustSpeed(now)
	})
	s.claims = make([]Time, min(int64(s.Count), lane.In.room)) // a server with no place to hold its packet never works
	for i := range s.claims {
		arrival, work := lane.In.TakeOne(), s.Service.Next()
		s.claims[i], lane.Work = arrival, lane.Work+float64(work)
		e.Schedule(s.finish, arrival+work, arrival)
	}
	if s.occupiedFrom = s.claims[0]; s.SlowAt > 0 {
		s.adjustSpeed(0)
	}
}

func (s *Servers) onFinish(now, arrival Time) {
	for lane, next := s.lane, true; next; {
		lane.Out.Put(Packets{arrival, now, 1})
		lane.In.Release(Later(now-1, arrival), 1) // even with no work, it leaves no room for its own burst
		arrival = lane.In.TakeOne()
		s.claim(now, arrival)
		work := s.Service.Next()
		if s.slow {
			work = stretch(work, s.Stretch)
		}
		lane.Work += float64(work)
		departure := Later(now, arrival) + work
		if s.SlowAt > 0 {
			s.engine.Schedule(s.finish, departure, arrival)
			s.adjustSpeed(now)
			return
		}
		now, next = departure, s.engine.Follow(s.finish, departure, arrival)
	}
}

func (s *Servers) claim(now, arrival Time) {
	claims, oldest := s.claims, s.oldest
	claims[oldest] = arrival
	if oldest++; oldest == len(claims) {
		oldest = 0
	}
	s.occupiedTicks += float64(now - s.occupiedFrom)
	s.oldest, s.occupiedFrom = oldest, Later(now, claims[oldest])
}

// adjustSpeed applies the slowdown or lifts it. Departures only put off the instant at which the
// threshold is reached, so one pending check is enough.
func (s *Servers) adjustSpeed(now Time) {
	reached, sure := s.claims[(s.oldest+s.SlowAt-1)%len(s.claims)], true
	if s.SlowAt > len(s.claims) {
		reached, sure = s.lane.In.At(s.SlowAt - len(s.claims) - 1)
	}
	slow := sure && !now.Before(reached)
	if sure && !slow && !s.checking {
		s.checking = true
		s.engine.Schedule(s.check, reached, 0)
	}
	if slow == s.slow {
		return
	}
	factor := s.Stretch
	if s.slow = slow; !slow {
		factor = 1 / factor
	}
	s.engine.Retime(s.finish, func(at, arrival Time) Time {
		from := Later(now, arrival)
		moved := from + stretch(at-from, factor)
		s.lane.Work += float64(moved - at)
		return moved
	})
}

func stretch(d Time, factor float64) Time { return Time(min(float64(d)*factor+0.5, float64(Forever))) }

func (s *Servers) inService() iter.Seq2[Time, Time] { return s.engine.Pending(s.finish) }

func (s *Servers) occupied(now Time) float64 {
	return s.occupiedTicks + float64(max(0, now-s.occupiedFrom))
}
