package analytic_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Behind a bus that passes half, M/M/1 has the load 0.5 and a latency that is exponential with mean 2.
func TestDelayAndBus(t *testing.T) {
	machine := &model.Machine{Delay: 3, Bus: model.Bus{Limit: 0.5, Delay: 0.01}}
	shift := 3 + 0.01*model.BusLoadCap/(1-model.BusLoadCap)
	solution := solve(t, model.WithMachine(controller(poisson(1, nil), 1, 0, exponential(1)), machine),
		analytic.Options{Percentiles: analytic.AtLevels(0.9999, 0.5, 0.1)})
	expect(t, solution, 1e-8, values{
		model.Loss: 0.5, model.Throughput: 0.5, model.OccupancyMean: 1, model.LatencyMean: 2 + shift, model.LatencyStddev: 2,
		"latency_p9999": 2*math.Log(1e4) + shift, "latency_p10": -2*math.Log(0.9) + shift,
	})
	// Pairs become 0, 1 or 2 packets, so an accepted packet has 1/4 of one ahead of it in its burst.
	pairs := model.WithMachine(controller(poisson(1, constant(2)), 1, 0, exponential(1)), machine)
	expect(t, solve(t, pairs, analytic.Options{}), 1e-8, values{model.LatencyMean: 1.25/0.5 + shift})
}

func TestCostPerByteFollowsPollaczekAndKhinchine(t *testing.T) {
	for _, frames := range []dist.Distribution{model.IMIX(), constant(500), dist.Must(dist.Uniform(64, 1518))} {
		for _, service := range []dist.Distribution{constant(0.4), exponential(0.4)} {
			a := poisson(0.6, nil)
			a.Frame = frames
			mean, variance := 0.4+1e-3*frames.Mean(), service.Variance()+1e-6*frames.Variance()
			want := values{model.LatencyMean: mean + 0.6*(variance+mean*mean)/(2*(1-0.6*mean))}
			for _, system := range []model.System{
				&model.Controller{Arrivals: a, Servers: 1, Capacity: 100, Service: service, PerByte: 1e-3},
				&model.Poll{Arrivals: a, Batch: 1, Frequency: 1, Cycles: model.Cycles{Task: service, PerByte: 1e-3}},
			} {
				expect(t, solve(t, system, analytic.Options{MeansOnly: true}), 1e-4, want)
			}
		}
	}
}

// Two cores that are M/M/1 queues with the loads 0.75 and 0.125.
func TestUnequalCores(t *testing.T) {
	p := &model.Poll{Arrivals: poisson(1, nil), Batch: 1, Frequency: 1, Cycles: model.Cycles{Task: exponential(1)},
		Multicore: &model.Multicore{Cores: []model.Core{{Weight: 3, Speed: 1}, {Weight: 1, Speed: 2}}}}
	solution := solve(t, p, analytic.Options{})
	expect(t, solution, 1e-6, values{
		model.LatencyMean: 0.75*4 + 0.25/1.75, model.Utilization: (0.75 + 0.125) / 2, model.OccupancyMean: 3 + 1.0/7, model.SaturationThroughput: 3,
	})
	median := valuesOf(solution)[model.LatencyP50]
	if beyond := 0.75*math.Exp(-median/4) + 0.25*math.Exp(-1.75*median); math.Abs(beyond-0.5) > 0.003 {
		t.Errorf("%g of the packets exceed the median", beyond)
	}
	if f, _ := solution.Find(model.CoreScope(1), model.LatencyMean); math.Abs(f.Value*1.75-1) > 1e-6 {
		t.Errorf("core 2 has %v", f)
	}
}

func TestKeysThatNoSolverTakesAreNamed(t *testing.T) {
	stalls := &model.Machine{Stalls: []model.Stall{{Every: constant(1e-3), Duration: constant(1e-6)}}}
	for says, system := range map[string]model.System{
		"stalls":             model.WithMachine(settingB(1e6), stalls),
		"arrivals.serialize": with(settingB(1e6), func(p *model.Poll) { p.Arrivals.Serialize, p.Arrivals.Link = true, 1e10 }),
		"--replications 1":   controller(model.Arrivals{Process: dist.Must(dist.NewTrace([]float64{1, 2}))}, 1, 0, constant(2)),
	} {
		_, err := analytic.Solve(t.Context(), system, analytic.Options{})
		if _, ok := errors.AsType[*analytic.UnsupportedError](err); !ok || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want a refusal that says %q", err, says)
		}
	}
}

func TestPercentilesOutOfReach(t *testing.T) {
	system := controller(poisson(0.5, nil), 1, 0, exponential(1))
	solution := solve(t, system, analytic.Options{Percentiles: analytic.AtLevels(1 - 1e-10)})
	if len(solution.Notices) != 1 || solution.Notices[0].Kind != model.WarnFarPercentile {
		t.Errorf("got the warnings %v", solution.Notices)
	}
	if _, err := analytic.Solve(t.Context(), system, analytic.Options{Percentiles: analytic.AtLevels(99)}); err == nil {
		t.Error("a level of 99 is taken")
	}
}
