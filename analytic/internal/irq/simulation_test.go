package irq_test

import (
	"math"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

func oneOf(times ...float64) dist.Distribution {
	return dist.Scale(dist.Must(dist.Empirical(times, nil)), us)
}

func TestAgreesWithSimulation(t *testing.T) {
	bursty, sizes := negativeBinomial(14, 2), dist.Must(dist.Empirical([]float64{1, 2, 7}, nil))
	for _, c := range []struct {
		name, method string
		system       *model.IRQ
	}{
		{"frames and timer", "exact", system(bursty, 40, 90, frames(5))},
		{"frames and timer, overhead after", "exact", system(poisson(11), 45, 60, frames(5), after)},
		{"frames alone", "exact", system(geometric(12), 0, 70, frames(6))},
		{"frames tie with the timer", "exact", system(oneOf(0, 10, 20), 30, 80, frames(4))},
		{"every packet", "exact", system(bursty, 0, 100)},
		{"one frame", "exact", system(geometric(20), 50, model.Unlimited, frames(1))},
		{"random timer", "exact", system(bursty, 0, 120, timer(oneOf(0, 15, 80)))},
		{"random timer and frames", "exact", system(poisson(12), 0, 80, timer(poisson(30)), frames(3))},
		{"random overhead", "exact", system(geometric(15), 20, 100, overhead(geometric(9)))},
		{"random overhead after", "exact", system(poisson(15), 20, 100, overhead(oneOf(0, 40)), after)},
		{"last interrupt", "exact", system(geometric(14), 25, 100, lastInterrupt)},
		{"last interrupt and frames", "exact", system(geometric(12), 0, 60, timer(oneOf(0, 30, 50)), lastInterrupt, frames(3), after)},
		{"bursts", "exact", system(negativeBinomial(45, 0.5), 60, 120, burst(sizes))},
		{"constants", "exact", system(constant(5), 10, 47, service(constant(10)), overhead(nil))},
		{"exponential service", "discretized", system(exponential(12), 50, 200, service(exponential(10)))},
		{"constant service", "discretized", system(exponential(1), 50, 5200, service(constant(0.8)))},
		{"work ties with max_wait", "discretized", system(exponential(15), 100, 50, service(constant(10)), overhead(nil))},
		{"continuous, frames", "discretized", system(exponential(2), 30, 40, service(constant(1.5)), frames(16))},
		{"continuous, last interrupt", "discretized", system(exponential(40), 50, 100, service(exponential(10)), lastInterrupt)},
		{"continuous, bursts", "discretized", system(exponential(45), 33.3, 150, service(constant(10)), burst(sizes))},
		{"continuous timer", "discretized", system(exponential(15), 0, 150, timer(exponential(30)))},
		{"last interrupt, timer off the grid", "discretized", system(geometric(11), 20.5, 150, lastInterrupt, step(1))},
		{"last interrupt, timer between arrivals", "discretized", system(geometric(11), 37.3, 150, lastInterrupt, overhead(constant(0.5)))},
		{"last interrupt, grid finer than the gaps", "exact", system(geometric(11), 12, 150, lastInterrupt, overhead(constant(0.5)))},
		{"timer between arrivals", "exact", system(bursty, 20.4, 150)},
		{"timer between arrivals, frames", "exact", system(poisson(12), 20.5, 150, frames(3))},
		{"timer off the grid, frames", "discretized", system(bursty, 20.4, 150, frames(5), step(1))},
		{"grid coarser than the gaps", "discretized", system(bursty, 20, 400, step(2))},
	} {
		t.Run(c.name, func(t *testing.T) {
			if testing.Short() && c.method != model.Exact {
				t.Skip("slow")
			}
			solution := solve(t, c.system, "")
			if f, _ := solution.Find(model.SystemScope, model.LatencyMean); f.Method != c.method || len(solution.Warnings) > 0 {
				t.Errorf("the method is %q, with warnings %q", f.Method, solution.Warnings)
			}
			compare(t, c.system, solution, 50_000)
		})
	}
}

// compare allows for the simulation's noise, for the 0.5% to which it resolves percentiles, and for the grid.
func compare(t *testing.T, q *model.IRQ, solution model.Solution, packets int64) {
	t.Helper()
	result, err := sim.Run(t.Context(), q, sim.Settings{Seed: 1, Replications: 20, Packets: packets, Warmup: packets / 10, Confidence: 0.9999})
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range result.Estimates {
		f, _ := solution.Find(e.Scope, e.Metric)
		slack := 1e-4
		if f.Method != model.Exact || e.Metric.Level() > 0 {
			slack = 5e-3
		}
		if slack *= math.Abs(e.Value); f.Value < e.Low-slack || f.Value > e.High+slack {
			t.Errorf("%s = %.6g, simulated %.6g in [%.6g, %.6g]", e.Metric, f.Value, e.Value, e.Low, e.High)
		}
	}
}
