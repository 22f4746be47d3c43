package validate_test

import (
	"context"
	"flag"
	"fmt"
	"slices"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/base/parallel"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
	"github.com/pktq/pktq/validate"
)

var atLength = flag.Bool("calibration", false, "measure coverage at length, and print it as a table")

type calibration struct {
	name     string
	system   model.System
	settings sim.Settings
}

func quickCalibrations() []calibration {
	return []calibration{
		{"M/M/1/6, load 0.5", mm1(0.5, 6), sim.Settings{Packets: 3000}},
		{"M/M/1/6, load 0.5", mm1(0.5, 6), sim.Settings{Packets: 1000, Precision: 0.02}},
		{"M/M/1/20, load 0.95", mm1(0.95, 20), sim.Settings{Packets: 8000}},
		{"M/M/1/20, load 0.95", mm1(0.95, 20), sim.Settings{Packets: 3000, Precision: 0.025}},
	}
}

func longCalibrations() (all []calibration) {
	lattice := dist.Lattice{Step: 1}
	ports := []model.Port{{Weight: 1, Service: exponential(1)}, {Weight: 3, Service: exponential(1)}}
	bursts := model.Arrivals{Process: poisson(1).Process, Burst: dist.Must(dist.Zipf(20, 0.701))}
	fixed := sim.Settings{Packets: 50_000}
	for _, c := range []calibration{
		{name: "M/M/1/8, load 0.5", system: mm1(0.5, 8)},
		{name: "M/M/1/60, load 0.95", system: mm1(0.95, 60)},
	} {
		all = append(all, calibration{c.name, c.system, fixed}, calibration{c.name, c.system, sim.Settings{Precision: 0.01}})
	}
	return append(all,
		calibration{"M/M/1, load 0.95", mm1(0.95, model.Unlimited), sim.Settings{Packets: 200_000}},
		calibration{"M/M/1, load 0.95", mm1(0.95, model.Unlimited), sim.Settings{Precision: 0.03}},
		calibration{"poll, load 0.95", &model.Poll{Arrivals: bursts.AtRate(0.95 / 250), Ring: 256, Batch: 8, Frequency: 1,
			Cycles: model.Cycles{IO: 45, Call: 40, EmptyPoll: 24, Task: constant(200)}}, fixed},
		calibration{"irq, load 0.95", &model.IRQ{Arrivals: model.Arrivals{Process: dist.Renewal{Gap: dist.Must(dist.Geometric(11, lattice))}},
			Timer: constant(80), Overhead: constant(4), Service: dist.Must(dist.Poisson(10, lattice)), MaxWait: 400}, fixed},
		calibration{"vswitch, load 0.95", &model.VSwitch{Arrivals: poisson(0.95), Ports: ports, Cores: []model.Core{{Weight: 1, Speed: 1}}, Queue: 16, Batch: 4}, fixed},
	)
}

// TestCoverage counts how often the 95% intervals hold the exact value, and how often a right solver fails.
func TestCoverage(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a few seconds")
	}
	cases, seeds := quickCalibrations(), 400
	if *atLength {
		cases, seeds = longCalibrations(), 1000
		fmt.Print("| System | Run | Mean latency | Loss | p99 | False alarms |\n|---|---|---|---|---|---|\n")
	}
	alarms := 0
	for _, c := range cases {
		covered, failed := c.measure(t, seeds)
		alarms += failed
		line := fmt.Sprintf("| %s | 10 × %d packets |", c.name, c.settings.Packets)
		if c.settings.Precision > 0 {
			line = fmt.Sprintf("| %s | precision %g%% |", c.name, 100*c.settings.Precision)
		}
		for _, metric := range []model.Metric{model.LatencyMean, model.Loss, model.LatencyP99} {
			count, exact := covered[metric]
			if !exact {
				line += " |"
				continue
			}
			share := float64(count) / float64(seeds)
			if line += fmt.Sprintf(" %.1f%% |", 100*share); share < 0.92 || share > 0.98 {
				t.Errorf("%s, %+v: the intervals of %s cover %.1f%%", c.name, c.settings, metric, 100*share)
			}
		}
		if *atLength {
			fmt.Printf("%s %.1f%% |\n", line, 100*float64(failed)/float64(seeds))
		}
	}
	if runs := seeds * len(cases); alarms > runs/100 {
		t.Errorf("a right solver failed in %d of %d runs", alarms, runs)
	}
}

func (c calibration) measure(t *testing.T, seeds int) (covered map[model.Metric]int, failed int) {
	solution, err := analytic.Solve(t.Context(), c.system, analytic.Options{})
	if err != nil {
		t.Fatal(err)
	}
	covered = map[model.Metric]int{}
	err = parallel.Ordered(t.Context(), seeds, 0, func(ctx context.Context, seed int) (sim.Result, error) {
		settings := c.settings
		settings.Seed, settings.Workers = uint64(seed), 1
		return sim.Run(ctx, c.system, settings)
	}, func(_ int, result sim.Result) error {
		rows := validate.Compare(solution, result, 0)
		if validate.Judge(rows); (validate.Report{Rows: rows}).Failed() {
			failed++
		}
		// On a lattice a percentile's interval holds whole steps, and so covers more often than it must.
		_, onLattice := c.system.(*model.IRQ)
		for _, r := range slices.DeleteFunc(rows, func(r validate.Row) bool {
			return r.Scope != model.SystemScope || r.Method != model.Exact || r.Value == 0 || onLattice && r.Metric.Level() > 0
		}) {
			if covered[r.Metric] += 0; r.Low <= r.Value && r.Value <= r.High {
				covered[r.Metric]++
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return covered, failed
}
