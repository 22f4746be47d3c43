// Package solver is the contract between package analytic and the solvers of each model.
package solver

import (
	"context"
	"errors"
	"fmt"

	"github.com/pktq/pktq/model"
)

// Detail is how much of the latency distribution the caller wants. A solver may give more. The zero value
// asks for the standard deviation and the usual percentiles.
type Detail struct {
	MeansOnly bool           // whatever comes without the distribution
	Tail      bool           // Solution.Tail too
	Extra     []model.Metric // percentiles besides the usual ones
	Patient   bool           // the method was asked for by name, so it may take a minute before it gives way to another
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

// Approximate names the method that takes what the exact one cannot. Its figures have finer labels.
const Approximate = "approximate"

// ExactOrNot makes the methods [model.Exact] and [Approximate] of one function.
func ExactOrNot[S model.System](solve func(ctx context.Context, system S, detail Detail, exact bool) (model.Solution, error)) []Method[S] {
	method := func(name string) Method[S] {
		return Method[S]{Name: name, Solve: func(ctx context.Context, system S, detail Detail) (model.Solution, error) {
			return solve(ctx, system, detail, name == model.Exact)
		}}
	}
	return []Method[S]{method(model.Exact), method(Approximate)}
}

// UnsupportedError means that the system breaks an assumption of the solver, or is too large for it.
type UnsupportedError struct {
	Reason string
	// Final says that the methods after this one would fail in the same way.
	Final bool
}

func (e *UnsupportedError) Error() string { return e.Reason }

// Unsupported builds an *UnsupportedError. The reason continues the sentence "the exact solver …", as in
// "needs Poisson arrivals, and arrivals.gap is not exponential".
func Unsupported(format string, args ...any) error {
	return &UnsupportedError{Reason: fmt.Sprintf(format, args...)}
}

// Final marks a refusal as [UnsupportedError.Final], and leaves other errors as they are.
func Final(err error) error {
	if refusal, ok := errors.AsType[*UnsupportedError](err); ok {
		return &UnsupportedError{refusal.Reason, true}
	}
	return err
}
