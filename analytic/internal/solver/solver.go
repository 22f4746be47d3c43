// Package solver is the contract between package analytic and the solvers of each model.
package solver

import (
	"context"
	"fmt"

	"github.com/pktq/pktq/model"
)

// Detail is how much of the latency distribution the caller wants. A solver may give more.
type Detail int

// The levels of detail.
const (
	Means       Detail = iota // whatever comes without the distribution
	Percentiles               // the standard deviation and percentiles too
	Tail                      // Solution.Tail too
)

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
