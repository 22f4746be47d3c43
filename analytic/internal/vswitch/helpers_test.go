package vswitch_test

import (
	"math"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

const us = 1e-6

var paperShares = []float64{0.15, 0.2, 0.25, 0.4}

func exponential(mean float64) dist.Distribution { return dist.Must(dist.Exponential(mean)) }

func constant(value float64) dist.Distribution { return dist.Must(dist.Deterministic(value)) }

// newSwitch has one core and Poisson arrivals. The services repeat over the ports; the default is the paper's.
func newSwitch(mpps float64, shares []float64, queue, batch int, services ...dist.Distribution) *model.VSwitch {
	if len(services) == 0 {
		services = append(services, exponential(us))
	}
	v := &model.VSwitch{
		Arrivals: model.Arrivals{Process: dist.Renewal{Gap: exponential(us / mpps)}},
		Cores:    []model.Core{{Weight: 1, Speed: 1}}, Queue: queue, Batch: batch,
	}
	for p, share := range shares {
		v.Ports = append(v.Ports, model.Port{Weight: share, Service: services[p%len(services)]})
	}
	return v
}

func with(v *model.VSwitch, change func(*model.VSwitch)) *model.VSwitch {
	change(v)
	return v
}

func switching(v *model.VSwitch, d dist.Distribution) *model.VSwitch {
	v.SwitchOver = d
	return v
}

func solve(t testing.TB, v model.System, method string) model.Solution {
	t.Helper()
	solution, err := analytic.Solve(t.Context(), v, analytic.Options{Method: method})
	if err != nil {
		t.Fatalf("%+v at load %g: %v", v, v.Load(), err)
	}
	return solution
}

func value(t testing.TB, s model.Solution, scope model.Scope, metric model.Metric) float64 {
	t.Helper()
	figure, found := s.Find(scope, metric)
	if !found {
		t.Fatalf("no %s of %s", metric, scope)
	}
	return figure.Value
}

// expect checks a figure to a relative tolerance.
func expect(t testing.TB, s model.Solution, scope model.Scope, metric model.Metric, want, tolerance float64) {
	t.Helper()
	if got := value(t, s, scope, metric); !(math.Abs(got-want) <= tolerance*want) {
		t.Errorf("%s %s = %.9g, want %.9g", scope, metric, got, want)
	}
}
