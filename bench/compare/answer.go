//go:build unix

package main

import (
	"fmt"
	"log"
	"math"
	"strconv"
)

// timeToPrecision adds up several seeds, since where a run stops is a matter of luck.
func timeToPrecision(pktq, release string) {
	const seeds = 8
	fmt.Print("\nCPU seconds to --precision 0.3%\n\n| Workload | pktq | 1.0.0 | Gain |\n|---|--:|--:|--:|\n")
	for _, name := range []string{"mm1", "poll", "vswitch"} {
		var now, before float64
		for seed := range seeds {
			flags := []string{"--precision", "0.3%", "--seed", strconv.Itoa(seed + 1)}
			now += execute(command(pktq, "simulate", name, flags...)).cpu / seeds
			before += execute(command(release, "simulate", name, flags...)).cpu / seeds
		}
		fmt.Printf("| %s | %.2f | %.2f | %.1f× |\n", name, now, before, before/now)
	}
}

// rareLoss sets splitting beside the least that plain simulation would need for the same precision, which is if
// every loss came alone.
func rareLoss(pktq string) {
	const plainPackets, z = 2e8, 1.96
	split, plain := execute(command(pktq, "simulate", "rare", "--rare")), execute(simulate(pktq, "rare", plainPackets))
	exact, _ := figure(execute(command(pktq, "solve", "rare")).output, "loss")
	loss, reach := figure(split.output, "loss")
	if !(math.Abs(loss-exact) <= 2*reach) {
		log.Fatalf("splitting gives a loss of %g ± %.2g, and the solver %g", loss, reach, exact)
	}
	sharpness := z * loss / reach
	needed := sharpness * sharpness / exact * plain.cpu / plainPackets
	fmt.Print("\n| Exact loss | With --rare | CPU seconds | Without, at least |\n|--:|--:|--:|--:|\n")
	fmt.Printf("| %.3g | %.3g ± %.0f%% | %.1f | %.0f |\n", exact, loss, 100*reach/loss, split.cpu, needed)
}
