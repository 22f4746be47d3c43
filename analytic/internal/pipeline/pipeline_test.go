package pipeline_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

const us = 1e-6

func exponential(mean float64) dist.Distribution { return dist.Must(dist.Exponential(mean)) }

func constant(value float64) dist.Distribution { return dist.Must(dist.Deterministic(value)) }

func poisson(mpps float64) model.Arrivals {
	return model.Arrivals{Process: dist.Renewal{Gap: exponential(us / mpps)}}
}

func storms() model.Arrivals {
	return model.Arrivals{Process: dist.Must(dist.NewMMPP([]float64{1.3e6, 0.3e6}, [][]float64{{0, 8000}, {6000, 0}}))}
}

func server(service dist.Distribution) *model.Controller {
	return &model.Controller{Servers: 1, Service: service}
}

// line names its stages s1, s2 and so on.
func line(a model.Arrivals, systems ...model.System) *model.Pipeline {
	p := &model.Pipeline{Arrivals: a}
	for i, system := range systems {
		p.Stages = append(p.Stages, model.Stage{Name: fmt.Sprint("s", i+1), System: system})
		if i > 0 {
			p.Stages[i-1].Next = []model.Route{{To: p.Stages[i].Name, Share: 1}}
		}
	}
	return p
}

// missing has the stages s1 and sdn.
func missing(a model.Arrivals, miss model.Miss, first, sdn model.System) *model.Pipeline {
	miss.To = "sdn"
	return &model.Pipeline{Arrivals: a, Stages: []model.Stage{{Name: "s1", System: first, Miss: miss}, {Name: "sdn", System: sdn}}}
}

func solve(t *testing.T, system model.System, method string) model.Solution {
	t.Helper()
	solution, err := analytic.Solve(t.Context(), system, analytic.Options{Method: method})
	if err != nil {
		t.Fatal(err)
	}
	return solution
}

// expect checks a figure to a relative tolerance, and returns its method.
func expect(t *testing.T, s model.Solution, scope model.Scope, metric model.Metric, want, tolerance float64) string {
	t.Helper()
	f, found := s.Find(scope, metric)
	if !found || !(math.Abs(f.Value-want) <= tolerance*want) {
		t.Errorf("%s %s = %.9g, want %.9g", scope, metric, f.Value, want)
	}
	return f.Method
}

// Each stage of a Jackson network is an M/M/1 queue at the rate of its visits.
func TestProductForm(t *testing.T) {
	p := line(poisson(0.5), server(exponential(us)), server(exponential(3*us)), server(exponential(us)))
	p.Stages[0].Next = []model.Route{{To: "s2", Share: 0.4}, {To: "s3", Share: 0.5}, {To: model.Out, Share: 0.1}}
	p.Stages[0].Miss = model.Miss{To: "sdn", Share: 0.2}
	sdn := server(exponential(8 * us))
	sdn.Machine = &model.Machine{Delay: 50 * us}
	p.Stages = append(p.Stages, model.Stage{Name: "sdn", System: sdn})
	want := (1.2/(1-0.6) + 0.2*(8/(1-0.8)+50) + 0.4*3/(1-0.6) + 0.9/(1-0.45)) * us
	for _, method := range []string{model.Exact, "decomposition"} {
		s := solve(t, p, method)
		if label := expect(t, s, model.SystemScope, model.LatencyMean, want, 1e-9); label != method {
			t.Errorf("%s labels its latency %s", method, label)
		}
		expect(t, s, "s1", model.Throughput, 0.6e6, 1e-9)
		expect(t, s, "sdn", model.BottleneckLoad, 0.8, 1e-9)
		if _, found := s.Find("s1", model.BottleneckLoad); found {
			t.Error("there are two bottlenecks")
		}
	}
}

// By Burke's theorem the last stage gets Poisson arrivals, and the two stays in a tandem are independent.
func TestBehindAnExponentialServer(t *testing.T) {
	s := solve(t, line(poisson(0.5), server(exponential(us)), server(constant(us))), model.Exact)
	expect(t, s, model.SystemScope, model.LatencyMean, (2+1.5)*us, 1e-6)

	s = solve(t, line(poisson(0.5), server(exponential(us)), server(exponential(us))), model.Exact)
	expect(t, s, model.SystemScope, model.LatencyP99, 6.638352*2*us, 0.01) // of the Erlang law with two phases
	expect(t, s, model.SystemScope, model.LatencyStddev, math.Sqrt2*2*us, 0.01)
}

// With constant services a line waits as its slowest stage would alone, in any order (Friedman).
func TestConstantServicesWaitOnlyForTheSlowest(t *testing.T) {
	bursts := poisson(0.1)
	bursts.Burst = dist.Must(dist.Zipf(20, 0.7))
	for _, a := range []model.Arrivals{poisson(0.8), bursts, storms()} {
		alone, _ := solve(t, model.WithArrivals(server(constant(us)), a), "").Find(model.SystemScope, model.LatencyMean)
		for _, order := range [][]float64{{1, 0.9, 0.5}, {0.5, 0.9, 1}} {
			p := line(a, server(constant(order[0]*us)), server(constant(order[1]*us)), server(constant(order[2]*us)))
			expect(t, solve(t, p, ""), model.SystemScope, model.LatencyMean, alone.Value+1.4*us, 0.1)
		}
	}
}

func TestAnOverloadedStagePassesOnItsCapacity(t *testing.T) {
	first := server(constant(us))
	first.Capacity = 100
	s := solve(t, line(poisson(2), first, server(constant(0.9*us))), "")
	expect(t, s, model.SystemScope, model.Loss, 0.5, 1e-6)
	expect(t, s, "s1", model.BottleneckLoad, 2, 1e-9)
	expect(t, s, "s2", model.Throughput, 1e6, 1e-6)

	_, err := analytic.Solve(t.Context(), line(poisson(2), first, server(constant(1.1*us))), analytic.Options{})
	if _, unstable := errors.AsType[*model.UnstableError](err); !unstable || !strings.Contains(err.Error(), "s2") {
		t.Errorf("got %v, want s2 to be called unstable", err)
	}
}

func TestAStageWithoutTraffic(t *testing.T) {
	s := solve(t, missing(poisson(0.5), model.Miss{}, server(exponential(us)), server(exponential(us))), "")
	expect(t, s, model.SystemScope, model.LatencyP50, 2*math.Ln2*us, 0.01)
	expect(t, s, "sdn", model.Throughput, 0, 0)
}

func TestDecompositionMatchesSimulation(t *testing.T) {
	poll := func(batch int, task float64) *model.Poll {
		return &model.Poll{Ring: 256, Batch: batch, Frequency: 1e9, Cycles: model.Cycles{IO: 100, Call: 200, EmptyPoll: 50, Task: constant(task)}}
	}
	napi := &model.NAPI{Ring: 256, Timer: 20 * us, Overhead: constant(us), Service: constant(us / 2), Weight: 64}
	deferring := *napi
	deferring.Defer, deferring.Service = model.Deferral{Count: 2, Timeout: 10 * us}, constant(us)
	behindBus := line(model.Arrivals{Process: dist.Renewal{Gap: constant(us)}}, poll(32, 600), server(exponential(us/2)))
	behindBus.Machine = &model.Machine{Bus: model.Bus{Limit: 0.7e6}}
	flows := poisson(0.1)
	flows.Flows = model.Flows{Count: 200, Exponent: 1}
	small := &model.Controller{Servers: 2, Capacity: 3, Service: exponential(20 * us)}
	for name, p := range map[string]*model.Pipeline{
		"batches":      line(storms(), poll(32, 600), poll(8, 800)),
		"trains":       line(poisson(0.7), napi, server(exponential(us))),
		"deferred":     line(poisson(0.7), &deferring, &model.Controller{Servers: 1, Capacity: 40, Service: exponential(us)}),
		"behind a bus": behindBus,
		"flow table":   missing(flows, model.Miss{IdleTimeout: 5e-3}, server(constant(3*us)), server(exponential(50*us))),
		"lost on miss": missing(poisson(0.5), model.Miss{Share: 0.2}, server(constant(us)), small),
	} {
		t.Run(name, func(t *testing.T) {
			settings := sim.Settings{Seed: 1, Replications: 8, Packets: 30_000, Warmup: 10_000}
			switch name {
			case "batches": // a storm lasts hundreds of packets
				settings.Packets = 400_000
			case "flow table": // few packets miss, and they make most of the latency
				settings.Replications = 32
			}
			result, err := sim.Run(t.Context(), p, settings)
			if err != nil {
				t.Fatal(err)
			}
			s := solve(t, p, "")
			latency, _ := result.Find(model.SystemScope, model.LatencyMean)
			if latency.High-latency.Value > 0.05*latency.Value {
				t.Fatalf("the simulated latency, %g to %g, is too rough to judge by", latency.Low, latency.High)
			}
			expect(t, s, model.SystemScope, model.LatencyMean, latency.Value, 0.15)
			last, _ := result.Find(model.Scope(p.Stages[1].Name), model.Throughput)
			expect(t, s, last.Scope, model.Throughput, last.Value, 0.05)
		})
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	stalled := server(constant(us))
	stalled.Machine = &model.Machine{Stalls: []model.Stall{{Every: constant(1e-3), Duration: constant(us)}}}
	for _, c := range []struct {
		method, cause string
		p             *model.Pipeline
	}{
		{model.Exact, "Poisson", line(storms(), server(exponential(us)), server(exponential(us)))},
		{model.Exact, "stage s1 to be a controller with exponential", line(poisson(0.5), server(constant(us)), server(exponential(us)))},
		{"", "stage s2: no solver takes stalls", line(poisson(0.5), server(constant(us)), stalled)},
	} {
		_, err := analytic.Solve(t.Context(), c.p, analytic.Options{Method: c.method})
		if refusal, ok := errors.AsType[*analytic.UnsupportedError](err); !ok || !strings.Contains(refusal.Reason, c.cause) {
			t.Errorf("got %v, want a refusal that names %q", err, c.cause)
		}
	}
}
