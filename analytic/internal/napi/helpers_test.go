package napi_test

import (
	"math"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

const us = 1e-6

// These take microseconds.
func constant(t float64) dist.Distribution    { return dist.Must(dist.Deterministic(t * us)) }
func exponential(t float64) dist.Distribution { return dist.Must(dist.Exponential(t * us)) }

type change func(*model.NAPI)

func timer(t float64, from model.TimerRule) change {
	return func(n *model.NAPI) { n.Timer, n.TimerFrom = t*us, from }
}

func deferral(count int, timeout float64) change {
	return func(n *model.NAPI) { n.Defer = model.Deferral{Count: count, Timeout: timeout * us} }
}

func calls(t float64, weight int) change {
	return func(n *model.NAPI) { n.Call, n.Weight = t*us, weight }
}

func frames(count int) change             { return func(n *model.NAPI) { n.Frames = count } }
func service(d dist.Distribution) change  { return func(n *model.NAPI) { n.Service = d } }
func overhead(d dist.Distribution) change { return func(n *model.NAPI) { n.Overhead = d } }
func process(p dist.Process) change       { return func(n *model.NAPI) { n.Arrivals.Process = p } }
func gaps(d dist.Distribution) change     { return process(dist.Renewal{Gap: d}) }

func bursts(sizes ...float64) change {
	return func(n *model.NAPI) { n.Arrivals.Burst = dist.Must(dist.Empirical(sizes, nil)) }
}

// system has Poisson arrivals, 2 µs a packet, 3 µs an interrupt and no timer, unless changed.
func system(perMicrosecond float64, ring int, changes ...change) *model.NAPI {
	n := &model.NAPI{Ring: ring, Overhead: constant(3), Service: constant(2), Weight: 64}
	gaps(exponential(1))(n)
	for _, apply := range changes {
		apply(n)
	}
	n.Arrivals = n.Arrivals.AtRate(perMicrosecond / us)
	return n
}

func solve(t testing.TB, n *model.NAPI, options analytic.Options) model.Solution {
	t.Helper()
	solution, err := analytic.Solve(t.Context(), n, options)
	if err != nil {
		t.Fatal(err)
	}
	if len(solution.Warnings) > 0 {
		t.Errorf("warnings: %q", solution.Warnings)
	}
	return solution
}

type values map[model.Metric]float64

func expect(t testing.TB, got model.Solution, want values, tolerance float64) {
	t.Helper()
	for metric, value := range want {
		if f, ok := got.Find(model.SystemScope, metric); !ok || !(math.Abs(f.Value-value) <= tolerance*value) {
			t.Errorf("%s = %.10g (%s), want %.10g", metric, f.Value, f.Method, value)
		}
	}
}

func labelOfMean(s model.Solution) string {
	f, _ := s.Find(model.SystemScope, model.LatencyMean)
	return f.Method
}
