package main

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim"
)

// truth is what simulation says of one configuration.
type truth struct {
	Description string
	Estimates   []sim.Estimate
}

func cpuSeconds() float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		panic(err) // only for a bad argument
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// simulate runs ten times as long where a mean latency would be too rough to judge a solver by.
func simulate(ctx context.Context, c configuration, maxPackets int64) (truth, error) {
	const rough, longer = 0.1, 10
	t, err := simulateFor(ctx, c, maxPackets)
	if slices.ContainsFunc(t.Estimates, func(e sim.Estimate) bool { return e.Metric == model.LatencyMean && halfWidth(e, 0) > rough }) {
		return simulateFor(ctx, c, longer*maxPackets)
	}
	return t, err
}

func simulateFor(ctx context.Context, c configuration, maxPackets int64) (truth, error) {
	settings := sim.Settings{Seed: 1, Replications: 10, Precision: 0.01, MaxPackets: maxPackets, Workers: 1}
	// A queue that is only just overloaded takes far longer to fill than 1% takes to reach, and a short run in
	// overload says little of loss. This warm-up fills a queue of an average port that loses 0.5%.
	if v, ok := c.system.(*model.VSwitch); ok && v.Load() > 0.98 {
		const replications = 4
		settings = sim.Settings{Seed: 1, Replications: replications, Packets: maxPackets / replications, Workers: 1}
		if settings.Warmup = int64(200 * v.Queue * len(v.Ports)); v.Load() > 1.1 {
			settings.Packets /= 4
		}
	}
	if c.system.Kind() == "napi" { // its solver is good to less than the others' noise
		settings.Replications, settings.Precision = 20, 0.002
	}
	result, err := sim.Run(ctx, c.system, settings)
	return truth{c.description, result.Estimates}, err
}

// cachedTruth simulates unless the folder, if there is one, already has the answer.
func cachedTruth(ctx context.Context, c configuration, maxPackets int64, folder, name string) (truth, error) {
	if folder == "" {
		return simulate(ctx, c, maxPackets)
	}
	var t truth
	path := filepath.Join(folder, name+".json")
	if data, err := os.ReadFile(path); err == nil && json.Unmarshal(data, &t) == nil && t.Description == c.description {
		return t, nil
	}
	t, err := simulate(ctx, c, maxPackets)
	if err != nil {
		return t, err
	}
	data, err := json.Marshal(t)
	if err != nil {
		return t, err
	}
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return t, err
	}
	return t, os.WriteFile(path, data, 0o644)
}
