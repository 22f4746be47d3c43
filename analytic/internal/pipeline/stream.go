package pipeline

import (
	"math"
	"slices"
)

// A stream is known by the mean wait that it would have in one FIFO queue, at any load ρ of that queue. With a
// service of mean s and squared coefficient of variation v, that wait is
//
//	s·(ρ·(1 + v) + excess(ρ)) / (2·(1 − ρ)).
//
// The excess is 0 for Poisson arrivals, J − 1 for Poisson bursts of J packets, and below 0 for paced traffic.

// The excess is kept at loads in even steps from 0, and for queues whose services have these v.
const (
	loadSteps   = 40
	highestLoad = 0.98
)

var noises = [...]float64{0, 0.25, 1, 4}

func loadAt(step int) float64 { return max(1e-3, highestLoad*float64(step)/loadSteps) }

// profile is the excess at each load.
type profile [loadSteps + 1]float64

func (p *profile) at(load float64) float64 {
	position := min(load, highestLoad) / highestLoad * loadSteps
	step := min(int(position), loadSteps-1)
	return p[step] + (position-float64(step))*(p[step+1]-p[step])
}

// stream is the traffic on a way between two stages.
type stream struct {
	rate float64 // packets per second
	// companions is the mean number of other packets that come at the same instant as a packet: J − 1.
	companions float64
	// large is the size of the bursts which, among single packets, give the companions and the mean burst.
	large float64
	// calm is the rate between storms, over the mean. Mean waits do not depend on it, but the storms' length does.
	calm   float64
	excess [len(noises)]profile
}

func (s *stream) excessAt(load, noise float64) float64 {
	above, _ := slices.BinarySearch(noises[:], noise)
	above = max(1, min(above, len(noises)-1))
	part := min(1, (noise-noises[above-1])/(noises[above]-noises[above-1]))
	return (1-part)*s.excess[above-1].at(load) + part*s.excess[above].at(load)
}

// setBursts takes the mean size of a burst, and that of a packet's own.
func (s *stream) setBursts(mean, seen float64) {
	s.companions, s.large = seen-1, max(seen, (seen-1)*mean/max(mean-1, 1e-9))
}

// share keeps each packet with a probability.
func (s stream) share(p float64) stream {
	s.rate, s.companions, s.large = p*s.rate, p*s.companions, 2+p*(s.large-2)
	for n := range s.excess {
		for step := range s.excess[n] {
			s.excess[n][step] *= p
		}
	}
	return s
}

// merge joins streams. All stem from one source, so their storms coincide: standard deviations add up, not
// variances. Even spacing survives different ways only over long times, which matter near load 1.
func merge(parts []stream) (all stream) {
	for _, s := range parts {
		all.rate += s.rate
	}
	if all.rate == 0 {
		return all
	}
	for _, s := range parts {
		all.companions += s.rate / all.rate * s.companions
		all.calm += s.rate / all.rate * s.calm
		all.large += s.rate / all.rate * s.companions * s.large
	}
	all.large /= max(all.companions, 1e-300)
	for n := range all.excess {
		for step := range all.excess[n] {
			var storms, inStep, apart float64
			for _, s := range parts {
				if x := s.rate / all.rate * s.excess[n][step]; x > 0 {
					storms += math.Sqrt(x)
				} else {
					inStep, apart = inStep+math.Sqrt(-x), apart-x
				}
			}
			load := loadAt(step)
			all.excess[n][step] = storms*storms - load*inStep*inStep - (1-load)*apart
		}
	}
	return all
}
