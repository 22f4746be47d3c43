// Package buffer solves a queue whose buffer is unlimited, or longer than it ever gets, with a shorter one.
package buffer

import (
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
)

// Means are the figures that every queue has.
type Means struct {
	Throughput, Loss, Occupancy float64
}

// Latency is the mean latency, by Little's law.
func (m Means) Latency() float64 { return m.Occupancy / m.Throughput }

// Figures lists the means, with the utilization, as figures of the whole system.
func (m Means) Figures(utilization float64, method string) []model.Figure {
	return []model.Figure{
		Figure(model.Throughput, m.Throughput, method),
		Figure(model.Loss, m.Loss, method),
		Figure(model.Utilization, min(1, utilization), method),
		Figure(model.OccupancyMean, m.Occupancy, method),
		Figure(model.LatencyMean, m.Latency(), method),
	}
}

// Figure is a figure of the whole system.
func Figure(metric model.Metric, value float64, method string) model.Figure {
	return model.Figure{Scope: model.SystemScope, Metric: metric, Value: value, Method: method}
}

// Lossless is the loss below which the solvers see none.
const Lossless = 1e-140

// Grow calls solve with buffers from first upwards, until it reaches size, which may be [model.Unlimited],
// or a longer buffer would change no figure. It returns the last means.
func Grow(size, first int, solve func(size int) (Means, error)) (Means, error) {
	for tried := first; ; tried *= 2 {
		if size != model.Unlimited && size <= 4*tried {
			return solve(size)
		}
		means, err := solve(tried)
		if err != nil {
			return Means{}, err
		}
		// Each lost packet would have stayed for about a busy period of a full buffer, which is at most
		// of the order of the buffer's square.
		missed := means.Loss * float64(tried) * float64(tried)
		if means.Loss < Lossless || size == model.Unlimited && missed < 1e-9*max(1, means.Occupancy) {
			means.Loss = 0
			return means, nil
		}
	}
}

// CheckBand refuses a banded chain that would take more than about 1 GB or a minute.
func CheckBand(states, down, up int, mend string) error {
	n := float64(states)
	below, above := min(n, float64(down)), min(n, float64(up))
	if n*(below+above+4) > 1.2e8 || n*below*above > 1e11 {
		return solver.Unsupported("would need a chain of %d states or more, too large for 1 GB and a minute: %s", states, mend)
	}
	return nil
}
