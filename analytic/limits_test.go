package analytic_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

func pareto(shape float64) dist.Distribution { return dist.Must(dist.Pareto(1, shape)) }

func TestRefusalsNameTheCause(t *testing.T) {
	light := poisson(0.5, nil)
	for _, c := range []struct {
		system model.System
		says   string
	}{
		{with(settingB(1e6), func(p *model.Poll) { p.Arrivals.Process = dist.Must(dist.SelfSimilar(1e6, 0.8)) }), "pktq fit"},
		{dpdk(9742484, 1<<24, 32, 2.4e9, constant(200)), "smaller ring"},
		{with(dpdk(1e5, 512, 128, 2.4e9, dist.Must(dist.Geometric(1e4, dist.Lattice{}))), func(p *model.Poll) { p.TaskPerBatch = true }), "fewer values"},
		{dpdk(1e6, model.Unlimited, 32, 2.4e9, dist.Scale(pareto(1.5), 200)), "give ring a size"},
		{controller(light, 2, 0, pareto(1.5)), "set capacity"},
	} {
		_, err := analytic.Solve(t.Context(), c.system, analytic.Options{})
		if _, ok := errors.AsType[*analytic.UnsupportedError](err); !ok || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want a refusal that says %q", err, c.says)
		}
	}
}

func TestInfiniteMomentsAreLeftOut(t *testing.T) {
	light := poisson(0.5, nil)
	for name, c := range map[string]struct {
		system         model.System
		missing, given model.Metric
	}{
		"infinite variance":     {controller(light, 1, 0, pareto(1.5)), model.LatencyMean, model.Utilization},
		"infinite third moment": {controller(light, 1, 0, pareto(2.5)), model.LatencyStddev, model.LatencyP99},
		"unknown third moment":  {controller(light, 1, 0, opaque{erlang(2)}), model.LatencyStddev, model.LatencyP99},
		"finite capacity":       {controller(light, 1, 5, pareto(1.5)), model.LatencyStddev, model.LatencyMean},
		"no waiting room":       {controller(light, 2, 2, pareto(1.5)), model.LatencyStddev, model.LatencyP99},
		"poll":                  {dpdk(1e6, 8, 4, 2.4e9, dist.Scale(pareto(1.5), 200)), model.LatencyStddev, model.LatencyP99},
	} {
		solution := solve(t, c.system, analytic.Options{})
		_, hasMissing := solution.Find(model.SystemScope, c.missing)
		_, hasGiven := solution.Find(model.SystemScope, c.given)
		if hasMissing || !hasGiven || len(solution.Warnings) != 1 {
			t.Errorf("%s: want %s, and a warning in place of %s; got %v", name, c.given, c.missing, solution)
		}
	}
}

func TestApproximationsAreLabelled(t *testing.T) {
	for name, c := range map[string]struct {
		system           model.System
		mean, percentile string
	}{
		"constant task":  {settingA(1e6), model.Exact, "discretized"},
		"phased task":    {dpdk(1e6, 8, 4, 2e9, exponential(100)), model.Exact, "discretized"},
		"uniform task":   {dpdk(1e6, 8, 4, 2e9, dist.Must(dist.Uniform(0, 200))), "quadrature", "discretized"},
		"phased service": {controller(poisson(0.5, nil), 1, 5, erlang(2)), model.Exact, model.Exact},
		"M/D/1":          {controller(poisson(0.5, nil), 1, 0, constant(1)), model.Exact, "discretized"},
		"M/G/1/K":        {controller(poisson(0.5, nil), 1, 5, pareto(4)), "quadrature", "discretized"},
	} {
		solution := solve(t, c.system, analytic.Options{})
		mean, _ := solution.Find(model.SystemScope, model.LatencyMean)
		percentile, _ := solution.Find(model.SystemScope, model.LatencyP99)
		if mean.Method != c.mean || percentile.Method != c.percentile {
			t.Errorf("%s: methods are %q and %q, want %q and %q", name, mean.Method, percentile.Method, c.mean, c.percentile)
		}
	}
}

// The tail comes from a tagged packet and the mean from Little's law, so the area under one checks the other.
func TestTailHoldsTheMean(t *testing.T) {
	systems := map[string]model.System{}
	for name, system := range pollVariants() {
		systems["poll/"+name] = system
	}
	for name, system := range controllerVariants() {
		systems["controller/"+name] = system
	}
	for name, system := range systems {
		if testing.Short() && !strings.Contains(name, "overload") {
			continue
		}
		t.Run(name, func(t *testing.T) {
			solution := solve(t, system, analytic.Options{Tail: true})
			tail := solution.Tail
			if len(tail) < 100 || tail[0].Probability < 0.999 || tail[len(tail)-1].Probability > 1.01e-6 {
				t.Fatalf("the tail does not run from 1 to 1e-6: %v", tail)
			}
			area := tail[0].Latency
			for i, point := range tail[1:] {
				if point.Latency <= tail[i].Latency || point.Probability > tail[i].Probability {
					t.Fatalf("%v follows %v", point, tail[i])
				}
				area += (point.Latency - tail[i].Latency) * (point.Probability + tail[i].Probability) / 2
			}
			expect(t, solution, 0.003, values{model.LatencyMean: area})
		})
	}
}

func TestResultsDoNotDependOnTheTimeScale(t *testing.T) {
	for _, at := range []func(unit float64) model.System{
		func(unit float64) model.System { return dpdk(5e6/unit, 32, 8, 2.4e9/unit, twoPaths) },
		func(unit float64) model.System {
			return controller(mmpp(nil).AtRate(1.5/unit), 2, 0, dist.Scale(coxian(2), unit))
		},
		func(unit float64) model.System { return controller(poisson(0.8/unit, nil), 1, 0, constant(unit)) },
	} {
		for _, unit := range []float64{0x1p-30, 0x1p30} {
			want := valuesOf(solve(t, at(1), analytic.Options{}))
			for metric := range want {
				want[metric] *= math.Pow(unit, map[string]float64{"s": 1, "1/s": -1}[metric.Unit()])
			}
			expect(t, solve(t, at(unit), analytic.Options{}), 1e-9, want)
		}
	}
}

func TestPollAtTheEndsOfTheLoadRange(t *testing.T) {
	const cycle, saturation = 1 / 2.4e9, 9742483.826
	alone := with(settingB(1), func(p *model.Poll) { p.Arrivals = poisson(1e-3, nil) })
	expect(t, solve(t, alone, analytic.Options{}), 1e-4, values{
		model.LatencyMean: (288 + 12) * cycle, model.LatencyStddev: 24 / math.Sqrt(12) * cycle, model.LatencyP99: (288 + 0.99*24) * cycle,
	})
	// An accepted packet arrives just as a poll frees its slot, and sees that poll and 16 more.
	expect(t, solve(t, settingB(1000*saturation), analytic.Options{}), 1e-4, values{
		model.Loss: 0.999, model.Throughput: saturation, model.BatchMean: 32, model.LatencyP50: 17 * (43 + 32*245) * cycle,
	})
}

func TestPollWithHugeRingOrBatch(t *testing.T) {
	means := analytic.Options{MeansOnly: true}
	want := values{model.LatencyMean: 7.514331639e-07}
	expect(t, solve(t, dpdk(1.488e6, 1<<24, 8, 2e9, constant(100)), means), 1e-8, want)
	want = valuesOf(solve(t, dpdk(1e6, 256, 256, 2e9, constant(100)), means))
	expect(t, solve(t, dpdk(1e6, model.Unlimited, 1<<20, 2e9, constant(100)), means), 1e-8, values{model.LatencyMean: want[model.LatencyMean]})
}

func TestOwnConstantNeedsOnlyItsDistributionFunction(t *testing.T) {
	solution := solve(t, dpdk(8e6, 16, 32, 1.6e9, opaque{constant(100)}), analytic.Options{})
	expect(t, solution, 1e-7, values{model.LatencyMean: 1.47486257e-06, model.Loss: 0.1480170501})
}

// Erlang's formula for the wait in M/D/1 gives the distribution function at each percentile.
func TestPercentilesOfMD1(t *testing.T) {
	const load = 0.6
	waitsAtMost := func(x float64) (sum float64) {
		for k := 0.0; k <= x; k++ {
			sum += (1 - load) * math.Pow(load*(k-x), k) * math.Exp(load*(x-k)) / math.Gamma(k+1)
		}
		return sum
	}
	for _, capacity := range []int{model.Unlimited, 100} {
		figures := solve(t, controller(poisson(load, nil), 1, capacity, constant(1)), analytic.Options{}).Figures
		percentiles := slices.DeleteFunc(figures, func(f model.Figure) bool { return f.Metric.Level() == 0 })
		if len(percentiles) != 3 {
			t.Fatalf("got the percentiles %v", percentiles)
		}
		for _, f := range percentiles {
			if level := f.Metric.Level(); waitsAtMost(0.995*f.Value-1) > level || waitsAtMost(1.005*f.Value-1) < level {
				t.Errorf("capacity %d: %s = %g is over 0.5%% off", capacity, f.Metric, f.Value)
			}
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, system := range []model.System{
		settingB(1e6), modulatedController(100), controller(mmpp(nil), 2, 0, coxian(2)),
		controller(poisson(2, nil), 1, 1<<20, exponential(1)), controller(poisson(0.5, nil), 1, 0, constant(1)),
	} {
		if _, err := analytic.Solve(ctx, system, analytic.Options{}); !errors.Is(err, context.Canceled) {
			t.Errorf("%+v: got %v, want context.Canceled", system, err)
		}
	}
}
