package engine

import "iter"

// Servers is a pool of servers that share one ring. A packet holds its place there until it leaves.
type Servers struct {
	Count   int
	Service Durations
	// While SlowAt or more packets are present, all work takes Stretch times as long. 0 is never.
	SlowAt  int
	Stretch float64

	lane                *Lane
	engine              *Engine
	finish, wake, check Kind
	waking, checking    bool // such an event is pending
	slow                bool

	busy          int
	since         Time    // when busy last changed
	occupiedTicks float64 // with busy > 0
}

// Start waits for the first packet.
func (s *Servers) Start(e *Engine, lane *Lane) {
	s.engine, s.lane, lane.holder = e, lane, s
	s.Count = int(min(int64(s.Count), lane.In.room)) // a server with no place to hold its packet never works
	s.finish = e.Register(Completion, s.onFinish)
	s.wake = e.Register(Arrival, func(now, _ Time) {
		s.waking = false
		s.dispatch(now)
	})
	s.check = e.Register(Arrival, func(now, _ Time) {
		s.checking = false
		s.adjustSpeed(now)
	})
	s.dispatch(0)
}

func (s *Servers) onFinish(now, arrival Time) {
	lane := s.lane
	lane.Out.Put(Packets{arrival, now, 1})
	lane.In.Release(now-1, 1)
	if now.Before(lane.In.Head()) {
		s.setBusy(now, s.busy-1)
		s.dispatch(now)
		return
	}
	s.engine.Schedule(s.finish, now+s.work(), lane.In.TakeOne())
	if s.SlowAt > 0 {
		s.adjustSpeed(now)
	}
}

// dispatch gives waiting packets to idle servers, and leaves a wake-up call if any server stays idle.
func (s *Servers) dispatch(now Time) {
	for s.busy < s.Count && !s.waking {
		if head := s.lane.In.Head(); now.Before(head) {
			s.waking = true
			s.engine.Schedule(s.wake, head, 0)
			break
		}
		s.setBusy(now, s.busy+1)
		s.engine.Schedule(s.finish, now+s.work(), s.lane.In.TakeOne())
	}
	if s.SlowAt > 0 {
		s.adjustSpeed(now)
	}
}

func (s *Servers) work() Time {
	work := s.Service.Next()
	if s.slow {
		return stretch(work, s.Stretch)
	}
	return work
}

// adjustSpeed applies the slowdown or lifts it. Departures only put off the instant at which the
// threshold is reached, so one pending check is enough.
func (s *Servers) adjustSpeed(now Time) {
	slow := s.busy >= s.SlowAt
	if !slow {
		reached, sure := s.lane.In.At(s.SlowAt - s.busy - 1)
		if slow = sure && !now.Before(reached); sure && !slow && !s.checking {
			s.checking = true
			s.engine.Schedule(s.check, reached, 0)
		}
	}
	if slow == s.slow {
		return
	}
	factor := s.Stretch
	if s.slow = slow; !slow {
		factor = 1 / factor
	}
	s.engine.Retime(s.finish, func(at Time) Time { return now + stretch(at-now, factor) })
}

func stretch(d Time, factor float64) Time { return Time(min(float64(d)*factor+0.5, float64(Forever))) }

func (s *Servers) setBusy(now Time, busy int) {
	span := float64(now - s.since)
	s.lane.Work += float64(s.busy) * span
	s.occupiedTicks += float64(min(s.busy, 1)) * span
	s.busy, s.since = busy, now
}

func (s *Servers) inService() iter.Seq[Time] { return s.engine.Pending(s.finish) }

func (s *Servers) occupied(now Time) float64 {
	s.setBusy(now, s.busy)
	return s.occupiedTicks
}
