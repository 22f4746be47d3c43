package sim_test

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

func to(name string) []model.Route { return []model.Route{{To: name, Share: 1}} }

func server(service dist.Distribution) *model.Controller {
	return &model.Controller{Servers: 1, Service: service}
}

// everyStage has each model, and every key that gives a run more state.
func everyStage(unit float64) *model.Pipeline {
	alone, two := systems(unit), []model.Core{{Weight: 1, Speed: 1}, {Weight: 1, Speed: 2}}
	stalls := &model.Machine{Delay: 3 * unit, Stalls: []model.Stall{{Every: exponential(300 * unit), Duration: constant(9 * unit)}}}
	nic := &model.NAPI{
		Ring: 32, Adaptive: model.AdaptiveICE, Overhead: constant(unit), Service: exponential(unit), PerByte: unit / 1000, Weight: 8,
		Defer: model.Deferral{Count: 1, Timeout: 5 * unit}, Multicore: &model.Multicore{Cores: two}, Machine: stalls,
	}
	arrivals := model.Arrivals{
		Process: dist.Must(dist.NewMMPP([]float64{0.02 / unit, 0.2 / unit}, [][]float64{{0, 0.002 / unit}, {0.01 / unit, 0}})),
		Burst:   dist.Must(dist.Zipf(6, 1)), Frame: model.IMIX(), Serialize: true, Link: 1e4 / unit, Flows: model.Flows{Count: 20, Exponent: 1},
	}
	return &model.Pipeline{Arrivals: arrivals, Machine: &model.Machine{Bus: model.Bus{Limit: 0.11 / unit}}, Stages: []model.Stage{
		{Name: "nic", System: nic, Next: to("switch")},
		{Name: "switch", System: alone[2], Miss: model.Miss{To: "sdn", IdleTimeout: 400 * unit}, Next: []model.Route{{To: "app", Share: 0.7}, {To: "host", Share: 0.3}}},
		{Name: "sdn", System: alone[3]},
		{Name: "app", System: alone[0]},
		{Name: "host", System: alone[1]},
	}}
}

func TestACopiedRunContinuesAsTheOriginal(t *testing.T) {
	for _, system := range append(systems(1e-6), everyStage(1e-6)) {
		futures, err := sim.Futures(t.Context(), system, 5000)
		if err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual(futures[0], futures[1]) || reflect.DeepEqual(futures[0], futures[2]) {
			t.Errorf("%s: the original, its exact copy and an independent one measured the mean latencies %g, %g and %g",
				system.Kind(), futures[0][0].Latency.Mean, futures[1][0].Latency.Mean, futures[2][0].Latency.Mean)
		}
	}
}

func TestAPipelineOfOneStageIsThatModel(t *testing.T) {
	settings := sim.Settings{Replications: 3, Packets: 5000, Warmup: 500}
	for _, system := range systems(1) {
		if v, ok := system.(*model.VSwitch); ok {
			v.Arrivals.Split = model.Shared
		}
		alone := run(t, system, settings)
		piped := run(t, &model.Pipeline{Arrivals: system.Traffic(), Stages: []model.Stage{{Name: "only", System: system}}}, settings)
		for _, got := range piped.Estimates {
			if want, _ := alone.Find(model.SystemScope, got.Metric); math.Abs(got.Value-want.Value) > 1e-9*want.Value {
				t.Errorf("%s: %s of %s is %v, and %v alone", system.Kind(), got.Metric, got.Scope, got.Value, want.Value)
			}
		}
	}
}

func TestExponentialStagesGiveJacksonsResult(t *testing.T) {
	// The stages are visited 1.25, 0.25 and 0.5 times, at loads 0.5, 0.25 and 0.6. Each holds ρ/(1 − ρ).
	p := &model.Pipeline{Arrivals: gaps(exponential(1)), Stages: []model.Stage{
		{Name: "switch", System: server(exponential(0.4)), Miss: model.Miss{To: "sdn", Share: 0.25},
			Next: []model.Route{{To: "app", Share: 0.5}, {To: model.Out, Share: 0.5}}},
		{Name: "sdn", System: server(exponential(1))},
		{Name: "app", System: server(exponential(1.2))},
	}}
	result := run(t, p, sim.Settings{Replications: 20, Packets: 20_000})
	expect(t, result, "switch", map[model.Metric]float64{model.Throughput: 1.25, model.Utilization: 0.5})
	expect(t, result, "sdn", map[model.Metric]float64{model.Throughput: 0.25, model.Utilization: 0.25})

	// In a tandem the stays are independent and exponential, with the rates 1/0.5 − 1 and 1/0.25 − 1.
	p.Stages = []model.Stage{{Name: "a", System: server(exponential(0.5)), Next: to("b")}, {Name: "b", System: server(exponential(0.25))}}
	p.Machine = &model.Machine{Delay: 10}
	result = run(t, p, sim.Settings{Replications: 20, Packets: 50_000})
	expect(t, result, "b", map[model.Metric]float64{model.LatencyMean: 1.0 / 3, model.LatencyP99: math.Log(100) / 3})
	expect(t, result, model.SystemScope, map[model.Metric]float64{
		model.LatencyMean: 10 + 4.0/3, model.LatencyStddev: math.Sqrt(1 + 1.0/9), model.OccupancyMean: 4.0 / 3, model.Loss: 0,
	})
}

func TestAFlowMissesOnlyOnceItsRuleHasLapsed(t *testing.T) {
	// With next to no service, a packet of a Poisson flow of rate 1/4 finds no rule after a gap of over 2.
	arrivals := gaps(exponential(1))
	arrivals.Flows = model.Flows{Count: 4}
	p := &model.Pipeline{Arrivals: arrivals, Stages: []model.Stage{
		{Name: "switch", System: server(constant(1e-5)), Miss: model.Miss{To: "sdn", IdleTimeout: 2}},
		{Name: "sdn", System: server(constant(1e-5))},
	}}
	expect(t, run(t, p, sim.Settings{Replications: 20, Packets: 10_000}), "sdn", map[model.Metric]float64{model.Throughput: math.Exp(-0.5)})
}

func TestAFlowTableThatOutlastsTheRunStartsInItsSteadyState(t *testing.T) {
	// Each of these flows has three packets in a timeout, which lasts sixty replications.
	const flows = 100_000
	arrivals, sdn := gaps(exponential(1)), server(constant(1e-3))
	arrivals.Flows = model.Flows{Count: flows}
	p := &model.Pipeline{Arrivals: arrivals, Stages: []model.Stage{
		{Name: "switch", System: server(constant(1e-3)), Miss: model.Miss{To: "sdn", IdleTimeout: 3 * flows}}, {Name: "sdn", System: sdn},
	}}
	settings := sim.Settings{Replications: 10, Packets: 5000}
	doubtsTable := func(r sim.Result) bool { return strings.Contains(strings.Join(r.Warnings, ""), "flow table") }
	r := run(t, p, settings)
	if expect(t, r, "sdn", map[model.Metric]float64{model.Throughput: math.Exp(-3)}); doubtsTable(r) {
		t.Error(r.Warnings)
	}
	sdn.Capacity, sdn.Service = 1, constant(10) // lost misses install no rule
	if r := run(t, p, settings); !doubtsTable(r) {
		t.Error("no warning, but", r.Warnings)
	}
}

func TestAStageThatTheRunShowsToBeOverloadedIsNamed(t *testing.T) {
	first := server(exponential(0.5))
	first.Capacity = 100
	p := &model.Pipeline{Arrivals: gaps(exponential(1)), Stages: []model.Stage{
		{Name: "first", System: first, Next: to("slow")}, {Name: "slow", System: server(constant(1.5))},
	}}
	_, err := sim.Run(t.Context(), p, sim.Settings{Packets: 20_000})
	if _, ok := errors.AsType[*model.UnstableError](err); !ok || !strings.Contains(err.Error(), "slow") {
		t.Errorf("got %v", err)
	}
}

func TestStagesPassOnWhatTheyDoNotLose(t *testing.T) {
	// Played once, every packet is accounted for.
	p := everyStage(1e-6)
	seconds := make([]float64, 5000)
	p.Arrivals.Process.Start(dist.NewRand(1, 0, "gaps")).Fill(seconds)
	p.Arrivals.Process, p.Arrivals.Burst, p.Machine = dist.Stretch(dist.Must(dist.NewTrace(seconds)), 0.1), nil, nil
	steps, err := sim.Timeline(t.Context(), p, sim.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	offered, lost := map[model.Scope]int64{}, map[model.Scope]int64{}
	for s := range slices.Values(steps) {
		offered[s.Scope], lost[s.Scope] = offered[s.Scope]+s.Offered, lost[s.Scope]+s.Lost
	}
	passed := func(s model.Scope) int64 { return offered[s] - lost[s] }
	if offered["nic"] != 5000 || offered["switch"] != passed("nic")+passed("sdn") || passed("switch") != offered["sdn"]+offered["app"]+offered["host"] ||
		lost[model.SystemScope] != 5000-passed("app")-passed("host") || lost[model.SystemScope] == 0 {
		t.Errorf("offered %v, lost %v", offered, lost)
	}
}
