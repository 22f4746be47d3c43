// Command accuracy measures the vswitch, pipeline and napi solvers against simulation, on seeded random grids, and
// prints the tables of their pages in docs.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"

	"github.com/pktq/pktq/analytic"
)

type options struct {
	grid         string
	seed         uint64
	first, count int
	maxPackets   int64
	cache, only  string
	worst        int
	each         bool
}

func main() {
	var o options
	flag.StringVar(&o.grid, "grid", "polling", "polling, traffic, pipeline or napi")
	flag.Uint64Var(&o.seed, "seed", 1, "seed of the grid")
	flag.IntVar(&o.first, "first", 0, "number of the first configuration")
	flag.IntVar(&o.count, "count", 0, "number of configurations (default: the whole grid)")
	flag.Int64Var(&o.maxPackets, "max-packets", 1e7, "packets at which a simulation gives up on its precision")
	flag.StringVar(&o.cache, "cache", "", "folder that keeps the simulations for the next run")
	flag.StringVar(&o.only, "only", "", "take only the configurations whose description has this text")
	flag.IntVar(&o.worst, "worst", 3, "number of worst cases to list")
	flag.BoolVar(&o.each, "each", false, "print the latencies of each configuration too")
	flag.Parse()
	if err := run(context.Background(), o); err != nil {
		fmt.Fprintln(os.Stderr, "accuracy:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, o options) error {
	g, known := grids[o.grid]
	if !known {
		return fmt.Errorf("-grid must be polling, traffic, pipeline or napi, not %q", o.grid)
	}
	if min(o.first, o.count, o.worst) < 0 {
		return errors.New("-first, -count and -worst cannot be negative")
	}
	var all []comparison
	for n := range cmp.Or(o.count, g.count) {
		number := o.first + n
		c := g.draw(rand.New(rand.NewPCG(o.seed, uint64(number))), number)
		if !strings.Contains(c.description, o.only) {
			continue
		}
		t, err := cachedTruth(ctx, c, o.maxPackets, o.cache, fmt.Sprintf("%s-%d-%d-%d", o.grid, o.seed, number, o.maxPackets))
		if err != nil {
			return fmt.Errorf("simulating %s: %w", c.description, err)
		}
		start := cpuSeconds()
		solution, err := analytic.Solve(ctx, c.system, analytic.Options{})
		result := comparison{c, number, g.judged, t, solution, err, cpuSeconds() - start}
		if all = append(all, result); o.each {
			printOne(os.Stdout, result)
		}
	}
	if len(all) == 0 {
		return fmt.Errorf("no configuration has %q", o.only)
	}
	printReport(os.Stdout, all, o.worst)
	return nil
}
