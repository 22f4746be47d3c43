// Package curve turns a latency distribution into the figures and the tail of a solution.
package curve

import (
	"errors"
	"math"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/internal/base/roots"
	"github.com/pktq/pktq/model"
)

// Latency is a latency distribution.
type Latency struct {
	Survival     func(x float64) float64 // P(latency > x)
	Failure      func() error            // if not nil, tells whether Survival has failed
	Mean, Stddev float64
	Method       string // of the percentiles and the tail
	StddevMethod string
	NoStddev     string // why the standard deviation is left out, if it is
}

// Attach adds the distribution to a solution. It takes the error that came with the distribution: a
// refusal leaves the solution as it is, with a warning.
func Attach(s model.Solution, l Latency, err error, detail solver.Detail) (model.Solution, error) {
	var percentiles []model.Figure
	if err == nil {
		percentiles, s.Tail, err = l.read(detail)
	}
	if refusal, ok := errors.AsType[*solver.UnsupportedError](err); ok {
		s.Warn(model.WarnLeftOut, "latency percentiles are left out: the solver %s; `pktq simulate` gives them", refusal.Reason)
		return s, nil
	}
	if err != nil {
		return model.Solution{}, err
	}
	if l.NoStddev == "" {
		s.Figures = append(s.Figures, buffer.Figure(model.LatencyStddev, l.Stddev, l.StddevMethod))
	} else {
		s.Warn(model.WarnLeftOut, "latency_stddev is left out: %s", l.NoStddev)
	}
	s.Figures = append(s.Figures, percentiles...)
	return s, nil
}

func (l Latency) read(detail solver.Detail) (percentiles []model.Figure, tail []model.TailPoint, err error) {
	for _, metric := range detail.Percentiles() {
		percentiles = append(percentiles, buffer.Figure(metric, l.ExceededBy(1-metric.Level()), l.Method))
	}
	if detail.Tail {
		tail = l.Tail()
	}
	if l.Failure != nil && l.Failure() != nil {
		return nil, nil, l.Failure()
	}
	return percentiles, tail, nil
}

// ExceededBy is the smallest latency that at most this share of packets exceed.
func (l Latency) ExceededBy(share float64) float64 {
	if l.Survival(0) <= share {
		return 0
	}
	low, high := 0.0, l.Mean
	for l.Survival(high) > share && high > 0 && !math.IsInf(high, 0) {
		low, high = high, 2*high
	}
	return roots.Between(func(x float64) float64 { return share - l.Survival(x) }, low, high, 1e-11)
}

// Tail samples the distribution from its start down to a probability of 1e-6.
func (l Latency) Tail() []model.TailPoint {
	const points = 200
	// Even steps in log(latency + median) are nearly even for a narrow law, and geometric for a heavy tail.
	from, to, offset := l.ExceededBy(1-1e-4)*(1-1e-3), l.ExceededBy(1e-6), l.ExceededBy(0.5)
	if offset == 0 {
		offset = l.Mean
	}
	tail := make([]model.TailPoint, points)
	for i, previous := 0, 1.0; i < points; i++ {
		x := from + (from+offset)*math.Expm1(math.Log((to+offset)/(from+offset))*float64(i)/(points-1))
		if i == points-1 {
			x = to // rounding must not stop short of a final step
		}
		previous = min(previous, l.Survival(x))
		tail[i] = model.TailPoint{Latency: x, Probability: previous}
	}
	return tail
}
