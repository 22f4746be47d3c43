package sim

import (
	"fmt"

	"github.com/pktq/pktq/model"
)

// Result is what a simulation found.
type Result struct {
	// Estimates leaves out a metric that nothing was seen of, such as latency if no packet left.
	Estimates []Estimate
	// Tail is the system's latency distribution, by increasing latency, if Settings.Tail asked for it.
	Tail []TailEstimate

	Replications int
	Packets      int64 // offered in all the measured windows together
	Warmup       int64 // packets before each window

	// Doubtful says that the intervals cannot be trusted, for a reason that Warnings gives.
	Doubtful bool
	Warnings []string
}

// Estimate is one metric with its confidence interval.
type Estimate struct {
	Scope  model.Scope
	Metric model.Metric
	Value  float64
	// Low and High are the interval. From a single replication there is none, and both are Value.
	// A loss that was possible but never seen has Low 0 and an upper bound in High.
	Low, High float64
	// Rare says that the events behind the figure were seen too seldom to tell their size.
	Rare bool

	test func(claim float64) float64
}

// PValue is the probability of a simulation at least this far from the claim, if the claim is the true
// value. It errs on the large side.
func (e Estimate) PValue(claim float64) float64 {
	if e.test == nil {
		return 1
	}
	return min(1, e.test(claim))
}

// TailEstimate is one point of a latency distribution, with the interval of its probability.
type TailEstimate struct {
	model.TailPoint
	Low, High float64
}

// Find returns the estimate for a scope and a metric, if there is one.
func (r Result) Find(scope model.Scope, metric model.Metric) (Estimate, bool) {
	for _, e := range r.Estimates {
		if e.Scope == scope && e.Metric == metric {
			return e, true
		}
	}
	return Estimate{}, false
}

func (r *Result) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

func (r *Result) doubt(format string, args ...any) {
	r.Doubtful = true
	r.warn(format, args...)
}
