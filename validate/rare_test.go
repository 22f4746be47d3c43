package validate_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/base/parallel"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim"
)

var rareRuns = flag.Int("rare", 0, "measure splitting with this many seeds for each case, and print it as a table")

const forwarder = "model: poll\nbatch: 32\nfrequency: 2.4GHz\n"

// rareCases have exact losses from 1e-6 to 1e-12.
var rareCases = []struct{ name, text string }{
	{"M/M/1 at load 0.7", "model: controller\narrivals: {rate: 0.7Mpps}\ncapacity: 55\nservice: " + exponentialService},
	{"Bursts of up to 64, 4 servers", "model: controller\narrivals: {rate: 1.2Mpps, burst: {dist: zipf, max: 64, exponent: 1}}\nservers: 4\ncapacity: 300\nservice: " + exponentialService},
	{"Slow MMPP, storms of 10⁴ packets", "model: controller\narrivals: {mmpp: {rates: [0.2Mpps, 0.7Mpps], switching: [[0, 7/s], [70/s, 0]]}}\ncapacity: 48\nservice: " + exponentialService},
	{"Rare storm that overloads", "model: controller\narrivals: {mmpp: {rates: [0.3Mpps, 2Mpps], switching: [[0, 0.01/s], [50000/s, 0]]}}\ncapacity: 100\nservice: " + exponentialService},
	{"poll, a long service in 10⁹", forwarder + "arrivals: {rate: 5Mpps}\nring: 256\ncycles: {io: 45, call: 43, empty_poll: 24, task: {dist: empirical, values: [200, 240000], weights: [1, 1e-9]}}"},
	{"poll, Zipf bursts", forwarder + "arrivals: {rate: 6Mpps, burst: {dist: zipf, max: 20, exponent: 0.7}}\nring: 320\ncycles: {io: 45, call: 43, empty_poll: 24, task: 200}"},
	{"irq", "model: irq\narrivals: {gap: {dist: geometric, mean: 15us}}\ntimer: 50us\noverhead: 4us\nservice: {dist: poisson, mean: 10us}\nmax_wait: 400us"},
	{"irq, 30 packets an interrupt", "model: irq\narrivals: {gap: {dist: geometric, mean: 5us}}\ntimer: 150us\noverhead: 4us\nservice: {dist: poisson, mean: 2us}\nmax_wait: 145us"},
	{"poll, random task, full batches", forwarder + "arrivals: {rate: 3Mpps, burst: 24}\nring: 256\ncycles: {io: 45, call: 43, empty_poll: 24, task: {dist: exponential, mean: 200}}"},
	{"vswitch, two unequal ports", "model: vswitch\narrivals: {rate: 0.6Mpps}\nports: [1, 2]\nqueue: 30\nservice: " + exponentialService},
}

func exactLoss(t *testing.T, system model.System) float64 {
	solution, err := analytic.Solve(t.Context(), system, analytic.Options{Method: model.Exact, MeansOnly: true})
	loss, _ := solution.Find(model.SystemScope, model.Loss)
	if err != nil || loss.Method != model.Exact {
		t.Fatalf("there is no exact loss: %+v, %v", loss, err)
	}
	return loss.Value
}

// TestSplittingHoldsExactLosses counts how often the 95% intervals hold the truth, with no run left out.
func TestSplittingHoldsExactLosses(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a few seconds")
	}
	settings, runs := sim.Settings{Rare: true, RarePrecision: 0.2, Packets: 20_000, Workers: 1}, *rareRuns
	if runs == 0 {
		settings.RarePrecision, runs = 0.5, 1
	}
	var all share
	for number, c := range rareCases {
		system := read(t, c.text)
		truth := exactLoss(t, system)
		var held, doubtful share
		var worst, packets float64
		err := parallel.Ordered(t.Context(), runs, 0, func(ctx context.Context, i int) (sim.Result, error) {
			own := settings
			own.Seed = *gridSeed<<32 | uint64(number<<16|i)
			return sim.Run(ctx, system, own)
		}, func(_ int, result sim.Result) error {
			e, _ := result.Find(model.SystemScope, model.Loss)
			holds := e.Low <= truth && truth <= e.High
			held.add(holds)
			all.add(holds)
			doubtful.add(!result.Trusts(e))
			worst, packets = max(worst, math.Abs(e.Value/truth-1)), packets+float64(result.Splitting.Packets)/float64(runs)
			if e.PValue(truth) < 1e-4 || e.Low == 0 {
				t.Errorf("%s: got %g in [%g, %g], want %g", c.name, e.Value, e.Low, e.High, truth)
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		if *rareRuns > 0 {
			fmt.Printf("| %s | %.1e | %s | %s | %.0f%% | %.1e |\n", c.name, truth, held, doubtful, 100*worst, packets)
		}
	}
	if t.Logf("%d of %d intervals hold", all.held, all.of); all.of >= 200 && (all.value() < 0.9 || all.value() > 0.98) {
		t.Error("that is not 90% to 98%")
	}
}
