package analytic_test

import (
	"math"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

var (
	zipfBursts = dist.Must(dist.Zipf(20, 0.701))
	twoPaths   = dist.Must(dist.Empirical([]float64{80, 1500}, []float64{0.9, 0.1}))
)

// dpdk has the paper's bursts and measured costs.
func dpdk(rate float64, ring, batch int, frequency float64, task dist.Distribution) *model.Poll {
	return &model.Poll{
		Arrivals: poisson(rate, zipfBursts), Ring: ring, Batch: batch, Frequency: frequency,
		Cycles: model.Cycles{IO: 45, Call: 43, EmptyPoll: 24, Task: task},
	}
}

func settingA(rate float64) *model.Poll { return dpdk(rate, 512, 8, 2e9, constant(100)) }
func settingB(rate float64) *model.Poll { return dpdk(rate, 512, 32, 2.4e9, constant(200)) }

func with[S any](system *S, change func(*S)) *S {
	change(system)
	return system
}

// The means come from a separately written dense solver, the percentiles from long simulations good to 1%.
func TestPollReferenceValues(t *testing.T) {
	for name, c := range map[string]struct {
		system                            *model.Poll
		latency, utilization, batch, loss float64
		p50, p99                          float64
	}{
		"A light":    {settingA(1.488e6), 7.514331639e-07, 0.1142235669, 5.043219446, 0, 6.092576317e-07, 1.949797548e-06},
		"A half":     {settingA(7.44e6), 1.274828097e-06, 0.5662607181, 5.9551647, 5.030536997e-20, 1.079925394e-06, 4.549371234e-06},
		"A overload": {settingA(14.73e6), 3.489430616e-05, 0.9999914875, 7.99992539, 0.09708313135, 3.616886774e-05, 3.90519063e-05},
		"B half":     {settingB(7.44e6), 3.629987938e-06, 0.7702872659, 12.35716272, 5.562371278e-11, 2.909921362e-06, 1.313481805e-05},
		"B cliff":    {settingB(9.2e6), 1.190059057e-05, 0.9462421361, 22.18831093, 0.0003733030635, 0, 0},
		"small ring": {dpdk(8e6, 16, 32, 1.6e9, constant(100)), 1.47486257e-06, 0.6399355148, 8.233430153, 0.1480170501, 0, 0},
		"two paths":  {dpdk(5e6, 128, 16, 2.4e9, twoPaths), 2.382901114e-06, 0.5668345704, 8.452185357, 2.516786523e-05, 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			solution := solve(t, c.system, analytic.Options{})
			expect(t, solution, 1e-8, values{model.LatencyMean: c.latency, model.Utilization: c.utilization, model.BatchMean: c.batch})
			if c.loss > 0 {
				expect(t, solution, 1e-8, values{model.Loss: c.loss})
			}
			if c.p50 > 0 {
				expect(t, solution, 0.02, values{model.LatencyP50: c.p50, model.LatencyP99: c.p99})
			}
		})
	}
}

func pollVariants() map[string]*model.Poll {
	perBatch := func(p *model.Poll) { p.TaskPerBatch = true }
	single := func(p *model.Poll) { p.Arrivals = poisson(p.Arrivals.Rate(), nil) }
	return map[string]*model.Poll{
		"setting B":            settingB(7.44e6),
		"overload":             settingB(14e6),
		"deep overload":        dpdk(1e8, 32, 32, 2.4e9, constant(200)),
		"narrow in overload":   with(dpdk(3e7, 3, 32, 2e9, dist.Must(dist.Uniform(0, 400))), func(p *model.Poll) { single(p); p.Cycles.Call = 5000 }),
		"short last block":     dpdk(9e6, 40, 32, 2.4e9, constant(200)),
		"batch above ring":     dpdk(8e6, 16, 32, 1.6e9, constant(100)),
		"ring of one":          dpdk(8e6, 1, 32, 1.6e9, constant(100)),
		"unlimited":            dpdk(7e6, model.Unlimited, 32, 2.4e9, constant(200)),
		"no task":              dpdk(2e7, 64, 8, 2.4e9, nil),
		"single packets":       with(settingB(8e6), single),
		"unbatched":            with(dpdk(6e6, 512, 1, 1.6e9, constant(100)), single),
		"free empty polls":     with(settingB(2e6), func(p *model.Poll) { p.Cycles.EmptyPoll = 0 }),
		"sleeping when idle":   with(settingB(2e6), func(p *model.Poll) { p.Cycles.EmptyPoll = 50_000 }),
		"two paths":            dpdk(5e6, 128, 16, 2.4e9, twoPaths),
		"two paths by batch":   with(dpdk(5e6, 128, 16, 2.4e9, twoPaths), perBatch),
		"exponential":          dpdk(7e6, 256, 32, 2.4e9, exponential(200)),
		"coxian by batch":      with(dpdk(5e6, 100, 16, 2.4e9, dist.Must(dist.Coxian(200, 3))), perBatch),
		"lognormal":            dpdk(6e6, 128, 8, 2.4e9, dist.Must(dist.Lognormal(200, 1.5))),
		"mmpp":                 with(dpdk(1, 40, 16, 2.4e9, constant(200)), func(p *model.Poll) { p.Arrivals = mmpp(dist.Must(dist.Zipf(4, 1))).AtRate(8e6) }),
		"coxian gaps, asleep":  with(dpdk(1, 64, 8, 2.4e9, twoPaths), func(p *model.Poll) { p.Arrivals, p.Cycles.EmptyPoll = traffic(5e6, coxian(4), nil), 3000 }),
		"erlang gaps by batch": with(dpdk(1, 32, 8, 2.4e9, exponential(200)), func(p *model.Poll) { perBatch(p); p.Arrivals = traffic(12e6, erlang(3), nil) }),
		"uniform overload":     dpdk(12e6, 200, 16, 2.4e9, dist.Must(dist.Uniform(100, 300))),
	}
}

func TestPollAgreesWithSimulation(t *testing.T) {
	for name, system := range pollVariants() {
		t.Run(name, func(t *testing.T) { agreesWithSimulation(t, system) })
	}
}

// With batches of one and an unlimited ring, the empty polls are the vacations of an M/G/1 queue, and add
// half their length to the Pollaczek–Khinchine wait.
func TestPollIsMG1WithVacations(t *testing.T) {
	for name, task := range map[string]dist.Distribution{
		"constant": constant(100), "erlang": dist.Must(dist.Erlang(100, 3)), "two paths": dist.Scale(twoPaths, 0.5),
		"gamma": dist.Must(dist.Gamma(100, 1.7)), "weibull": dist.Must(dist.Weibull(100, 0.4)),
		"uniform": dist.Must(dist.Uniform(30, 170)), "opaque": opaque{dist.Must(dist.Lognormal(100, 0.5))},
	} {
		t.Run(name, func(t *testing.T) {
			const rate, empty = 0.004, 24
			system := &model.Poll{Arrivals: poisson(rate, nil), Batch: 1, Frequency: 1, Cycles: model.Cycles{IO: 45, Call: 43, EmptyPoll: empty, Task: task}}
			mean := 88 + task.Mean()
			wait := rate*(task.Variance()+mean*mean)/(2*(1-rate*mean)) + empty/2
			expect(t, solve(t, system, analytic.Options{}), 1e-7, values{
				model.LatencyMean: mean + wait, model.Loss: 0, model.Utilization: rate * mean, model.CyclesPerPacket: mean,
			})
		})
	}
}

// One task in 1e14 stalls the core while 2000 packets arrive, which a short ring would hide.
func TestPollCountsARareStall(t *testing.T) {
	const rate = 0.1
	task := dist.Must(dist.Empirical([]float64{1, 2e4}, []float64{1, 1e-14}))
	system := &model.Poll{Arrivals: poisson(rate, nil), Batch: 1, Frequency: 1, Cycles: model.Cycles{Task: task}}
	mean := task.Mean()
	wait := rate * (task.Variance() + mean*mean) / (2 * (1 - rate*mean))
	expect(t, solve(t, system, analytic.Options{MeansOnly: true}), 1e-8, values{model.LatencyMean: mean + wait})
}

// In M/M/1/K at load 2 the free places are geometric, and an accepted packet waits for all the others.
func TestPollInOverloadWithALongRing(t *testing.T) {
	const ring = 1 << 24
	system := &model.Poll{Arrivals: poisson(2, nil), Ring: ring, Batch: 1, Frequency: 1, Cycles: model.Cycles{Task: exponential(1)}}
	solution := solve(t, system, analytic.Options{})
	expect(t, solution, 1e-12, values{model.Loss: 0.5, model.LatencyMean: ring})
	expect(t, solution, 0.005, values{model.LatencyStddev: math.Sqrt(ring + 2), model.LatencyP99: ring + 2.3263*math.Sqrt(ring)})
}

func TestPollLatencyOfMM1IsExponential(t *testing.T) {
	for _, load := range []float64{1e-6, 0.5, 0.95} {
		system := &model.Poll{Arrivals: poisson(load, nil), Batch: 1, Frequency: 1, Cycles: model.Cycles{Task: exponential(1)}}
		expect(t, solve(t, system, analytic.Options{}), 0.005, exponentialLatency(1/(1-load)))
	}
}

func exponentialLatency(mean float64) values {
	return values{
		model.LatencyMean: mean, model.LatencyStddev: mean,
		model.LatencyP50: mean * math.Ln2, model.LatencyP99: mean * math.Log(100), model.LatencyP999: mean * math.Log(1000),
	}
}
