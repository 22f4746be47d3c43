package vswitch_test

import (
	"math"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

// The values come from a dense solver written apart from this one.
func TestExactMatchesDenseSolver(t *testing.T) {
	v := newSwitch(0.95, []float64{0.2, 0.3, 0.5}, 5, 3, exponential(us), exponential(us/1.5), exponential(us/0.8))
	s := solve(t, v, "exact")
	expect(t, s, model.SystemScope, model.Utilization, 0.8824220941, 1e-8)
	for p, want := range [][3]float64{
		{0.8389735263, 0.009464049613, 4.457839351e-06},
		{1.207652264, 0.03296945288, 4.381843343e-06},
		{2.304344812, 0.1402366997, 5.642543982e-06},
	} {
		for k, metric := range []model.Metric{model.OccupancyMean, model.Loss, model.LatencyMean} {
			expect(t, s, model.PortScope(p), metric, want[k], 1e-8)
		}
	}
}

// These chains are too wide to eliminate. The first has losses below 1e-15.
func TestExactIterationMatchesGaussSeidel(t *testing.T) {
	for _, mpps := range []float64{0.1, 0.9, 3} {
		v := newSwitch(mpps, []float64{1, 2, 3}, 10, 2, exponential(us), exponential(us/4))
		s := solve(t, v, "exact")
		occupancy, loss := gaussSeidel(v)
		for p := range v.Ports {
			expect(t, s, model.PortScope(p), model.OccupancyMean, occupancy[p], 1e-7)
			expect(t, s, model.PortScope(p), model.Loss, loss[p], 1e-7)
		}
	}
}

func TestExactWithOnePortIsMM1K(t *testing.T) {
	const places = 40
	for _, load := range []float64{0.2, 0.9, 1000} {
		s := solve(t, newSwitch(load, []float64{1}, places, 7), "exact")
		expect(t, s, "port1", model.Loss, math.Pow(load, places)*(1-load)/(1-math.Pow(load, places+1)), 1e-9)
	}
}

// With one service law and next to no loss, the core holds as many packets as M/M/1.
func TestExactSolves100000States(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a second")
	}
	s := solve(t, newSwitch(0.8, []float64{2, 3}, 224, 1), "exact")
	expect(t, s, model.SystemScope, model.OccupancyMean, 4, 1e-8)
}

func TestExactMatchesSimulation(t *testing.T) {
	erlang, coxian := dist.Must(dist.Erlang(us, 2)), dist.Must(dist.Coxian(0.5*us, 3))
	for name, v := range map[string]*model.VSwitch{
		"phases and switch-over": switching(newSwitch(0.9, []float64{1, 2}, 6, 3, erlang, coxian), dist.Scale(erlang, 0.3)),
		"bursts": with(newSwitch(0.2, []float64{1, 2, 1}, 4, 2), func(v *model.VSwitch) {
			v.Arrivals.Burst = dist.Must(dist.Zipf(6, 1))
		}),
		"unlike cores": with(newSwitch(3, []float64{1, 3}, 5, 4), func(v *model.VSwitch) {
			v.Cores = []model.Core{{Weight: 1, Speed: 1}, {Weight: 2, Speed: 1.5}, {Weight: 1, Speed: 1}}
		}),
	} {
		result, err := sim.Run(t.Context(), v, sim.Settings{Seed: 1, Replications: 20, Packets: 20_000, Warmup: 1000})
		if err != nil {
			t.Fatal(err)
		}
		for _, f := range solve(t, v, "exact").Figures {
			e, found := result.Find(f.Scope, f.Metric)
			// There are 100 exact figures, so that a right solver fails for one seed in a hundred.
			wrong := e.PValue(f.Value) < 1e-4
			if f.Method != model.Exact {
				wrong = math.Abs(f.Value/e.Value-1) > 0.2
			}
			if !found || wrong {
				t.Errorf("%s: %s %s = %g, simulated %g to %g", name, f.Scope, f.Metric, f.Value, e.Low, e.High)
			}
		}
	}
}
