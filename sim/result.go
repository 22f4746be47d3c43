package sim

import (
	"fmt"

	"github.com/pktq/pktq/model"
)

// Result is what a simulation found. It survives encoding/json whole.
type Result struct {
	// Estimates leaves out a metric that nothing was seen of, such as latency if no packet left.
	Estimates []Estimate
	// Tail is the system's latency distribution, by increasing latency, if Settings.Tail asked for it.
	Tail []TailEstimate

	Replications int
	Packets      int64 // offered in all the measured windows together
	Warmup       int64 // packets before each window
	// Splitting is nil unless Settings.Rare had a loss to estimate that the plain run did not know better.
	Splitting *Splitting `json:",omitempty"`

	// Doubtful says that the intervals cannot be trusted, for a reason that Warnings gives.
	Doubtful bool
	Warnings []string
	// Notices are the Warnings with their kinds.
	Notices []model.Warning `json:",omitempty"`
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

// Trusts reports whether the interval of one of the estimates can be trusted. A loss from splitting may be sound
// although the plain run is doubtful.
func (r Result) Trusts(e Estimate) bool {
	if e.Split && r.Splitting != nil {
		return !r.Splitting.Doubtful
	}
	return !r.Doubtful
}

func (r *Result) warn(kind model.WarningKind, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	r.Warnings, r.Notices = append(r.Warnings, text), append(r.Notices, model.Warning{Kind: kind, Text: text})
}

func (r *Result) doubt(kind model.WarningKind, format string, args ...any) {
	r.Doubtful = true
	r.warn(kind, format, args...)
}
