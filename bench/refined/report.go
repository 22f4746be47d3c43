package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	latencyTarget = 0.2
	lossTarget    = 0.005
	// A port whose simulated interval is wider than this counts in the means, but cannot be a worst case.
	widestInterval = 0.1
)

// worstLatency is the error furthest from 0 among the ports that simulation pins down.
func (c comparison) worstLatency() float64 {
	worst := 0.0
	for p, e := range c.latencyErrors {
		if c.HalfWidth[p] <= widestInterval && math.Abs(e) > math.Abs(worst) {
			worst = e
		}
	}
	return worst
}

func (c comparison) worstLoss() float64 {
	return slices.MaxFunc(c.lossErrors, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
}

func printReport(w io.Writer, all []comparison, worst int) {
	fmt.Fprintln(w, "| Configurations | Number | Mean latency error | Worst | Over 20% | Worst loss error | Over 0.005 |")
	fmt.Fprintln(w, "|---|--:|--:|--:|--:|--:|--:|")
	for _, group := range []struct {
		name string
		has  func(comparison) bool
	}{
		{"All", func(comparison) bool { return true }},
		{"Without the warning", func(c comparison) bool { return !c.warned }},
		{"With the warning", func(c comparison) bool { return c.warned }},
		{"Load below 0.9", func(c comparison) bool { return c.system.Load() < 0.9 }},
		{"Load 0.9 to 1.1", func(c comparison) bool { return c.system.Load() >= 0.9 && c.system.Load() <= 1.1 }},
		{"Load above 1.1", func(c comparison) bool { return c.system.Load() > 1.1 }},
		{"Batch above 1", func(c comparison) bool { return c.system.Batch > 1 }},
		{"With switch-over", func(c comparison) bool { return c.system.SwitchOver != nil }},
	} {
		printRow(w, group.name, slices.DeleteFunc(slices.Clone(all), func(c comparison) bool { return !group.has(c) }))
	}
	printWorst(w, all, worst, "latency", comparison.worstLatency)
	printWorst(w, all, worst, "loss", comparison.worstLoss)
	printTotals(w, all)
}

func printRow(w io.Writer, name string, group []comparison) {
	if len(group) == 0 {
		return
	}
	var mean, latency, loss float64
	var overLatency, overLoss int
	for _, c := range group {
		mean += floats.Norm(c.latencyErrors, 1) / float64(len(c.latencyErrors)*len(group))
		latency, loss = max(latency, math.Abs(c.worstLatency())), max(loss, math.Abs(c.worstLoss()))
		if math.Abs(c.worstLatency()) > latencyTarget {
			overLatency++
		}
		if math.Abs(c.worstLoss()) > lossTarget {
			overLoss++
		}
	}
	fmt.Fprintf(w, "| %s | %d | %.1f%% | %.1f%% | %d | %.4f | %d |\n",
		name, len(group), 100*mean, 100*latency, overLatency, loss, overLoss)
}

func printWorst(w io.Writer, all []comparison, count int, metric string, errorOf func(comparison) float64) {
	sorted := slices.SortedStableFunc(slices.Values(all), func(a, b comparison) int {
		return cmp.Compare(math.Abs(errorOf(b)), math.Abs(errorOf(a)))
	})
	fmt.Fprintf(w, "\n| Worst in %s | Latency | Loss | Warning |\n|---|--:|--:|---|\n", metric)
	for _, c := range sorted[:min(count, len(sorted))] {
		warned := "no"
		if c.warned {
			warned = "yes"
		}
		fmt.Fprintf(w, "| %s | %+.1f%% | %+.4f | %s |\n", c.description, 100*c.worstLatency(), c.worstLoss(), warned)
	}
}

func printTotals(w io.Writer, all []comparison) {
	var solving, simulating, ratios []float64
	var ports, loose int
	var worstLoose float64
	for _, c := range all {
		solving, simulating = append(solving, c.solveSeconds), append(simulating, c.Seconds)
		ratios = append(ratios, c.Seconds/max(c.solveSeconds, 1e-6)) // the clock's resolution
		for p, width := range c.HalfWidth {
			ports++
			if width > widestInterval {
				loose, worstLoose = loose+1, max(worstLoose, math.Abs(c.latencyErrors[p]))
			}
		}
	}
	slices.Sort(ratios)
	fmt.Fprintf(w, "\n%d of %d ports have a simulated interval wider than ±%.0f%%; they differ by up to %.0f%%.\n",
		loose, ports, 100*widestInterval, 100*worstLoose)
	fmt.Fprintf(w, "CPU time: %.1f ms to solve (longest %.0f ms) and %.2f s to simulate, on average: 1 to %.0f. Median ratio: 1 to %.0f.\n",
		1e3*stat.Mean(solving, nil), 1e3*floats.Max(solving), stat.Mean(simulating, nil),
		floats.Sum(simulating)/floats.Sum(solving), stat.Quantile(0.5, stat.Empirical, ratios, nil))
}
