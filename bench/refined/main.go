// Command refined measures the vswitch model's refined solver against simulation, on a seeded random
// grid of configurations, and prints the tables of docs/vswitch.md.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
)

type options struct {
	seed       uint64
	count      int
	maxPackets int64
	cache      string
	worst      int
}

func main() {
	var o options
	flag.Uint64Var(&o.seed, "seed", 3, "seed of the grid")
	flag.IntVar(&o.count, "count", 300, "number of configurations")
	flag.Int64Var(&o.maxPackets, "max-packets", 5e7, "packets at which a simulation gives up on 1%")
	flag.StringVar(&o.cache, "cache", "", "folder that keeps the simulations for the next run")
	flag.IntVar(&o.worst, "worst", 5, "number of worst cases to list")
	flag.Parse()
	if err := run(context.Background(), o); err != nil {
		fmt.Fprintln(os.Stderr, "refined:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, o options) error {
	if o.count < 1 || o.worst < 0 {
		return fmt.Errorf("-count must be at least 1 and -worst at least 0, not %d and %d", o.count, o.worst)
	}
	var all []comparison
	for number := range o.count {
		c := draw(o.seed, number)
		t, err := cachedTruth(ctx, c, o.maxPackets, o.cache, fmt.Sprintf("%d-%d", o.seed, number))
		if err != nil {
			return fmt.Errorf("simulating %s: %w", c.description, err)
		}
		start := cpuSeconds()
		solution, err := analytic.Solve(ctx, c.system, analytic.Options{Method: "refined"})
		if err != nil {
			return fmt.Errorf("solving %s: %w", c.description, err)
		}
		all = append(all, compare(c, t, solution, cpuSeconds()-start))
	}
	printReport(os.Stdout, all, o.worst)
	return nil
}

// comparison is the solver against simulation on one configuration.
type comparison struct {
	configuration
	truth
	latencyErrors []float64 // of each port, relative
	lossErrors    []float64 // absolute
	solveSeconds  float64
	warned        bool
}

func compare(c configuration, t truth, solution model.Solution, seconds float64) comparison {
	result := comparison{configuration: c, truth: t, solveSeconds: seconds}
	// The solver's other warning is about small losses, and excuses nothing here.
	result.warned = slices.ContainsFunc(solution.Warnings, func(w string) bool { return strings.Contains(w, "runs dry") })
	for p := range c.system.Ports {
		latency, _ := solution.Find(model.PortScope(p), model.LatencyMean)
		loss, _ := solution.Find(model.PortScope(p), model.Loss)
		result.latencyErrors = append(result.latencyErrors, latency.Value/t.Latency[p]-1)
		result.lossErrors = append(result.lossErrors, loss.Value-t.Loss[p])
	}
	return result
}
