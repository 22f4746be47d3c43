// Package buffer solves a queue whose buffer is unlimited, or longer than it ever gets, with a shorter one.
package buffer

import (
	"github.com/pktq/pktq/model"
)

// Means are the figures that every queue has.
type Means struct {
	Throughput, Loss, Occupancy float64
	LeastLoss                   float64 // the smallest that the solver resolves; 0 if nothing can be lost
}

// Latency is the mean latency, by Little's law.
func (m Means) Latency() float64 { return m.Occupancy / m.Throughput }

// Figures lists the means, with the utilization, as figures of the whole system.
func (m Means) Figures(utilization float64, method string) []model.Figure {
	return []model.Figure{
		Figure(model.Throughput, m.Throughput, method),
		Probability(model.Loss, m.Loss, m.LeastLoss, method),
		Figure(model.Utilization, min(1, utilization), method),
		Figure(model.OccupancyMean, m.Occupancy, method),
		Figure(model.LatencyMean, m.Latency(), method),
	}
}

// Figure is a figure of the whole system.
func Figure(metric model.Metric, value float64, method string) model.Figure {
	return model.Figure{Scope: model.SystemScope, Metric: metric, Value: value, Method: method}
}

// Probability is a figure that the solver resolves only down to least. A smaller one is given as that bound.
func Probability(metric model.Metric, value, least float64, method string) model.Figure {
	if value < least {
		return Figure(metric, least, model.UpperBound)
	}
	return Figure(metric, value, method)
}

// Search says how to look for a buffer that is long enough.
type Search struct {
	Size      int     // of the real buffer, or [model.Unlimited]
	First     int     // the shortest worth trying
	Load      float64 // when the queue is long
	Tolerance float64 // the share of an unlimited queue's occupancy that may be missed
	LeastLoss float64 // the smallest that the solver resolves
	// Slow, if not nil, reports whether a size would take many seconds. A shorter buffer then stands in for it
	// if it misses under 1e-6 of the occupancy, and its loss is given as a bound.
	Slow func(size int) bool
}

// Run calls solve with ever longer buffers, until it reaches the real one or a longer one would change no
// figure. It returns the last means.
func (s Search) Run(solve func(size int) (Means, error)) (Means, error) {
	tried := s.Size
	if s.Load < 1 {
		// Even the most regular traffic queues 1/(2·(1−load)) packets on average.
		tried = max(s.First, int(8/(1-s.Load)))
	}
	for tried = s.orReal(tried); ; tried = s.orReal(2 * tried) {
		means, err := solve(tried)
		if err != nil {
			return Means{}, err
		}
		// Each lost packet would have lengthened the queue until the full buffer had drained.
		missed := max(means.Loss, means.Loss*float64(tried)*s.Load/(1-s.Load)/means.Occupancy)
		enough := s.Slow != nil && s.Slow(s.orReal(2*tried)) && missed < 1e-6
		switch {
		case s.Size == model.Unlimited:
			if missed < s.Tolerance || enough {
				means.Loss = 0
				return means, nil
			}
		case tried == s.Size || means.Loss < s.LeastLoss:
			means.LeastLoss = s.LeastLoss
			return means, nil
		case enough:
			means.Loss, means.LeastLoss = 0, means.Loss
			return means, nil
		}
	}
}

// orReal skips to the real size if that is near, and quick or no slower than the given one.
func (s Search) orReal(size int) int {
	if s.Size != model.Unlimited && (s.Size <= size || s.Size <= 4*size && (s.Slow == nil || !s.Slow(s.Size) || s.Slow(size))) {
		return s.Size
	}
	return size
}

// CheckBand is [Band.Check].
func CheckBand(states, down, up int, mend string) error { return Band{states, down, up}.Check(mend) }
