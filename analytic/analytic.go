// Package analytic solves the systems of package model with queueing theory, mostly in a fraction of a second,
// and down to losses that no simulation could see. It shares no logic with package sim, so that each checks the other.
//
// Each figure of a solution names its own method, and only [model.Exact] rests on no approximation. The method
// [model.UpperBound] means that the true value is no higher, as for a loss too small to resolve. The pages of the
// models under docs explain the others. A figure that is infinite or out of reach is left out, with a warning.
package analytic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
)

// Options choose the method and how much to compute. The zero value gives every metric by the most
// accurate method that applies.
type Options struct {
	Method    string // one of [Methods], or empty for the most accurate that applies
	MeansOnly bool   // percentiles may be left out, which is faster
	Tail      bool   // also fill in the latency distribution, where the method has one
}

// UnsupportedError means that no solver, or not the one asked for, covers the system. Its text names the
// assumption or the limit that is broken. Package sim can still simulate the system.
type UnsupportedError struct {
	Reason string // a sentence without a full stop, such as "the exact solver needs Poisson bursts"
}

func (e *UnsupportedError) Error() string { return e.Reason + "; `pktq simulate` can do it" }

// methods holds each model's solvers, the most accurate first.
var methods = map[string][]solver.Method[model.System]{}

func register[S model.System](list []solver.Method[S]) {
	var system S
	for _, m := range list {
		methods[system.Kind()] = append(methods[system.Kind()], solver.Method[model.System]{
			Name:      m.Name,
			OnRequest: m.OnRequest,
			Solve: func(ctx context.Context, s model.System, detail solver.Detail) (model.Solution, error) {
				typed, ok := s.(S)
				if !ok {
					return model.Solution{}, fmt.Errorf("cannot solve a %T: pass the %T itself", s, system)
				}
				return m.Solve(ctx, typed, detail)
			},
		})
	}
}

// Methods names the solvers of the system's model, the most accurate first.
func Methods(system model.System) []string {
	var names []string
	for _, m := range methods[system.Kind()] {
		names = append(names, m.Name)
	}
	return names
}

// Solve returns the system's steady state. It is safe for concurrent use, and stops soon after ctx ends.
//
// Besides the errors of [model.System.Check] it returns an [*UnsupportedError] if the system breaks an assumption
// of the solvers or is too large for them, and a [*model.UnstableError] for an interrupt livelock.
func Solve(ctx context.Context, system model.System, options Options) (model.Solution, error) {
	if err := system.Check(); err != nil {
		return model.Solution{}, err
	}
	if names := Methods(system); options.Method != "" && !slices.Contains(names, options.Method) {
		return model.Solution{}, fmt.Errorf("the %s model has no method %q; choose from %s",
			system.Kind(), options.Method, strings.Join(names, ", "))
	}
	ctx, release := solver.WithLease(ctx)
	defer release()
	var refusals []string
	for _, m := range methods[system.Kind()] {
		if m.Name != options.Method && (options.Method != "" || m.OnRequest) {
			continue
		}
		solution, err := m.Solve(ctx, system, options.detail())
		if refusal, ok := errors.AsType[*solver.UnsupportedError](err); ok {
			if last := len(refusals) - 1; last >= 0 && strings.HasSuffix(refusals[last], refusal.Reason) {
				refusals[last] = "every solver " + refusal.Reason
			} else {
				refusals = append(refusals, fmt.Sprintf("the %s solver %s", m.Name, refusal.Reason))
			}
			continue
		}
		if err != nil {
			return model.Solution{}, err
		}
		return tidy(solution, m.Name)
	}
	return model.Solution{}, &UnsupportedError{strings.Join(refusals, "; ")}
}

func (o Options) detail() solver.Detail {
	return solver.Detail{MeansOnly: o.MeansOnly && !o.Tail, Tail: o.Tail}
}

// tidy puts each scope's metrics in the common order, and lets no NaN out.
func tidy(solution model.Solution, method string) (model.Solution, error) {
	scopes, metrics := map[model.Scope]int{model.SystemScope: 0}, model.Metrics()
	for _, f := range solution.Figures {
		if math.IsNaN(f.Value) || math.IsInf(f.Value, 0) {
			return model.Solution{}, &UnsupportedError{
				fmt.Sprintf("the %s solver runs out of floating-point range on %s", method, f.Metric)}
		}
		if _, seen := scopes[f.Scope]; !seen {
			scopes[f.Scope] = len(scopes)
		}
	}
	slices.SortStableFunc(solution.Figures, func(a, b model.Figure) int {
		return cmp.Or(scopes[a.Scope]-scopes[b.Scope], slices.Index(metrics, a.Metric)-slices.Index(metrics, b.Metric))
	})
	return solution, nil
}
