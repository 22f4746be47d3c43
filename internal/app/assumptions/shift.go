package assumptions

import (
	"math"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/model"
)

// shift is how one metric moves under an assumption.
type shift struct {
	written, assumed output.Row
}

func (v variant) shift(written variant, metric model.Metric) (shift, bool) {
	from, known := written.point.Find(model.SystemScope, metric)
	to, found := v.point.Find(model.SystemScope, metric)
	return shift{from, to}, known && found
}

// solverErrors are the methods whose figures are taken, each with the relative error that it is allowed.
var solverErrors = map[string]float64{model.Exact: 1e-6, model.UpperBound: 0, "quadrature": 1e-3, "discretized": 5e-3}

// noise is how far apart the two figures may lie by chance, taking the runs as independent. It is NaN for a run without intervals.
func (s shift) noise() float64 {
	reach := func(r output.Row, towards float64) float64 {
		switch {
		case r.Method == model.UpperBound && towards < r.Value:
			return r.Value
		case !r.IsSimulated():
			return solverErrors[r.Method] * r.Value
		case towards > r.Value:
			return r.High - r.Value
		}
		return r.Value - r.Low
	}
	return math.Hypot(reach(s.written, s.assumed.Value), reach(s.assumed, s.written.Value))
}

// significant takes any shift for real if there are no intervals, as when a trace is played once.
func (s shift) significant() bool {
	distance := math.Abs(s.assumed.Value - s.written.Value)
	return distance > 0 && !(distance <= s.noise())
}

// size is the shift as a logarithm. Losses are counted from a floor, or the removal of the least loss would
// outrank any change in latency.
func (s shift) size() float64 {
	floor := 0.0
	if s.written.Metric == model.Loss {
		floor = 1e-3
	}
	if !s.significant() {
		return 0
	}
	return math.Abs(math.Log((s.assumed.Value + floor) / (s.written.Value + floor)))
}

func (v variant) effectAgainst(written variant) float64 {
	switch {
	case v.unstable != nil:
		return math.Inf(1)
	case v.holds:
		return -1
	}
	effect := 0.0
	for _, metric := range metrics {
		if s, ok := v.shift(written, metric); ok {
			effect = max(effect, s.size())
		}
	}
	return effect
}
