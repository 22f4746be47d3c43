package irq_test

import (
	"math"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

// storms switches between a quiet and a busy state, with a mean gap of so many microseconds.
func storms(gap float64) change {
	return func(q *model.IRQ) {
		q.Arrivals.Process = dist.Must(dist.NewMMPP([]float64{1, 4}, [][]float64{{0, 0.05}, {0.15, 0}}))
		q.Arrivals = q.Arrivals.AtRate(q.Arrivals.MeanBurst() / (gap * us))
	}
}

func TestMarkovianAgreesWithExact(t *testing.T) {
	short, erlang := service(oneOf(4, 16)), dist.Must(dist.Erlang(14*us, 3))
	for name, q := range map[string]*model.IRQ{
		"timer":                  system(erlang, 50, 150, short),
		"frames, overhead after": system(erlang, 50, 150, short, frames(3), after),
		"last interrupt":         system(exponential(30), 40, 150, service(exponential(10)), lastInterrupt),
		"bursts":                 system(exponential(45), 30, 150, service(exponential(10)), burst(dist.Must(dist.Zipf(5, 1)))),
	} {
		t.Run(name, func(t *testing.T) {
			exact, want := solve(t, q, "exact"), values{}
			for _, metric := range []model.Metric{model.LatencyMean, model.LatencyStddev, model.LatencyP99, model.Loss, model.InterruptRate, model.Utilization} {
				f, _ := exact.Find(model.SystemScope, metric)
				want[metric] = f.Value
			}
			expect(t, solve(t, q, "markovian"), want, 0.02)
		})
	}
}

func TestMarkovianClosedForms(t *testing.T) {
	const light = 0.05 // the load of an M/D/1 queue, whose gaps are long beside the work that they drain
	wait := 10 * us * light / (2 * (1 - light))
	for _, c := range []struct {
		name      string
		system    *model.IRQ
		want      values
		tolerance float64
	}{
		{"M/D/1", system(exponential(10/light), 0, model.Unlimited, service(constant(6))),
			values{model.LatencyMean: 10*us + wait, model.LatencyStddev: math.Sqrt(wait*wait + 2*wait*10*us/3)}, 2e-3},
		{"M/M/1 with a bounded wait, losing 4e-10", system(exponential(12.5), 0, 1000, service(exponential(10)), overhead(nil)),
			values{model.Loss: 0.16 * math.Exp(-20)}, 0.05},
		{"a timer just under the gap", system(constant(21), 20, 500, service(constant(10)), lastInterrupt),
			values{model.LatencyMean: 14 * us, model.BatchMean: 1}, 1e-6},
		// A packet comes anywhere in the timer, and its batch of four takes 4 + 2.5 µs on average.
		{"a timer just under four gaps", system(constant(12.55), 50, 500, service(constant(1)), lastInterrupt),
			values{model.LatencyMean: 31.5 * us, model.InterruptRate: 1 / (50 * us)}, 0.01},
	} {
		t.Run(c.name, func(t *testing.T) { expect(t, solve(t, c.system, "markovian"), c.want, c.tolerance) })
	}
}

// None of these has an exact solution, so the default method takes them.
func TestMarkovianAgreesWithSimulation(t *testing.T) {
	sizes, steady := burst(dist.Must(dist.Zipf(5, 1))), service(constant(10))
	for name, q := range map[string]*model.IRQ{
		"mmpp":                         system(nil, 50, 150, steady, storms(20)),
		"mmpp, bursts across batches":  system(nil, 40, 150, steady, sizes, storms(40), frames(3)),
		"mmpp, last interrupt":         system(nil, 30, 100, service(exponential(10)), storms(25), lastInterrupt, after),
		"bursts without a timer":       system(exponential(50), 0, 95, steady, sizes),
		"erlang gaps, last interrupt":  system(dist.Must(dist.Erlang(15*us, 2)), 25, 95, service(oneOf(4, 16)), lastInterrupt),
		"paced bursts, frames":         system(constant(28), 45, 95, service(exponential(10)), sizes, frames(4)),
		"paced bursts, timer near gap": system(constant(31), 30, 95, service(exponential(10)), sizes, lastInterrupt),
	} {
		t.Run(name, func(t *testing.T) {
			solution := solve(t, q, "")
			result, err := sim.Run(t.Context(), q, sim.Settings{Seed: 1, Replications: 20, Packets: 30_000, Warmup: 3000, Confidence: 0.9999})
			if err != nil {
				t.Fatal(err)
			}
			for _, e := range result.Estimates {
				f, _ := solution.Find(e.Scope, e.Metric)
				if slack := 0.03 * e.Value; f.Value < e.Low-slack || f.Value > e.High+slack {
					t.Errorf("%s = %.6g (%s), simulated %.6g in [%.6g, %.6g]", e.Metric, f.Value, f.Method, e.Value, e.Low, e.High)
				}
			}
		})
	}
}
