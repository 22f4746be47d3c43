package validate_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/base/parallel"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim"
	"github.com/pktq/pktq/validate"
)

// manyRuns passes on the results of so many seeds.
func manyRuns(t *testing.T, system model.System, settings sim.Settings, seeds int, each func(sim.Result)) {
	if testing.Short() {
		t.Skip("takes a few seconds")
	}
	err := parallel.Ordered(t.Context(), seeds, 0, func(ctx context.Context, seed int) (sim.Result, error) {
		settings := settings
		settings.Seed, settings.Workers = uint64(seed), 1
		return sim.Run(ctx, system, settings)
	}, func(_ int, result sim.Result) error {
		each(result)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

// On a mild system nothing excuses an interval that is too wide, or a run that stops when it happens to look precise.
func TestIntervalsAreNeitherNarrowNorWide(t *testing.T) {
	system := mm1(0.8, 6)
	solution, err := analytic.Solve(t.Context(), system, analytic.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, settings := range []sim.Settings{{Packets: 2000, Replications: 4}, {Packets: 1000, Precision: 0.015}} {
		c := coverage{metrics: map[model.Metric]*share{}}
		manyRuns(t, system, settings, 400, func(result sim.Result) {
			rows := validate.Compare(solution, result, 0)
			validate.Judge(rows)
			c.add(result, rows)
		})
		for _, metric := range []model.Metric{model.Throughput, model.Loss, model.Utilization, model.OccupancyMean, model.LatencyMean, model.LatencyP50, model.LatencyP99} {
			if s := c.metrics[metric]; s.value() < 0.92 || s.value() > 0.99 {
				t.Errorf("%+v: %d of %d intervals of %s hold the truth", settings, s.held, s.of, metric)
			}
		}
		if c.failed.value() > 0.01 {
			t.Errorf("%+v: a right solver failed in %d of %d runs", settings, c.failed.held, c.failed.of)
		}
	}
}

// In M/M/1 the share of packets that take longer than t is exp(−(1 − load)·t).
func TestIntervalsOfTheTailHold(t *testing.T) {
	const load = 0.4
	held := map[float64]*share{0.5: {}, 0.1: {}, 0.01: {}}
	manyRuns(t, mm1(load, model.Unlimited), sim.Settings{Packets: 2000, Tail: true}, 300, func(result sim.Result) {
		for probability, s := range held {
			p := result.Tail[slices.IndexFunc(result.Tail, func(p sim.TailEstimate) bool { return p.Probability < probability })]
			truth := math.Exp(-(1 - load) * p.Latency)
			s.add(p.Low <= truth && truth <= p.High)
		}
	})
	for probability, s := range held {
		if s.value() < 0.92 || s.value() > 0.99 {
			t.Errorf("near %g, %d of %d intervals hold the truth", probability, s.held, s.of)
		}
	}
}
