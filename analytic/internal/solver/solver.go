// Package solver is the contract between package analytic and the solvers of each model.
package solver

import (
	"context"
	"fmt"

	"github.com/pktq/pktq/model"
)

// Detail is how much of the latency distribution the caller wants. A solver may give more. The zero value
// asks for the standard deviation and the usual percentiles.
type Detail struct {
	MeansOnly bool           // whatever comes without the distribution
	Tail      bool           // Solution.Tail too
	Extra     []model.Metric // percentiles besides the usual ones
}

// Percentiles lists all the percentiles to give.
func (d Detail) Percentiles() []model.Metric {
	return append([]model.Metric{model.LatencyP50, model.LatencyP99, model.LatencyP999}, d.Extra...)
}

// Method is one way to solve systems of type S.
type Method[S model.System] struct {
	Name string
	// Solve gets a system that has passed Check. It returns an *UnsupportedError for one that it does not cover.
	Solve func(ctx context.Context, system S, detail Detail) (model.Solution, error)
	// OnRequest keeps the method from being tried when none is named.
	OnRequest bool
}

// UnsupportedError means that the system breaks an assumption of the solver, or is too large for it.
type UnsupportedError struct {
	Reason string
}

func (e *UnsupportedError) Error() string { return e.Reason }

// Unsupported builds an *UnsupportedError. The reason continues the sentence "the exact solver …", as in
// "needs Poisson arrivals, and arrivals.gap is not exponential".
func Unsupported(format string, args ...any) error {
	return &UnsupportedError{fmt.Sprintf(format, args...)}
}
