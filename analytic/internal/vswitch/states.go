package vswitch

import (
	"math"

	"github.com/pktq/pktq/model"
)

// stateSpace numbers the states of one core's Markov chain. A point is the lengths of all queues, as
// digits in base queue+1. The states of a point are consecutive and say what the core is doing.
type stateSpace struct {
	core
	service   []phases
	moving    phases // of the switch-over; empty if there is none
	bursts    []step // size and probability; sizes that fill an empty queue count as one
	meanBurst float64
	overflow  []float64 // mean packets lost from a burst, by free places
	strides   []int
	first     []int // state of each point, and then the number of states
}

// activity is what the core is doing: serving a queue with `rest` packets of the batch to go,
// including the one in service, or, if rest is 0, moving to that queue.
type activity struct{ queue, rest, phase int }

func newStateSpace(c core, arrivals model.Arrivals) *stateSpace {
	s := &stateSpace{core: c, moving: newPhases(c.switchOver), meanBurst: arrivals.MeanBurst()}
	s.setBursts(burstSizes(arrivals))
	points := 1
	for _, service := range c.services {
		s.service, s.strides = append(s.service, newPhases(service)), append(s.strides, points)
		points *= c.queue + 1
	}
	s.first = make([]int, points+1)
	for point := range points {
		// An empty core with no switch-over has the one state of being idle.
		s.first[point+1] = max(s.first[point]+1, s.offset(point, len(c.rates)))
	}
	return s
}

func (s *stateSpace) setBursts(sizes, probabilities []float64) {
	s.overflow = make([]float64, s.queue+1)
	atLeast := make([]float64, s.queue+2)
	for k, size := range sizes {
		n := int(math.Round(size))
		s.overflow[s.queue] += probabilities[k] * float64(max(0, n-s.queue))
		atLeast[min(n, s.queue)] += probabilities[k]
	}
	for n, p := range atLeast {
		if p > 0 {
			s.bursts = append(s.bursts, step{n, p})
		}
	}
	for n := s.queue; n > 0; n-- {
		atLeast[n] += atLeast[n+1]
		s.overflow[n-1] = s.overflow[n] + atLeast[n]
	}
}

func (s *stateSpace) length(point, queue int) int { return point / s.strides[queue] % (s.queue + 1) }

// offset is the first state of a point in which the core attends to this queue.
func (s *stateSpace) offset(point, queue int) int {
	state := s.first[point]
	for q := range queue {
		state += len(s.moving.initial) + min(s.length(point, q), s.batch)*len(s.service[q].initial)
	}
	return state
}

func (s *stateSpace) index(point int, a activity) int {
	state := s.offset(point, a.queue) + a.phase
	if a.rest == 0 {
		return state
	}
	return state + len(s.moving.initial) + (a.rest-1)*len(s.service[a.queue].initial)
}

func (s *stateSpace) law(a activity) phases {
	if a.rest == 0 {
		return s.moving
	}
	return s.service[a.queue]
}

// each visits every state but the idle one, in order.
func (s *stateSpace) each(visit func(state, point int, a activity)) {
	for point := range len(s.first) - 1 {
		state := s.first[point]
		for queue := range s.rates {
			for rest := range min(s.length(point, queue), s.batch) + 1 {
				for phase := range s.law(activity{queue, rest, 0}).initial {
					visit(state, point, activity{queue, rest, phase})
					state++
				}
			}
		}
	}
}

// lattice gives the point of each state.
func (s *stateSpace) lattice() lattice {
	l := lattice{side: s.queue + 1, dimensions: len(s.rates)}
	for point := range len(s.first) - 1 {
		for range s.first[point+1] - s.first[point] {
			l.points = append(l.points, int32(point))
		}
	}
	return l
}

func (s *stateSpace) chain() *sparseChain {
	c := &sparseChain{states: s.first[len(s.first)-1]}
	if s.switchOver == nil {
		for queue, rate := range s.rates {
			for _, burst := range s.bursts {
				s.poll(c, 0, burst.to*s.strides[queue], queue, rate/s.meanBurst*burst.weight)
			}
		}
	}
	s.each(func(state, point int, a activity) {
		for queue, rate := range s.rates {
			room := s.queue - s.length(point, queue)
			for _, burst := range s.bursts {
				c.add(state, s.index(point+min(burst.to, room)*s.strides[queue], a), rate/s.meanBurst*burst.weight)
			}
		}
		law := s.law(a)
		for _, move := range law.moves[a.phase] {
			c.add(state, state-a.phase+move.to, move.weight)
		}
		s.finish(c, state, point, a, law.finish[a.phase])
	})
	return c
}

// finish adds the transitions at the end of a service or a switch-over.
func (s *stateSpace) finish(c *sparseChain, from, point int, a activity, rate float64) {
	switch a.rest {
	case 0:
		s.poll(c, from, point, a.queue, rate)
	case 1:
		s.leave(c, from, point-s.strides[a.queue], a.queue, rate)
	default:
		s.begin(c, from, point-s.strides[a.queue], activity{a.queue, a.rest - 1, 0}, rate)
	}
}

func (s *stateSpace) poll(c *sparseChain, from, point, queue int, rate float64) {
	if waiting := s.length(point, queue); waiting > 0 {
		s.begin(c, from, point, activity{queue, min(waiting, s.batch), 0}, rate)
	} else {
		s.leave(c, from, point, queue, rate)
	}
}

func (s *stateSpace) leave(c *sparseChain, from, point, queue int, rate float64) {
	next := (queue + 1) % len(s.rates)
	switch {
	case s.switchOver != nil:
		s.begin(c, from, point, activity{next, 0, 0}, rate)
	case point == 0:
		c.add(from, 0, rate)
	default:
		s.poll(c, from, point, next, rate)
	}
}

func (s *stateSpace) begin(c *sparseChain, from, point int, a activity, rate float64) {
	first := s.index(point, a)
	for phase, p := range s.law(a).initial {
		c.add(from, first+phase, rate*p)
	}
}

func (s *stateSpace) results(pi []float64) []queueResult {
	results := make([]queueResult, len(s.rates))
	count := func(point int, p float64) {
		for queue, rate := range s.rates {
			n := s.length(point, queue)
			results[queue].occupancy += p * float64(n)
			results[queue].lost += p * rate / s.meanBurst * s.overflow[s.queue-n]
		}
	}
	if s.switchOver == nil {
		count(0, pi[0])
	}
	s.each(func(state, point int, a activity) {
		count(point, pi[state])
		if a.rest == 0 {
			return
		}
		f, departures := &results[a.queue], pi[state]*s.service[a.queue].finish[a.phase]
		f.busy += pi[state]
		f.served += departures
		if a.rest == 1 {
			f.visits += departures
		}
	})
	for queue, rate := range s.rates {
		if results[queue].lost < leastLoss*rate {
			results[queue].lost = 0
		}
	}
	return results
}
