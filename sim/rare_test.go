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

// limited is M/M/1/K, and its loss.
func limited(load float64, places int) (*model.Controller, float64) {
	c := mm1(load)
	c.Capacity = places
	return c, (1 - load) * math.Pow(load, float64(places)) / (1 - math.Pow(load, float64(places+1)))
}

var roughly = sim.Settings{Rare: true, RarePrecision: 0.3, Packets: 5000}

// skipIfShort spares the race detector, which slows splitting thirty times, the tests that are about its statistics.
func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("splits millions of packets")
	}
}

func expectLoss(t *testing.T, r sim.Result, scope model.Scope, want float64) {
	t.Helper()
	e, _ := r.Find(scope, model.Loss)
	if !e.Split || !r.Trusts(e) || e.PValue(want) < 0.001 || e.High > 1.4*e.Value {
		t.Errorf("%s loses %g in [%g, %g], want %g; warnings: %q", scope, e.Value, e.Low, e.High, want, r.Warnings)
	}
}

func TestSplittingCostsAPowerOfTheLogarithm(t *testing.T) {
	skipIfShort(t)
	var packets []float64
	for _, places := range []int{20, 40} { // 5e-7 and 5e-13
		system, loss := limited(0.5, places)
		r := run(t, system, roughly)
		expectLoss(t, r, model.SystemScope, loss)
		packets = append(packets, float64(r.Splitting.Packets))
	}
	if growth := packets[1] / packets[0]; growth > 16 {
		t.Errorf("a loss that is a million times smaller takes %.0f times the packets", growth)
	}
}

// With this seed, pilot rounds of a fiftieth of the budget misplace the thresholds, and the interval spans a factor of 5.
func TestASmallBudgetStillPlacesItsThresholds(t *testing.T) {
	skipIfShort(t)
	system, loss := limited(0.5, 25)
	expectLoss(t, run(t, system, sim.Settings{Seed: 4, Replications: 8, Packets: 30_000, Rare: true, RareBudget: 2e7}), model.SystemScope, loss)
}

// By Burke's theorem the second stage is offered Poisson traffic.
func TestSplittingFindsTheStageThatLoses(t *testing.T) {
	skipIfShort(t)
	last, loss := limited(0.5, 30)
	p := &model.Pipeline{Arrivals: gaps(exponential(1)), Stages: []model.Stage{
		{Name: "first", System: server(exponential(0.3)), Next: []model.Route{{To: "last", Share: 0.5}, {To: model.Out, Share: 0.5}}},
		{Name: "last", System: last},
	}}
	r := run(t, p, roughly)
	expectLoss(t, r, "last", loss)
	expectLoss(t, r, model.SystemScope, loss/2)
}

// One service in 10⁹ lasts while 1000 packets arrive, of which 49 find room. No other comes near filling the queue.
func TestSplittingSeesAServiceTooRareToBeDrawn(t *testing.T) {
	skipIfShort(t)
	service := dist.Must(dist.Empirical([]float64{0.01, 1000}, []float64{1, 1e-9}))
	r := run(t, &model.Controller{Arrivals: gaps(exponential(1)), Servers: 1, Capacity: 50, Service: service}, roughly)
	expectLoss(t, r, model.SystemScope, 1e-9*(1000-49))
}

func TestSplittingIsTheSameForAnyWorkersAndInParts(t *testing.T) {
	settings := sim.Settings{Seed: 3, Replications: 4, Packets: 2000, Warmup: 1000, Rare: true, RareBudget: 1e6}
	all := append(systems(1e-6), everyStage(1e-6))
	if testing.Short() {
		all = all[1:4]
	}
	for _, system := range all {
		settings.Workers = 1
		want := numbers(run(t, system, settings))
		if settings.Workers = 3; !reflect.DeepEqual(numbers(inStoredParts(t, system, settings)), want) {
			t.Errorf("%s: three workers and stored replications give another result", system.Kind())
		}
	}
}

func TestSplittingAgreesWithAPlainRunThatSeesTheLoss(t *testing.T) {
	skipIfShort(t)
	front, _ := limited(0.5, 10)
	back, _ := limited(0.5, 3)
	p := &model.Pipeline{Arrivals: front.Arrivals, Stages: []model.Stage{
		{Name: "front", System: front, Miss: model.Miss{To: "back", Share: 0.3}}, {Name: "back", System: back},
	}}
	for _, system := range append(systems(1e-6), p) {
		if v, ok := system.(*model.VSwitch); ok {
			v.Arrivals = v.Arrivals.AtRate(v.Arrivals.Rate() / 2)
		}
		plain, _ := run(t, system, sim.Settings{Packets: 30_000, Warmup: 2000}).Find(model.SystemScope, model.Loss)
		split, _ := run(t, system, sim.Settings{Rare: true, RarePrecision: 0.5, Packets: 2000, Warmup: 2000}).Find(model.SystemScope, model.Loss)
		if apart := math.Hypot(plain.High-plain.Low, split.High-split.Low); !split.Split || plain.Value == 0 || math.Abs(plain.Value-split.Value) > apart {
			t.Errorf("%s: splitting gives %+v, and a plain run %+v", system.Kind(), split, plain)
		}
	}
}

func TestAQueueThatIsAlwaysFullGetsItsLossAllTheSame(t *testing.T) {
	system, loss := limited(1.5, 200)
	r := run(t, system, sim.Settings{Rare: true, RareBudget: 1e6})
	if expect(t, r, model.SystemScope, map[model.Metric]float64{model.Loss: loss}); len(r.Warnings) > 0 {
		t.Errorf("got the warnings %q", r.Warnings)
	}
}

func TestALossBelowTheFloorGetsABound(t *testing.T) {
	skipIfShort(t)
	system, loss := limited(0.5, 60)
	settings := roughly
	settings.RareFloor = 1e-9
	if e, _ := run(t, system, settings).Find(model.SystemScope, model.Loss); e.Low != 0 || e.High < loss || e.High > 2e-9 {
		t.Errorf("got [%g, %g] for %g", e.Low, e.High, loss)
	}
}

func TestAFewPathsAreDoubtful(t *testing.T) {
	system, _ := limited(0.9, 200)
	r := run(t, system, sim.Settings{Rare: true, RareBudget: 1e6, Replications: 2})
	e, _ := r.Find(model.SystemScope, model.Loss)
	warns := func(w model.Warning) bool { return w.Kind == model.WarnFewPaths || w.Kind == model.WarnUnseenLoss }
	if !slices.ContainsFunc(r.Notices, warns) || r.Trusts(e) && e.Low > 0 {
		t.Errorf("got %+v with %q", e, r.Warnings)
	}
}

// metronome is a user's process, written before streams could be copied.
type metronome struct{}

func (metronome) Rate() float64                { return 0.5 }
func (metronome) Start(*dist.Rand) dist.Stream { return metronome{} }

func (metronome) Fill(gaps []float64) {
	for i := range gaps {
		gaps[i] = 2
	}
}

func TestWhatCannotBeSplitIsRefusedByName(t *testing.T) {
	for want, process := range map[string]dist.Process{"metronome": metronome{}, "pktq fit": dist.Must(dist.NewTrace([]float64{1, 2, 3}))} {
		system := &model.Controller{Arrivals: model.Arrivals{Process: process}, Servers: 1, Capacity: 5, Service: constant(1)}
		_, err := sim.Run(t.Context(), system, roughly)
		if refusal, ok := errors.AsType[*model.ParameterError](err); !ok || refusal.Key != "rare" || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a refusal with %q", err, want)
		}
	}
}
