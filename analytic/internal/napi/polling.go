package napi

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/internal/base/markov"
)

// polling is a busy period: the polls that follow one another until one ends below its weight. Its chain
// is the ring and the phase at the first look of each poll.
type polling struct {
	*backlog
	starts [][]float64 // from each state below the backlog, the polls that start in each such state
	// ends is the probability of each ending in each phase, as a function of the state.
	ends [endings][]vector
}

// How the last poll of a busy period ends, which decides what the deferral counter does.
const (
	foundNone = iota
	servedSome
	endings
)

// poll is what one poll does.
type poll struct {
	ended   [endings]vector // the phases in which it finds the ring empty
	taken   vector          // the ring at the start of each service
	calling vector          // the ring at the start of the next call
	next    vector          // the ring at the next poll's first look, or on entering the backlog
}

func newPolling(b *backlog) *polling {
	states := b.Index(b.lowest)
	moves, ending := levels.Square(states), make([]float64, states)
	ended := make([][]float64, endings*b.Phases) // by ending and phase, then by state
	for i := range ended {
		ended[i] = make([]float64, states)
	}
	for state := range states {
		p := b.poll(series.Point(state, 1), nil)
		p.ended[servedSome].Add(leak, series.Point(state%b.Phases, 1))
		for how, phases := range p.ended {
			for phase := range b.Phases {
				ended[b.Index(how)+phase][state] = phases.At(phase)
			}
			ending[state] += phases.Sum()
		}
		next := b.settle(p.next)
		copy(moves[state][next.First:], next.P)
	}
	p := &polling{backlog: b, starts: markov.Visits(moves, ending)}
	for i, column := range ended {
		chances := make([]float64, states)
		for state, starts := range p.starts {
			chances[state] = floats.Dot(starts, column)
		}
		p.ends[i/b.Phases] = append(p.ends[i/b.Phases], b.extend(chances))
	}
	return p
}

// poll follows a poll from the ring x, and shows the start of each service to seen, unless that is nil.
// A poll that reaches the backlog after k services ends there, and pays k/weight of a call.
func (b *backlog) poll(x vector, seen func(done int, taken vector)) poll {
	var p poll
	var paying, free vector
	weight := b.system.Weight
	for done := 0; done < weight && !x.Empty(); done++ {
		p.ended[min(done, servedSome)].Add(1, x.Below(b.Phases))
		taken := b.take(x)
		if seen != nil {
			seen(done, taken)
		}
		share := float64(done+1) / float64(weight)
		paying.Add(share, taken)
		free.Add(1-share, taken)
		x = b.trim(b.service.end.AfterWithin(taken, 0, b.lowest))
	}
	p.taken = levels.Sum(paying, free)
	p.calling = levels.Sum(x, b.service.end.AfterWithin(paying, b.lowest, b.Top+1))
	p.next = levels.Sum(b.call.end.After(p.calling), b.service.end.AfterWithin(free, b.lowest, b.Top+1))
	return p
}

// busy sums up the busy periods that start from a measure.
type busy struct {
	poll
	polls   vector  // the ring at the first look of each poll below the backlog
	backlog vector  // the ring at the start of each service in it
	factor  float64 // by which all these are multiplied
}

func (p *polling) from(first vector) busy {
	starts, settled := make([]float64, len(p.starts)), p.settle(first)
	for i, mass := range settled.P {
		floats.AddScaled(starts, mass, p.starts[settled.First+i])
	}
	factor := 1 / floats.Sum(starts)
	polls := vector{P: starts}.Scale(factor)
	b := busy{poll: p.poll(polls, nil)}
	takes, further := p.visits(levels.Sum(b.next, first.Scale(factor)))
	b.polls, b.backlog, b.factor = polls.Scale(further), p.take(takes), factor*further
	for _, part := range []*vector{&b.ended[foundNone], &b.ended[servedSome], &b.taken, &b.calling} {
		*part = part.Scale(further)
	}
	return b
}

// servingPolls is the mean number of polls that serve any packet, in busy periods that start from first and
// take so many packets. It follows the first few polls exactly, and takes what is left as geometric.
func (p *polling) servingPolls(first vector, packets float64) float64 {
	weight, polls := p.system.Weight, 0.0
	followed := max(3, 192/weight)
	x, sure := first, 0.0 // a ring that cannot be emptied in time need not be followed
	for done := 0; done <= followed*weight; done++ {
		x = p.take(x)
		serving := sure + x.Sum()
		if done == followed*weight && serving > 0 {
			return polls - serving/math.Expm1(float64(weight)*math.Log1p(-serving/max(packets, serving)))
		}
		if packets -= serving; done%weight == 0 {
			polls += serving
		}
		x = p.service.end.AfterWithin(x, 0, followed*weight-done).Trim(1e-12 * serving)
		if done%weight == weight-1 {
			x = p.call.end.AfterWithin(x, 0, followed*weight-done)
		}
		sure = serving - x.Sum()
	}
	return polls
}
