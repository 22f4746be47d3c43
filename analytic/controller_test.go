package analytic_test

import (
	"math"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

func controller(arrivals model.Arrivals, servers, capacity int, service dist.Distribution) *model.Controller {
	return &model.Controller{Arrivals: arrivals, Servers: servers, Capacity: capacity, Service: service}
}

func slowed(c *model.Controller, at int, factor float64) *model.Controller {
	c.Slowdown = model.Slowdown{At: at, Factor: factor}
	return c
}

// mmpp has two states, and a mean rate of 1.36 bursts a second.
func mmpp(burst dist.Distribution) model.Arrivals {
	return model.Arrivals{Process: dist.Must(dist.NewMMPP([]float64{2, 0.4}, [][]float64{{0, 0.3}, {0.45, 0}})), Burst: burst}
}

func erlang(k int) dist.Distribution       { return dist.Must(dist.Erlang(1, k)) }
func coxian(scv float64) dist.Distribution { return dist.Must(dist.Coxian(1, scv)) }

// The values come from closed forms and from separately written dense solvers.
func TestControllerReferenceValues(t *testing.T) {
	fast := exponential(1.0 / 5000)
	for name, c := range map[string]struct {
		system *model.Controller
		want   values
	}{
		"finite": {controller(poisson(8000, nil), 2, 10, fast), values{
			model.Throughput: 7788.971191, model.Loss: 0.02637860119, model.LatencyMean: 0.0004276150472,
			model.OccupancyMean: 3.330681283, model.IdleProbability: 0.1228349339, model.Utilization: 0.7788971191}},
		"unlimited": {controller(poisson(8000, nil), 2, 0, fast), values{
			model.Loss: 0, model.OccupancyMean: 40.0 / 9, model.IdleProbability: 1.0 / 9, model.Utilization: 0.8}},
		"load one": {controller(poisson(10000, nil), 2, 10, fast), values{model.Loss: 2.0 / 21, model.OccupancyMean: 110.0 / 21}},
		"overload": {controller(poisson(20000, nil), 2, 5000, fast), values{model.Loss: 0.5, model.LatencyMean: 0.4999}},
		"slowdown": {slowed(controller(poisson(2500, nil), 1, 0, fast), 4, 0.6), values{
			model.LatencyMean: 0.00112, model.IdleProbability: 0.4, model.Utilization: 0.6}},
		"switches": {controller(poisson(2000, constant(20)), 1, 0, exponential(1.0/4166)), values{
			model.LatencyMean: 0.004847645429, model.IdleProbability: 0.5199231877}},
		"everything": {slowed(controller(poisson(9000, constant(5)), 3, 40, fast), 12, 0.7), values{
			model.Loss: 0.01495440449, model.LatencyMean: 0.001000446732, model.IdleProbability: 0.241261112, model.Utilization: 0.6811493144}},
		"many servers":   {controller(poisson(1800, nil), 2000, 0, exponential(1)), values{model.OccupancyMean: 1800.000018}},
		"M/D/1":          {controller(poisson(0.8, nil), 1, 0, constant(1)), values{model.LatencyMean: 3}},
		"coxian service": {controller(poisson(0.8, nil), 1, 0, coxian(5)), values{model.LatencyMean: 13}},
		"erlang gaps":    {controller(traffic(0.8, erlang(4), nil), 1, 0, exponential(1)), values{model.LatencyMean: 3.26738361}},
		"mmpp":           {controller(mmpp(nil), 1, 0, exponential(0.5)), values{model.LatencyMean: 2.190098102}},
	} {
		t.Run(name, func(t *testing.T) { expect(t, solve(t, c.system, analytic.Options{}), 1e-8, c.want) })
	}
}

func controllerVariants() map[string]*model.Controller {
	bursts, one := dist.Must(dist.Zipf(6, 1)), exponential(1)
	return map[string]*model.Controller{
		"mmpp, constant service":  controller(mmpp(bursts).AtRate(0.8), 1, 20, constant(1)),
		"bursts":                  controller(poisson(2.4, bursts), 3, 20, one),
		"slowdown":                slowed(controller(poisson(0.4, nil), 1, 0, one), 4, 0.6),
		"everything":              slowed(controller(poisson(1.8, constant(5)), 3, 40, one), 12, 0.7),
		"slowdown before all run": slowed(controller(poisson(2, bursts), 6, 0, one), 3, 0.6),
		"speed-up":                slowed(controller(poisson(2.5, nil), 2, 0, one), 5, 2),
		"capacity below servers":  controller(poisson(3, bursts), 8, 4, coxian(2)),
		"phases on both sides":    controller(traffic(2.1, erlang(3), nil), 3, 0, coxian(3)),
		"phases and bursts":       controller(mmpp(bursts), 5, 0, erlang(2)),
		"phases and everything":   slowed(controller(mmpp(bursts), 3, 14, dist.Must(dist.Hyperexponential(0.7, 3))), 6, 0.7),
		"phases and slowdown":     slowed(controller(traffic(0.9, coxian(2), nil), 2, 0, erlang(3)), 4, 0.7),
		"M/D/1/K":                 controller(poisson(0.9, nil), 1, 10, constant(1)),
		"M/D/1/1 with bursts":     controller(poisson(2, bursts), 1, 1, constant(1)),
		"M/G/1/K with bursts":     controller(poisson(1.2, bursts), 1, 5, dist.Must(dist.Lognormal(1, 1))),
		"M/G/1 with bursts":       controller(poisson(0.6, bursts), 1, 0, dist.Must(dist.Weibull(1, 1.5))),
		"M/G/m/m":                 controller(poisson(3, nil), 4, 4, dist.Must(dist.Uniform(0.5, 1.5))),
	}
}

func TestControllerAgreesWithSimulation(t *testing.T) {
	for name, system := range controllerVariants() {
		t.Run(name, func(t *testing.T) { agreesWithSimulation(t, system) })
	}
}

func TestControllerLatencyOfMM1IsExponential(t *testing.T) {
	for _, load := range []float64{1e-6, 0.5, 0.999} {
		want := exponentialLatency(1 / (1 - load))
		expect(t, solve(t, controller(poisson(load, nil), 1, 0, exponential(1)), analytic.Options{}), 1e-7, want)
		delete(want, model.LatencyStddev)
		expect(t, solve(t, controller(poisson(load, nil), 1, 0, opaque{exponential(1)}), analytic.Options{}), 0.005, want)
	}
}

// twoPhases is exponential in effect, but sends the solver down its path for phases.
func twoPhases() dist.Distribution {
	return dist.Must(dist.CoxianPhases([]float64{3, 1}, []float64{2.0 / 3}))
}

func TestControllerPhasesAgreeWithLevelCrossing(t *testing.T) {
	for _, burst := range []dist.Distribution{nil, dist.Must(dist.Zipf(4, 1))} {
		for _, capacity := range []int{model.Unlimited, 2, 15} {
			for _, factor := range []float64{1, 0.7} {
				if testing.Short() && capacity == model.Unlimited && factor != 1 {
					continue
				}
				plain := slowed(controller(poisson(1.2, burst), 3, capacity, exponential(1)), 5, factor)
				phased := slowed(controller(traffic(1.2, twoPhases(), burst), 3, capacity, twoPhases()), 5, factor)
				expect(t, solve(t, phased, analytic.Options{}), 1e-7, valuesOf(solve(t, plain, analytic.Options{})))
			}
		}
	}
}

// The chain with phases, the embedded chain, and Pollaczek and Khinchine's formulas share no steps.
func TestControllerGeneralServiceAgreesWithPhases(t *testing.T) {
	type thirdMoment interface {
		dist.Distribution
		ThirdMoment() float64
	}
	service := erlang(3)
	for _, burst := range []dist.Distribution{nil, dist.Must(dist.Zipf(4, 1))} {
		for _, capacity := range []int{model.Unlimited, 1, 2, 30} {
			want := valuesOf(solve(t, controller(poisson(0.8, burst), 1, capacity, service), analytic.Options{}))
			got := solve(t, controller(poisson(0.8, burst), 1, capacity, struct{ thirdMoment }{service.(thirdMoment)}), analytic.Options{})
			for _, f := range got.Figures {
				tolerance := map[string]float64{model.Exact: 1e-8, "quadrature": 1e-6, "discretized": 0.005}[f.Method]
				expect(t, got, tolerance, values{f.Metric: want[f.Metric]})
			}
		}
	}
}

func TestControllerNearLoadOne(t *testing.T) {
	const load = 1 - 1e-6
	for scv, service := range map[float64]dist.Distribution{1: exponential(1), 5: coxian(5)} {
		// Gaps with phases keep the solver from falling back on this formula itself.
		solution := solve(t, controller(traffic(load, twoPhases(), nil), 1, 0, service), analytic.Options{})
		expect(t, solution, 1e-6, values{model.LatencyMean: 1 + load*(1+scv)/(2*(1-load))})
	}
}

func TestControllerWithTenThousandServers(t *testing.T) {
	const servers, offered = 10_000, 9900.0
	blocked := 1.0 // Erlang's B by its recursion
	for m := 1.0; m <= servers; m++ {
		blocked = offered * blocked / (m + offered*blocked)
	}
	expect(t, solve(t, controller(poisson(offered, nil), servers, servers, exponential(1)), analytic.Options{}), 1e-9,
		values{model.Loss: blocked, model.LatencyP99: math.Log(100)})
	waits, drain := blocked/(1-offered/servers*(1-blocked)), servers-offered
	expect(t, solve(t, controller(poisson(offered, nil), servers, 0, exponential(1)), analytic.Options{}), 1e-9,
		values{model.LatencyMean: 1 + waits/drain, model.LatencyStddev: math.Sqrt(1 + waits*(2-waits)/(drain*drain))})
}

// The probabilities fall to 1e-600 before the slowdown, and then rise by far more.
func TestControllerFindsCollapseBehindLongValley(t *testing.T) {
	for _, service := range []dist.Distribution{exponential(1), twoPhases()} {
		system := slowed(controller(poisson(0.5, nil), 1, 6000, service), 2000, 0.25)
		expect(t, solve(t, system, analytic.Options{MeansOnly: true}), 1e-9, values{model.Loss: 0.5, model.OccupancyMean: 5999})
	}
}

// Long queues take the path through the Laplace transform, and exponential service does not.
func TestControllerTransformAgreesWithCountingDepartures(t *testing.T) {
	for _, c := range []struct {
		load     float64
		capacity int
	}{{0.99, model.Unlimited}, {1, 1000}, {2, 1000}} {
		want := solve(t, controller(mmpp(nil).AtRate(2*c.load), 2, c.capacity, exponential(1)), analytic.Options{})
		expect(t, solve(t, controller(mmpp(nil).AtRate(2*c.load), 2, c.capacity, twoPhases()), analytic.Options{}), 1e-6, valuesOf(want))
	}
}
