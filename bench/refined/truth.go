package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim"
)

// truth is what simulation says of one configuration.
type truth struct {
	Description string
	Latency     []float64 // of each port
	HalfWidth   []float64 // of the 95% interval of Latency, relative to it
	Loss        []float64
	Seconds     float64 // of CPU time, to reach 1% or give up
}

func cpuSeconds() float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		panic(err) // only for a bad argument
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

func simulate(ctx context.Context, c configuration, maxPackets int64) (truth, error) {
	start := cpuSeconds()
	result, err := sim.Run(ctx, c.system, sim.Settings{Seed: 1, Precision: 0.01, MaxPackets: maxPackets, Workers: 1})
	if err != nil {
		return truth{}, err
	}
	t := truth{Description: c.description, Seconds: cpuSeconds() - start}
	// A queue that is only just overloaded takes far longer to fill than 1% takes to reach, and a short run in
	// overload says little of loss. This warm-up fills a queue of an average port that loses 0.5%.
	if v := c.system; v.Load() > 0.98 {
		const replications, leastPackets = 5, 3_000_000
		result, err = sim.Run(ctx, v, sim.Settings{
			Seed: 2, Replications: replications, Packets: max(leastPackets, result.Packets/replications),
			Warmup: int64(200 * v.Queue * len(v.Ports)), Workers: 1,
		})
		if err != nil {
			return truth{}, err
		}
	}
	for p := range c.system.Ports {
		latency, found := result.Find(model.PortScope(p), model.LatencyMean)
		if !found {
			return truth{}, fmt.Errorf("no packet left port %d", p+1)
		}
		loss, _ := result.Find(model.PortScope(p), model.Loss)
		t.Latency, t.Loss = append(t.Latency, latency.Value), append(t.Loss, loss.Value)
		t.HalfWidth = append(t.HalfWidth, (latency.High-latency.Low)/2/latency.Value)
	}
	return t, nil
}

// cachedTruth simulates unless the folder, if there is one, already has the answer.
func cachedTruth(ctx context.Context, c configuration, maxPackets int64, folder, name string) (truth, error) {
	if folder == "" {
		return simulate(ctx, c, maxPackets)
	}
	var t truth
	path := filepath.Join(folder, fmt.Sprintf("%s-%d.json", name, maxPackets))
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
