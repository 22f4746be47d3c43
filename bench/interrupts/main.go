// Command interrupts measures the napi solver, or the markovian solver of irq, against simulation on a seeded
// random grid of configurations. It prints the tables of docs/napi.md and docs/irq.md.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim"
)

type options struct {
	model        string
	seed         uint64
	first, count int
	every        int
	maxPackets   int64
	cache        string
	list         float64
}

func main() {
	var o options
	flag.StringVar(&o.model, "model", "napi", "napi or irq")
	flag.Uint64Var(&o.seed, "seed", 2, "seed of the grid")
	flag.IntVar(&o.first, "first", 0, "index of the first configuration")
	flag.IntVar(&o.count, "count", 300, "number of configurations")
	flag.IntVar(&o.every, "every", 1, "step between their indices; 10 for napi and 8 for irq keep to one kind of traffic")
	flag.Int64Var(&o.maxPackets, "max-packets", 1e7, "packets at which a simulation gives up on 0.5%; 0 only times the solver")
	flag.StringVar(&o.cache, "cache", "", "folder that keeps the simulations for the next run")
	flag.Float64Var(&o.list, "list", 0.05, "list the figures that lie this far outside the simulation's interval")
	flag.Parse()
	if err := run(context.Background(), o); err != nil {
		fmt.Fprintln(os.Stderr, "interrupts:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, o options) error {
	if grids[o.model] == nil || o.count < 1 || o.every < 1 {
		return errors.New("-model must be napi or irq, and -count and -every at least 1")
	}
	var trials []trial
	for i := range o.count {
		index := o.first + i*o.every
		t, err := o.try(ctx, index)
		if err != nil {
			return fmt.Errorf("configuration %d: %w", index, err)
		}
		if trials = append(trials, t); t.remarks(o.list) != "" {
			fmt.Printf("%d:%s\n    %s\n", index, t.remarks(o.list), t.text)
		}
	}
	printTable(trials)
	return nil
}

// trial is a configuration with both answers.
type trial struct {
	configuration
	solved    model.Solution
	refusal   error
	seconds   float64
	simulated map[model.Metric]interval
}

type interval struct{ Value, Low, High float64 }

func (o options) try(ctx context.Context, index int) (t trial, err error) {
	t.configuration = draw(o.model, o.seed, index)
	began := cpuSeconds()
	t.solved, t.refusal = analytic.Solve(ctx, t.system, analytic.Options{Method: t.method})
	t.seconds = cpuSeconds() - began
	if o.maxPackets == 0 {
		return t, nil
	}
	file := filepath.Join(o.cache, fmt.Sprintf("%s-%d-%d-%d.json", o.model, o.seed, index, o.maxPackets))
	if kept, err := os.ReadFile(file); o.cache != "" && err == nil {
		return t, json.Unmarshal(kept, &t.simulated)
	}
	result, err := sim.Run(ctx, t.system, sim.Settings{Seed: o.seed, Precision: 0.005, MaxPackets: o.maxPackets, Confidence: 0.999})
	if err != nil {
		return t, err
	}
	t.simulated = map[model.Metric]interval{}
	for _, e := range result.Estimates {
		t.simulated[e.Metric] = interval{e.Value, e.Low, min(e.High, 1e300)}
	}
	if o.cache == "" {
		return t, nil
	}
	kept, err := json.Marshal(t.simulated)
	if err != nil {
		return t, err
	}
	return t, os.WriteFile(file, kept, 0o600)
}
