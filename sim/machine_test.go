package sim_test

import (
	"math"
	"slices"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

var briefly = sim.Settings{Replications: 20, Packets: 20_000}

// everyModel has single servers of one constant service time. With nothing else to pay, all are the same queue.
func everyModel(arrivals model.Arrivals, service, perByte float64, machine *model.Machine) []model.System {
	ports, one := []model.Port{{Weight: 1, Service: constant(service)}}, []model.Core{{Weight: 1, Speed: 1}}
	return []model.System{
		&model.Poll{Arrivals: arrivals, Batch: 1, Frequency: 1, Cycles: model.Cycles{IO: service, PerByte: perByte}, Machine: machine},
		&model.IRQ{Arrivals: arrivals, Service: constant(service), PerByte: perByte, Machine: machine},
		&model.NAPI{Arrivals: arrivals, Service: constant(service), PerByte: perByte, Weight: 64, Machine: machine},
		&model.VSwitch{Arrivals: arrivals, Ports: ports, Cores: one, Batch: 1, PerByte: perByte, Machine: machine},
		&model.Controller{Arrivals: arrivals, Servers: 1, Service: constant(service), PerByte: perByte, Machine: machine},
	}
}

func expectOfAll(t *testing.T, systems []model.System, want map[model.Metric]float64) {
	t.Helper()
	for _, system := range systems {
		t.Run(system.Kind(), func(t *testing.T) { expect(t, run(t, system, briefly), model.SystemScope, want) })
	}
}

func TestCostsPerByteGivePollaczekAndKhinchine(t *testing.T) {
	// Services of 0.2 and 0.8 at rate 1 have a second moment of 0.34, and so a wait of 0.34.
	arrivals := gaps(exponential(1))
	arrivals.Frame = dist.Must(dist.Empirical([]float64{100, 700}, []float64{1, 1}))
	expectOfAll(t, everyModel(arrivals, 0.1, 0.001, nil), map[model.Metric]float64{model.LatencyMean: 0.84, model.Utilization: 0.5})
}

func TestTheBusThinsAndDelays(t *testing.T) {
	// Half of a Poisson stream is one too. The bus, at its cap, adds 99 times its delay.
	machine := &model.Machine{Delay: 2, Bus: model.Bus{Limit: 0.5, Delay: 0.01}}
	expectOfAll(t, everyModel(gaps(exponential(1)), 1, 0, machine),
		map[model.Metric]float64{model.Loss: 0.5, model.Throughput: 0.5, model.LatencyMean: 1.5 + 2 + 0.99, model.OccupancyMean: 0.75})
}

func TestAStallHoldsUpThePacketsThatMeetIt(t *testing.T) {
	// A fifth of the packets come in a stall, and wait for half of it.
	machine := &model.Machine{Stalls: []model.Stall{{Every: constant(10), Duration: constant(2)}}}
	expectOfAll(t, everyModel(gaps(exponential(1)), 1e-6, 0, machine), map[model.Metric]float64{model.LatencyMean: 0.2, model.LatencyP99: 1.9})
}

func TestTheLinkSpacesABurstOut(t *testing.T) {
	// Frames of 80 + 20 bytes are a second apart, so the four of a burst wait 0, 1, 2 and 3 for a service of 2.
	arrivals := model.Arrivals{Process: dist.Renewal{Gap: constant(100)}, Burst: constant(4), Frame: constant(80), Serialize: true, Link: 800}
	for _, system := range everyModel(arrivals, 2, 0, nil) {
		if got, _ := run(t, system, briefly).Find(model.SystemScope, model.LatencyMean); math.Abs(got.Value-3.5) > 1e-3 {
			t.Errorf("%s: got %g, want 3.5", system.Kind(), got.Value)
		}
	}
}

func TestTheNumberOfPortsDoesNotChangeTheMeanOfASharedStream(t *testing.T) {
	// Work is conserved, and every packet is the same work. With the same seed the arrivals are the same too.
	storms := model.Arrivals{Process: dist.Must(dist.NewMMPP([]float64{0.2, 2}, [][]float64{{0, 0.01}, {0.05, 0}}))}
	settings := sim.Settings{Replications: 4, Packets: 50_000, Warmup: 1000}
	var means []float64
	for _, ports := range []int{2, 5, 16} {
		v := &model.VSwitch{Arrivals: storms, Ports: slices.Repeat([]model.Port{{Weight: 1, Service: constant(1)}}, ports), Cores: []model.Core{{Weight: 1, Speed: 1}}, Batch: 4}
		mean, _ := run(t, v, settings).Find(model.SystemScope, model.LatencyMean)
		means = append(means, mean.Value)
	}
	one, _ := run(t, &model.Controller{Arrivals: storms, Servers: 1, Service: constant(1)}, settings).Find(model.SystemScope, model.LatencyMean)
	if slices.Max(means) > 1.002*one.Value || slices.Min(means) < 0.998*one.Value {
		t.Errorf("2, 5 and 16 ports give %g, and one queue %g", means, one.Value)
	}
}

func TestOneFlowKeepsToOneCore(t *testing.T) {
	arrivals := gaps(exponential(2))
	arrivals.Flows = model.Flows{Count: 1}
	cores := &model.Multicore{Cores: slices.Repeat([]model.Core{{Weight: 1, Speed: 1}}, 4)}
	result := run(t, &model.Poll{Arrivals: arrivals, Batch: 1, Frequency: 1, Cycles: model.Cycles{IO: 1}, Multicore: cores}, briefly)
	expect(t, result, model.SystemScope, map[model.Metric]float64{model.LatencyMean: 1.5, model.Utilization: 0.125})
}
