package sim_test

import (
	"math"
	"slices"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

func warns(r sim.Result, kind model.WarningKind) bool {
	return slices.ContainsFunc(r.Notices, func(w model.Warning) bool { return w.Kind == kind })
}

func holds(t *testing.T, r sim.Result, metric model.Metric, truth float64) {
	t.Helper()
	if e, ok := r.Find(model.SystemScope, metric); !ok || truth < e.Low || truth > e.High {
		t.Errorf("%s is %g, from %g to %g; want %g", metric, e.Value, e.Low, e.High, truth)
	}
}

// seldom is mostly the usual value, and once in ten million draws the rare one.
func seldom(usual, rare float64) dist.Distribution {
	return dist.Must(dist.Empirical([]float64{usual, rare}, []float64{1, 1e-7}))
}

// In each system something that happens once in 10⁷ packets piles up about 10⁴ at a buffer of 100, so the loss is near 10⁻³.
func TestValuesTooRareToBeDrawnAreAllowedFor(t *testing.T) {
	poisson, cost, long := gaps(exponential(1)), constant(0.2), seldom(0.2, 1e4)
	port := func(service dist.Distribution) []model.Port { return []model.Port{{Weight: 1, Service: service}} }
	core := []model.Core{{Weight: 1, Speed: 1}}
	stalls := &model.Machine{Stalls: []model.Stall{{Every: constant(1e7), Duration: constant(1e4)}}}
	for name, system := range map[string]model.System{
		"controller": &model.Controller{Arrivals: poisson, Servers: 1, Capacity: 100, Service: long},
		"poll":       &model.Poll{Arrivals: poisson, Ring: 100, Batch: 8, Frequency: 1, Cycles: model.Cycles{EmptyPoll: 0.1, Task: long}},
		"irq":        &model.IRQ{Arrivals: poisson, Timer: constant(2), Overhead: constant(0.1), Service: long, MaxWait: 20},
		"napi":       &model.NAPI{Arrivals: poisson, Ring: 100, Weight: 64, Service: long},
		"vswitch":    &model.VSwitch{Arrivals: poisson, Ports: port(long), Cores: core, Queue: 100, Batch: 1},
		"bursts":     &model.Controller{Arrivals: model.Arrivals{Process: poisson.Process, Burst: seldom(1, 1e4)}, Servers: 1, Capacity: 100, Service: cost},
		"stalls":     &model.Controller{Arrivals: poisson, Servers: 1, Capacity: 100, Service: cost, Machine: stalls},
	} {
		r := run(t, system, sim.Settings{Seed: 1, Packets: 20_000})
		if loss, _ := r.Find(model.SystemScope, model.Loss); !r.Doubtful || !warns(r, model.WarnRareValues) || loss.High < 0.99e-3 {
			t.Errorf("%s: loss up to %g, with the warnings %q", name, loss.High, r.Warnings)
		}
	}
}

// A hundredth of the wait is all that a run would see at first. Pollaczek and Khinchine give the whole.
func TestARunToAPrecisionGoesOnUntilItHasSeenRareValues(t *testing.T) {
	service := dist.Must(dist.Empirical([]float64{0.1, 1000}, []float64{1, 2e-5}))
	system := &model.Controller{Arrivals: gaps(exponential(1)), Servers: 1, Service: service}
	r := run(t, system, sim.Settings{Seed: 1, Packets: 20_000, Replications: 2, Precision: 0.5})
	mean := service.Mean()
	if holds(t, r, model.LatencyMean, mean+(service.Variance()+mean*mean)/(2*(1-mean))); warns(r, model.WarnRareValues) {
		t.Error(r.Warnings)
	}
}

func TestASecondSteadyStateIsFound(t *testing.T) {
	slowing := func(factor float64) model.System {
		return &model.Controller{Arrivals: gaps(exponential(1.25)), Servers: 1, Capacity: 200, Service: exponential(1), Slowdown: model.Slowdown{At: 80, Factor: factor}}
	}
	if r := run(t, slowing(0.6), sim.Settings{Seed: 1, Packets: 20_000}); !r.Doubtful || !warns(r, model.WarnTwoStates) {
		t.Errorf("a server that never recovers from 80 waiting: %q", r.Warnings)
	}
	if r := run(t, slowing(0.9), sim.Settings{Seed: 1, Packets: 20_000}); r.Warnings != nil {
		t.Errorf("a server that does recover: %q", r.Warnings)
	}
}

// Two evenly paced ports share a core. If their phases are independent, a packet comes during the other's service
// with the chance s/T, and then waits s/2 on average. With one phase, every second packet would wait s.
func TestEachQueueStartsAtAPhaseOfItsOwn(t *testing.T) {
	const service, period = 1.0, 4.0
	port := model.Port{Weight: 1, Service: constant(service)}
	system := &model.VSwitch{Arrivals: gaps(constant(period / 2)), Ports: []model.Port{port, port}, Cores: []model.Core{{Weight: 1, Speed: 1}}, Queue: 8, Batch: 1}
	r := run(t, system, sim.Settings{Seed: 1, Packets: 100, Replications: 1000})
	if e, _ := r.Find(model.SystemScope, model.LatencyMean); math.Abs(e.Value-(service+service*service/(2*period))) > 0.02 {
		t.Errorf("mean latency is %g, want 1.125", e.Value)
	}
}

func TestACountThatNeverVariesStillHasAnInterval(t *testing.T) {
	system := &model.IRQ{Arrivals: gaps(exponential(5)), Timer: constant(470), TimerFromLastInterrupt: true, Overhead: constant(4), Service: constant(2), MaxWait: 5000}
	for seed := range uint64(10) {
		holds(t, run(t, system, sim.Settings{Seed: seed, Packets: 9401, Replications: 3}), model.InterruptRate, 1.0/470)
	}
}

func TestASmallSpreadIsNotDrownedByALargeMean(t *testing.T) {
	system := &model.Controller{Arrivals: gaps(constant(1000)), Servers: 1, Service: dist.Must(dist.Uniform(100, 100.0001))}
	e, _ := run(t, system, sim.Settings{Seed: 1, Packets: 5000}).Find(model.SystemScope, model.LatencyStddev)
	if truth := 1e-4 / math.Sqrt(12); e.Low < 0.97*truth || e.High > 1.03*truth {
		t.Errorf("got %g to %g, want %g", e.Low, e.High, truth)
	}
}

func TestAPercentileTooFarOutGetsALowerBound(t *testing.T) {
	const level = 0.999999
	r := run(t, mm1(0.5), sim.Settings{Seed: 1, Packets: 5000, Percentiles: []float64{level}})
	holds(t, r, model.Percentile(level), -2*math.Log(1-level))
	if e, _ := r.Find(model.SystemScope, model.Percentile(level)); !math.IsInf(e.High, 1) || !warns(r, model.WarnFarPercentile) {
		t.Errorf("up to %g, with the warnings %q", e.High, r.Warnings)
	}
}

func TestInterruptsThatWereNeverSeenHaveABound(t *testing.T) {
	system := &model.NAPI{Arrivals: gaps(exponential(1)), Ring: 64, Weight: 64, Service: constant(0.2), Defer: model.Deferral{Count: 1, Timeout: 16}}
	r := run(t, system, sim.Settings{Seed: 1, Packets: 5000})
	// A timeout without a packet lets the NIC interrupt again. Polls are at least a timeout apart.
	if e, _ := r.Find(model.SystemScope, model.InterruptRate); e.Value != 0 || !e.Rare || e.High < math.Exp(-16)/16 || e.High > 1e-4 {
		t.Errorf("got %+v", e)
	}
}

// Behind a slower constant service no packet ever waits, however long the storms and the bursts.
func TestAStageBehindASlowerOneNeedNotFearStorms(t *testing.T) {
	storms := model.Arrivals{Process: dist.Must(dist.NewMMPP([]float64{0.5, 0.01}, [][]float64{{0, 0.01}, {0.003, 0}})), Burst: dist.Must(dist.Zipf(20, 1))}
	front, back := server(constant(1)), server(constant(0.5))
	front.Capacity = 200
	p := &model.Pipeline{Arrivals: storms, Stages: []model.Stage{{Name: "front", System: front, Next: to("back")}, {Name: "back", System: back}}}
	if e, _ := run(t, p, sim.Settings{Seed: 1, Packets: 20_000}).Find("back", model.LatencyMean); math.Abs(e.Value-0.5) > 1e-6 || e.High > 0.501 {
		t.Errorf("got %g, and up to %g; want 0.5", e.Value, e.High)
	}
}
