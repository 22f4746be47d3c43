package main

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pktq/pktq/analytic"
)

// The two of the traffic grid have storms in which a FIFO queue misjudges the cost of calls and switch-overs.
func TestASampleOfTheGrids(t *testing.T) {
	for _, sample := range []struct {
		grid      string
		numbers   []int
		tolerance float64
	}{{"traffic", []int{62, 127}, 0.25}, {"napi", []int{0, 1, 2, 3, 4, 5}, 0.02}} {
		g := grids[sample.grid]
		for _, number := range sample.numbers {
			c := comparison{configuration: g.draw(rand.New(rand.NewPCG(2026, uint64(number))), number), judged: g.judged}
			var err error
			if c.truth, err = simulateFor(t.Context(), c.configuration, 2e6); err == nil {
				c.solution, err = analytic.Solve(t.Context(), c.system, analytic.Options{MeansOnly: true})
			}
			if err != nil {
				t.Fatal(c.description, err)
			}
			if off := furthest(c.compare("latency_mean", beyondInterval)); !(math.Abs(off) <= sample.tolerance) {
				t.Errorf("%s: mean latency is %.0f%% outside the simulated interval", c.description, 100*off)
			}
		}
	}
}
