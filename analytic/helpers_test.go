package analytic_test

import (
	"math"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

type values = map[model.Metric]float64

func constant(v float64) dist.Distribution    { return dist.Must(dist.Deterministic(v)) }
func exponential(v float64) dist.Distribution { return dist.Must(dist.Exponential(v)) }

// traffic has bursts (or nil) at gaps of the given shape, at a rate in packets.
func traffic(rate float64, gap, burst dist.Distribution) model.Arrivals {
	return model.Arrivals{Process: dist.Renewal{Gap: gap}, Burst: burst}.AtRate(rate)
}

func poisson(rate float64, burst dist.Distribution) model.Arrivals {
	return traffic(rate, exponential(1), burst)
}

// opaque hides all but the four methods that a user's own distribution must have.
type opaque struct{ dist.Distribution }

func solve(t testing.TB, system model.System, options analytic.Options) model.Solution {
	t.Helper()
	solution, err := analytic.Solve(t.Context(), system, options)
	if err != nil {
		t.Fatal(err)
	}
	return solution
}

func valuesOf(solution model.Solution) values {
	all := values{}
	for _, f := range solution.Figures {
		if f.Scope == model.SystemScope {
			all[f.Metric] = f.Value
		}
	}
	return all
}

func expect(t *testing.T, solution model.Solution, tolerance float64, want values) {
	t.Helper()
	for metric, value := range want {
		got, ok := solution.Find(model.SystemScope, metric)
		if !ok {
			t.Errorf("%s is missing; warnings: %q", metric, solution.Warnings)
		} else if !(math.Abs(got.Value-value) <= tolerance*math.Abs(value)) {
			t.Errorf("%s = %.12g, want %.12g within %g", metric, got.Value, value, tolerance)
		}
	}
}

// agreesWithSimulation allows each figure 2.5 times the simulator's 95% interval, and beyond that the
// 0.2% of the simulator's histogram for a percentile, and 1% for an approximation.
func agreesWithSimulation(t *testing.T, system model.System) {
	t.Helper()
	if testing.Short() {
		t.Skip("simulates 1.6 million packets")
	}
	solution := solve(t, system, analytic.Options{})
	settings := sim.Settings{Seed: 1, Replications: 16, Packets: 100_000}
	result, err := sim.Run(t.Context(), system, settings)
	if err != nil {
		t.Fatal(err)
	}
	if _, ok := solution.Find(model.SystemScope, model.LatencyP99); !ok {
		t.Errorf("no percentiles: %q", solution.Warnings)
	}
	for _, f := range solution.Figures {
		simulated, ok := result.Find(f.Scope, f.Metric)
		if rare := f.Metric.Unit() == "1" && min(f.Value, 1-f.Value) < 1e-3; !ok || rare {
			continue
		}
		slack := 1e-9
		if f.Method != model.Exact {
			slack = 0.01
		} else if f.Metric.Level() > 0 {
			slack = 0.002
		}
		if allowed := 2.5*(simulated.High-simulated.Low)/2 + slack*f.Value; math.Abs(f.Value-simulated.Value) > allowed {
			t.Errorf("%s = %.6g, simulated %.6g ± %.2g", f.Metric, f.Value, simulated.Value, allowed)
		}
	}
}
