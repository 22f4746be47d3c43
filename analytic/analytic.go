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
	"github.com/pktq/pktq/model/dist"
)

// Options choose the method and how much to compute. The zero value gives every metric by the most
// accurate method that applies.
type Options struct {
	Method    string // one of [Methods], or empty for the most accurate that applies
	MeansOnly bool   // percentiles may be left out, which is faster
	Tail      bool   // also fill in the latency distribution, where the method has one
	// Percentiles are given besides the median, p99 and p99.9.
	Percentiles Levels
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
	if err := cmp.Or(options.Percentiles.check(), check(system)); err != nil {
		return model.Solution{}, err
	}
	if names := Methods(system); options.Method != "" && !slices.Contains(names, options.Method) {
		return model.Solution{}, fmt.Errorf("the %s model has no method %q; choose from %s",
			system.Kind(), options.Method, strings.Join(names, ", "))
	}
	ctx, release := solver.WithLease(ctx)
	defer release()
	solution, err := solveOnMachine(ctx, system, options)
	if err != nil {
		return model.Solution{}, err
	}
	warnOfFarLevels(&solution, options)
	sortFigures(solution.Figures)
	return solution, nil
}

// check does not call a replay unstable: it may be played once.
func check(system model.System) error {
	err := system.Check()
	if _, unstable := errors.AsType[*model.UnstableError](err); unstable {
		if _, replayed := system.Traffic().Process.(*dist.Trace); replayed {
			return &UnsupportedError{fmt.Sprintf("the solvers give a steady state, and this trace has none if it is repeated without end "+
				"(its load is %.4g); it can only be played once, with --replications 1", system.Load())}
		}
	}
	return err
}

// solvePlain tries the methods on a system with an ideal machine, and with one core if it is a poll or a napi.
func solvePlain(ctx context.Context, system model.System, options Options) (model.Solution, error) {
	system, err := withPlainCosts(system)
	if err != nil {
		return model.Solution{}, err
	}
	fromEmpty := system.Kind() == "controller" || system.Kind() == "irq" // their solvers start as the simulator does
	if !fromEmpty && math.Abs(system.Load()-1) <= 1e-12 && model.IsClockwork(system) {
		return model.Solution{}, &UnsupportedError{"with constant gaps and costs at a load of exactly 1 the queue neither grows nor drains, " +
			"so the latency depends on how the system starts, which no solver knows"}
	}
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
			if refusal.Final {
				break
			}
			continue
		}
		if err != nil {
			return model.Solution{}, err
		}
		return solution, checkFinite(solution, m.Name)
	}
	return model.Solution{}, &UnsupportedError{strings.Join(refusals, "; ")}
}

func checkFinite(solution model.Solution, method string) error {
	for _, f := range solution.Figures {
		if math.IsNaN(f.Value) || math.IsInf(f.Value, 0) {
			return &UnsupportedError{fmt.Sprintf("the %s solver runs out of floating-point range on %s", method, f.Metric)}
		}
	}
	return nil
}

// sortFigures puts each scope's metrics in the common order.
func sortFigures(figures []model.Figure) {
	scopes := map[model.Scope]int{model.SystemScope: 0}
	for _, f := range figures {
		if _, seen := scopes[f.Scope]; !seen {
			scopes[f.Scope] = len(scopes)
		}
	}
	slices.SortStableFunc(figures, func(a, b model.Figure) int {
		if a.Scope != b.Scope {
			return scopes[a.Scope] - scopes[b.Scope]
		}
		return a.Metric.Compare(b.Metric)
	})
}
