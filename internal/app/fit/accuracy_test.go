package fit

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/input/trace"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

// queue has the event simulator, which shares nothing with the probes, run one of them.
func queue(t testing.TB, a model.Arrivals, load float64, capacity int, settings sim.Settings) outcome {
	system := server(t, "arrivals: {rate: 1/s}")
	system.Arrivals, system.Capacity, system.Service = a, capacity, dist.Must(dist.Deterministic(load/a.Rate()))
	result, err := sim.Run(t.Context(), system, settings)
	if err != nil {
		t.Fatal(err)
	}
	latency, _ := result.Find(model.SystemScope, model.LatencyMean)
	loss, _ := result.Find(model.SystemScope, model.Loss)
	return outcome{latency.Value * a.Rate() / load, loss.Value}
}

func TestTheGridsShareNothing(t *testing.T) {
	for _, g := range heldOutGrids {
		for i := range probes {
			if load, capacity := g.at(i); slices.Contains(tuningGrid.loads[:], load) || slices.Contains(tuningGrid.capacities[:], capacity) {
				t.Errorf("load %g or capacity %d is tuned to", load, capacity)
			}
		}
	}
}

// The worst misses that a fit states must be what a user finds who simulates the printed model and the replay there.
func TestStatedMissesAreTrue(t *testing.T) {
	if testing.Short() {
		t.Skip("fits several layers")
	}
	const packets = 30_000
	for name, c := range map[string]trace.Capture{
		"a coarse clock":    coarsened(generate(t, "{rate: 1/s, self_similar: {hurst: 0.8}}", packets), 4),
		"three paced rates": paced(packets, 20, 1, 3, 6),
	} {
		r, err := Analyze(t.Context(), c, Options{States: 4})
		if err != nil {
			t.Fatal(err)
		}
		best := r.Models[0]
		both := func(m Miss) (replayed, fitted outcome) {
			return queue(t, model.Arrivals{Process: dist.Must(dist.NewTrace(c.Gaps))}, m.Load, m.Capacity, sim.Settings{Replications: 1}),
				queue(t, server(t, Block(best.Keys)).Arrivals, m.Load, m.Capacity, sim.Settings{Replications: 2, Packets: 1_000_000})
		}
		if replayed, fitted := both(best.LatencyMiss); !near(best.LatencyMiss.Trace, replayed.latency, 1e-3) || !near(best.LatencyMiss.Model, fitted.latency, 0.1) {
			t.Errorf("%s: stated %+v, and simulated %g for %g", name, best.LatencyMiss, fitted.latency, replayed.latency)
		}
		agree := func(stated, simulated float64) bool {
			return math.Abs(stated-simulated) < 0.3*max(simulated, r.LossFloor)
		}
		if replayed, fitted := both(best.LossMiss); !agree(best.LossMiss.Trace, replayed.loss) || !agree(best.LossMiss.Model, fitted.loss) {
			t.Errorf("%s: stated %+v, and simulated %g for %g", name, best.LossMiss, fitted.loss, replayed.loss)
		}
		if poisson := r.Models[slices.IndexFunc(r.Models, func(m Match) bool { return m.Family == Poisson })]; best.Typical > 1.3 || poisson.Typical < 2 {
			t.Errorf("%s: %s is typically off by %.2f, and Poisson by %.2f", name, best.Summary, best.Typical, poisson.Typical)
		}
	}
}

func TestACoarseClockIsFoundAndLeavesTheHurstEstimateAlone(t *testing.T) {
	fine := generate(t, "{rate: 1/s, self_similar: {hurst: 0.8}}", 400_000)
	if tick := findTick(fine.Gaps[1:]); tick != 0 {
		t.Errorf("a fine clock has the step %g", tick)
	}
	for _, step := range []float64{0.23, 3.7, 150} {
		c := coarsened(fine, step)
		tick := findTick(c.Gaps[1:])
		if !near(tick, step*fine.Gaps[0], 1e-6) {
			t.Fatalf("a step of %g gaps: got %g", step, tick)
		}
		if h := estimateHurst(tickScales(c.Gaps[1:], 1/c.Gaps[0], tick), 1); math.Abs(h.Value-0.8) > 0.05 {
			t.Errorf("a step of %g gaps: got %+v", step, h)
		}
	}
	if tick := findTick(generate(t, "{rate: 1/s, burst: 4}", 10_000).Gaps[1:]); tick != 0 {
		t.Errorf("bursts pass for a clock of %g", tick)
	}
}

// Sources whose periods have a Pareto tail of shape a add up to a Hurst parameter of (3 − a)/2 (Taqqu, Willinger and
// Sherman, "Proof of a Fundamental Result in Self-Similar Traffic Modeling").
func TestTheStatedHurstErrorCoversHeavyTails(t *testing.T) {
	for _, shape := range []float64{1.3, 1.5, 1.7} {
		c := coarsened(onOffSources(200_000, 30, dist.Must(dist.Pareto(30, shape)), dist.Must(dist.Pareto(60, shape))), 0.25)
		h := estimateHurst(tickScales(c.Gaps[1:], 1/c.Gaps[0], findTick(c.Gaps[1:])), 1)
		if math.Abs(h.Value-(3-shape)/2) > 3*h.Error || h.Error > 0.05 {
			t.Errorf("shape %g: got %+v", shape, h)
		}
	}
}

func TestShortRangeNoiseDoesNotHideLongMemory(t *testing.T) {
	// Counts with a Hurst parameter of 0.8, under white noise that outweighs them up to windows of 300 gaps.
	var scales []scale
	for window := 1.0; window < 1e6/leastWindows; window *= 2 {
		scales = append(scales, scale{window: window, windows: int(1e6 / window), change: 300*math.Pow(window/300, 1.6) + window})
	}
	all := hurstOver(scales[5:], 1)
	if h := estimateHurst(scales, 1); all.Value > 0.7 || math.Abs(h.Value-0.8) > 0.01 {
		t.Errorf("got %+v; all windows give %+v", h, all)
	}
}

func TestSpreadingUndoesACoarseClock(t *testing.T) {
	c := coarsened(generate(t, "{rate: 1Mpps}", 20_000), 20)
	if r := analyze(t, c); r.Models[0].Family == Poisson || !strings.Contains(strings.Join(r.Notes, "\n"), "--spread") {
		t.Errorf("as recorded: got %s and %q", r.Models[0].Summary, r.Notes)
	}
	r, err := Analyze(t.Context(), c, Options{Spread: true})
	if err != nil || r.Models[0].Family != Poisson || !near(*r.GapSCV, 1, 0.05) {
		t.Errorf("spread: got %+v, %v", r, err)
	}
}

// BenchmarkOtherTraffic reports the factors that a fit states, and those that a long simulation finds on a third grid.
func BenchmarkOtherTraffic(b *testing.B) {
	third := grid{[...]float64{0.12, 0.23, 0.35, 0.45, 0.55, 0.72, 0.82, 0.93}, [...]int{24, 100, 400, 1500}}
	traces := otherTraffic(b, 200_000)
	for _, name := range slices.Sorted(maps.Keys(traces)) {
		b.Run(name, func(b *testing.B) {
			c := traces[name]
			var best Match
			for b.Loop() {
				best = analyze(b, c).Models[0]
			}
			long, _ := simulate(best.Arrivals, 1_000_000, third)
			found := newYardstick(third, c.Gaps, 1/c.Gaps[0]).accuracy(long[0])
			b.Log(best.Summary)
			b.ReportMetric(best.Typical, "typical")
			b.ReportMetric(best.LatencyMiss.Factor, "worst-stated")
			b.ReportMetric(found.LatencyMiss.Factor, "worst-found")
			b.ReportMetric(best.LossMiss.Factor, "loss-stated")
			b.ReportMetric(found.LossMiss.Factor, "loss-found")
		})
	}
}
