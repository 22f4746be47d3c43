package sim_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

func TestWarmupIsHonouredWhenAQueueTakesLongToFill(t *testing.T) {
	// At load 1.25 the queue fills after 10,000 packets, and from then on lacks 4 on average.
	overloaded := mm1(1.25)
	overloaded.Capacity = 2000
	result := run(t, overloaded, sim.Settings{Replications: 20, Packets: 10_000})
	expect(t, result, model.SystemScope, map[model.Metric]float64{model.Loss: 0.2, model.OccupancyMean: 1996, model.LatencyMean: 1996})
}

func TestWarmupWaitsForTheSlowestPort(t *testing.T) {
	if testing.Short() {
		t.Skip("takes 10⁷ packets and more")
	}
	// The core spends 9 on a turn with both queues full, so the first port can serve 4/9, and is offered 1% more.
	// The second, offered twice that, fills at once and would hide it.
	const rate = 1.01 * 4 / 9
	ports := []model.Port{{Weight: 1, Service: constant(1)}, {Weight: 2, Service: constant(1)}}
	v := &model.VSwitch{Arrivals: gaps(exponential(1 / (3 * rate))), Ports: ports, Cores: []model.Core{{Weight: 1, Speed: 1}}, Queue: 1024, Batch: 4, SwitchOver: constant(0.5)}
	result := run(t, v, sim.Settings{Replications: 10, Packets: 2e6})
	expect(t, result, model.PortScope(0), map[model.Metric]float64{model.Throughput: 4.0 / 9})
	if occupancy, _ := result.Find(model.PortScope(0), model.OccupancyMean); occupancy.Value < 960 || result.Warmup < 3*1024/0.01 {
		t.Errorf("after a warm-up of %d the port holds %g, want about 1024 − 50", result.Warmup, occupancy.Value)
	}
}

func TestRareStormsAreSeenOrWarnedOf(t *testing.T) {
	if testing.Short() {
		t.Skip("takes 10⁷ packets and more")
	}
	// Once in 300,000 packets the load jumps from 0.01 to 1000, for 3000 packets, of which all but 10 + 3 are lost.
	stormy := mm1(1)
	stormy.Arrivals.Process, stormy.Capacity = dist.Must(dist.NewMMPP([]float64{0.01, 1000}, [][]float64{{0, 1 / 3e7}, {1.0 / 3, 0}})), 10
	const want = (3000 - 13) / 303_000.0
	result := run(t, stormy, sim.Settings{Replications: 40})
	if loss, _ := result.Find(model.SystemScope, model.Loss); result.Doubtful || math.Abs(loss.Value-want) > loss.High-loss.Low || loss.Low < want/4 {
		t.Errorf("got %+v and %q, want a loss of %g", loss, result.Warnings, want)
	}
	if result = run(t, stormy, sim.Settings{Packets: 5000}); !result.Doubtful || !strings.Contains(result.Warnings[0], "rare states") {
		t.Errorf("got %q from a run too short for a storm", result.Warnings)
	}
}

func TestManyQueuesDoNotPassNoiseOffAsATransient(t *testing.T) {
	v := &model.VSwitch{Arrivals: gaps(exponential(0.2)), Ports: slices.Repeat([]model.Port{{Weight: 1, Service: exponential(1)}}, 32),
		Cores: slices.Repeat([]model.Core{{Weight: 1, Speed: 1}}, 8), Queue: 128, Batch: 1}
	if result := run(t, v, sim.Settings{Replications: 2, Packets: 100_000}); result.Doubtful || result.Warmup > 50_000 {
		t.Errorf("at load 0.625, got a warm-up of %d and %q", result.Warmup, result.Warnings)
	}
}

func TestWarnings(t *testing.T) {
	heavy, infinite := mm1(0.3), mm1(0.3)
	heavy.Service, infinite.Service = dist.Must(dist.Pareto(1, 2.5)), dist.Must(dist.Pareto(1, 1.5))
	for _, c := range []struct {
		system   model.System
		settings sim.Settings
		want     string
	}{
		{mm1(0.98), sim.Settings{Packets: 1000}, "too short"},
		{mm1(0.95), sim.Settings{Packets: 20_000, Warmup: sim.NoWarmup}, "forget its start"},
		{infinite, sim.Settings{Packets: 1000}, "a distribution has infinite variance"},
		{heavy, sim.Settings{Packets: 1000}, "latency has infinite variance"},
	} {
		if r := run(t, c.system, c.settings); !r.Doubtful || !strings.Contains(strings.Join(r.Warnings, "\n"), c.want) {
			t.Errorf("got %q, want %q", r.Warnings, c.want)
		}
	}
}

// DIM stays parked at its first level for some thousand packets. A run so long that its start is nothing gives the truth.
func TestWarmupWaitsForAdaptiveModeration(t *testing.T) {
	if testing.Short() {
		t.Skip("takes millions of packets")
	}
	nic := &model.NAPI{
		Arrivals: gaps(exponential(1 / 150e3)), Ring: 256, Weight: 64, TimerFrom: model.FromLastInterrupt, Adaptive: model.AdaptiveICE,
		Overhead: constant(3e-6), Service: constant(4e-6),
	}
	long, _ := run(t, nic, sim.Settings{Seed: 1, Replications: 2, Packets: 3e6, Warmup: 1e6}).Find(model.SystemScope, model.LatencyMean)
	short := run(t, nic, sim.Settings{Seed: 2, Packets: 10_000})
	if e, _ := short.Find(model.SystemScope, model.LatencyMean); e.Value < 0.9*long.Value || e.Value > 1.1*long.Value {
		t.Errorf("a short run gives %g, and a long one %g", e.Value, long.Value)
	}
}
