package engine

import (
	"slices"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Stalls are the times for which one core is taken away. Nil is a core that never is. They are drawn as
// the core gets to them, so it must never ask about an instant before its last answer.
type Stalls struct {
	clock  Clock
	laws   []model.Stall
	random *dist.Rand

	due  []Time // the next start of each kind
	from Time   // that of the first stall that has not been passed
}

// NewStalls starts each kind of stall at a random phase.
func (r *Run) NewStalls(laws []model.Stall, random *dist.Rand) *Stalls {
	if len(laws) == 0 {
		return nil
	}
	s := &Stalls{clock: r.Clock, laws: slices.Clone(laws), random: random}
	for kind, law := range laws {
		const roundsBefore = 8 // by time 0 a random period has all but forgotten where it began
		start := -(roundsBefore + random.Float64()) * law.Every.Mean()
		for start < 0 {
			start += law.Every.Sample(random)
		}
		s.due = append(s.due, r.Ticks(start))
		if r.Odds != nil && law.Duration.Variance() > 0 {
			s.laws[kind].Duration, r.Odds.stalls = r.watch(law.Duration, StallKind), append(r.Odds.stalls, s)
		}
	}
	s.from = s.due[s.nextKind()]
	return add(r, s)
}

func (s *Stalls) copyFrom(other *Stalls) {
	s.from = other.from
	copy(s.due, other.due)
}

func (s *Stalls) nextKind() int {
	return slices.Index(s.due, slices.MinFunc(s.due, func(a, b Time) int { return int(min(1, max(-1, a-b))) }))
}

// pass draws the first stall, and returns its end.
func (s *Stalls) pass() (until Time) {
	kind := s.nextKind()
	until = s.from + min(s.clock.Ticks(s.laws[kind].Duration.Sample(s.random)), longestDraw)
	s.due[kind] += min(s.clock.Ticks(s.laws[kind].Every.Sample(s.random)), longestDraw)
	s.from = Later(until, s.due[s.nextKind()])
	return until
}

// Finish returns the instant at which work ends that could begin at start.
func (s *Stalls) Finish(start, work Time) Time {
	if s == nil {
		return start + work
	}
	return s.finish(start, work)
}

func (s *Stalls) finish(start, work Time) Time {
	for {
		begin, length := s.stretch(start)
		if work <= length {
			return begin + work
		}
		start, work = begin+length, work-length
	}
}

// stretch returns the first instant from start on at which the core is there, and for how long it stays.
func (s *Stalls) stretch(start Time) (begin, length Time) {
	if s == nil {
		return start, Forever
	}
	for !start.Before(s.from) {
		start = Later(start, s.pass())
	}
	return start, s.from - start
}

// idle returns the first instant from both start and end on at which the core is there, and for how long
// it has been there between start and that.
func (s *Stalls) idle(start, end Time) (resumed, idled Time) {
	for {
		begin, length := s.stretch(start)
		if wait := max(0, end-begin); wait < length {
			return begin + wait, idled + wait
		}
		start, idled = begin+length, idled+length
	}
}
