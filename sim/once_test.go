package sim_test

import (
	"math"
	"slices"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

func TestTracePlaysOnceFromAnEmptySystem(t *testing.T) {
	// Packets at 0, 1, 1 and 10.
	trace := model.Arrivals{Process: dist.Must(dist.NewTrace([]float64{99, 1, 0, 9}))}
	one := []model.Core{{Weight: 1, Speed: 1}}
	for latency, system := range map[float64]model.System{
		(2 + 3 + 5 + 2) / 4.0: &model.Controller{Arrivals: trace, Servers: 1, Service: constant(2)},
		(2 + 3 + 2) / 3.0:     &model.VSwitch{Arrivals: trace, Ports: []model.Port{{Weight: 1, Service: constant(2)}}, Cores: one, Queue: 2, Batch: 1},
		(2 + 5 + 5 + 2) / 4.0: &model.Poll{Arrivals: trace, Batch: 2, Frequency: 1, Cycles: model.Cycles{IO: 2}},
		(5 + 6 + 8 + 5) / 4.0: &model.IRQ{Arrivals: trace, Timer: constant(3), Service: constant(2)},
	} {
		expect(t, run(t, system, sim.Settings{Replications: 1}), model.SystemScope, map[model.Metric]float64{model.LatencyMean: latency})
	}
}

func TestQueuesThatShareATraceKeepTheirRates(t *testing.T) {
	// The second half is nine times as slow as the first.
	trace := dist.Must(dist.NewTrace(slices.Concat(slices.Repeat([]float64{1}, 5000), slices.Repeat([]float64{9}, 5000))))
	ports := []model.Port{{Weight: 1, Service: constant(1)}, {Weight: 3, Service: constant(1)}}
	result := run(t, &model.VSwitch{Arrivals: model.Arrivals{Process: trace, Split: model.PerQueue}, Ports: ports, Cores: []model.Core{{Weight: 1, Speed: 1}}, Batch: 1}, sim.Settings{Replications: 1})
	for scope, want := range map[model.Scope]float64{model.SystemScope: 0.2, model.PortScope(0): 0.05, model.PortScope(1): 0.15} {
		if got, _ := result.Find(scope, model.Throughput); math.Abs(got.Value/want-1) > 1e-3 {
			t.Errorf("%s carries %g, want %g", scope, got.Value, want)
		}
	}
}
