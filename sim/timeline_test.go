package sim_test

import (
	"math"
	"slices"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

func TestTimelineShowsWhichSecondOverflowed(t *testing.T) {
	// A packet a second for 1,500 s, and 11 more with the one at 700 s. Eight fit, and the last of them takes 0.8 s.
	second := []float64{1}
	trace := dist.Must(dist.NewTrace(slices.Concat(slices.Repeat(second, 701), make([]float64, 11), slices.Repeat(second, 799))))
	system := &model.Controller{Arrivals: model.Arrivals{Process: trace}, Servers: 1, Capacity: 8, Service: constant(0.1)}
	steps, err := sim.Timeline(t.Context(), system, sim.Settings{})
	if err != nil || len(steps) != 1500 {
		t.Fatalf("got %d steps and %v", len(steps), err)
	}
	for i, got := range steps {
		want := sim.TimelineStep{Time: float64(i), Scope: model.SystemScope, Offered: 1, OccupancyMax: 1, LatencyMax: 0.1}
		if i == 700 {
			want.Offered, want.Lost, want.OccupancyMax, want.LatencyMax = 12, 4, 8, 0.8
		}
		if got.LatencyMax = math.Round(got.LatencyMax*1e9) / 1e9; got != want {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	}
}

func TestTimelineAddsUpToItsReplication(t *testing.T) {
	tandem := &model.Pipeline{Arrivals: gaps(exponential(1)), Stages: []model.Stage{
		{Name: "a", System: server(exponential(0.5)), Next: to("b")}, {Name: "b", System: server(constant(0.4))},
	}}
	for _, system := range append(systems(1e-6), tandem) {
		for _, packets := range []int64{3000, 30_000} {
			settings := sim.Settings{Replications: 1, Packets: packets, Warmup: 100}
			steps, err := sim.Timeline(t.Context(), system, settings)
			if err != nil {
				t.Fatal(err)
			}
			steps = slices.DeleteFunc(steps, func(s sim.TimelineStep) bool { return s.Scope != model.SystemScope })
			var offered, peaks float64
			for _, s := range steps {
				offered, peaks = offered+float64(s.Offered), peaks+float64(s.OccupancyMax)
			}
			result := run(t, system, settings)
			mean, _ := result.Find(model.SystemScope, model.OccupancyMean)
			if len(steps) > 2000 || len(steps) < 800 || math.Abs(offered-float64(result.Packets)) > 50 || peaks/float64(len(steps)) < mean.Value {
				t.Errorf("%s: %d steps offer %g of %d packets, and their peaks add up to %g at a mean of %g",
					system.Kind(), len(steps), offered, result.Packets, peaks, mean.Value)
			}
		}
	}
}
