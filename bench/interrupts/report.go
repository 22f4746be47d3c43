package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/pktq/pktq/model"
)

const slow = 2 // seconds of CPU time for a solve

var columns = []model.Metric{model.LatencyMean, model.LatencyP99, model.InterruptRate, model.Utilization, model.Loss}

// errors returns a figure's relative distance from the simulated value, and from its 99.9% interval. The
// first counts only if the simulation knows the value to 10%.
func (t trial) errors(metric model.Metric) (fromValue, fromInterval float64, resolved bool) {
	f, given := t.solved.Find(model.SystemScope, metric)
	s := t.simulated[metric]
	if t.simulated == nil {
		return 0, 0, false
	}
	if !given {
		return 1, 1, true
	}
	outside := max(f.Value-s.High, s.Low-f.Value, 0)
	switch {
	case f.Method == model.UpperBound:
		outside = max(s.Low-f.Value, 0)
	case metric == model.InterruptRate && s.Value == 0:
		outside = max(f.Value-1e-6*t.system.Traffic().Rate(), 0) // a run has no interval for interrupts that it never saw
	}
	if s.Value == 0 || outside == 0 && s.High-s.Low > 0.2*s.Value {
		// What a run never saw has no size to compare with, but must lie under its bound.
		return 0, min(1, outside/max(s.High, f.Value, math.SmallestNonzeroFloat64)), false
	}
	return math.Abs(f.Value/s.Value - 1), outside / s.Value, s.High-s.Low <= 0.2*s.Value
}

// remarks names the figures that lie further than so much outside their interval, and whatever else went wrong.
func (t trial) remarks(allowed float64) (text string) {
	if t.refusal != nil {
		return " " + t.refusal.Error()
	}
	for _, metric := range append([]model.Metric{model.LatencyStddev, model.LatencyP50, model.BatchMean}, columns...) {
		if _, outside, _ := t.errors(metric); outside > allowed {
			f, _ := t.solved.Find(model.SystemScope, metric)
			text += fmt.Sprintf(" %s %.4g for %.4g;", metric, f.Value, t.simulated[metric].Value)
		}
	}
	if t.seconds > slow {
		text += fmt.Sprintf(" %.1f s;", t.seconds)
	}
	for _, warning := range t.solved.Warnings {
		text += " " + warning + ";"
	}
	return text
}

// printTable gives, for each family, the mean distance from the value and the largest from the interval.
func printTable(trials []trial) {
	fmt.Print("\n| Traffic | Cases | Refused |")
	for _, metric := range columns {
		fmt.Printf(" `%s` |", metric)
	}
	fmt.Println("\n|---|--:|--:|--:|--:|--:|--:|--:|")
	for _, f := range families {
		own := slices.DeleteFunc(slices.Clone(trials), func(t trial) bool { return t.family != f.name })
		solved := slices.DeleteFunc(slices.Clone(own), func(t trial) bool { return t.refusal != nil })
		fmt.Printf("| %s | %d | %d |", f.name, len(own), len(own)-len(solved))
		for _, metric := range columns {
			var distances []float64
			worst := 0.0
			for _, t := range solved {
				distance, outside, resolved := t.errors(metric)
				if worst = max(worst, outside); resolved {
					distances = append(distances, distance)
				}
			}
			fmt.Printf(" %.1f%% / %.1f%% |", 100*stat.Mean(distances, nil), 100*worst)
		}
		fmt.Println()
	}
	slices.SortFunc(trials, func(a, b trial) int { return int(math.Copysign(1, a.seconds-b.seconds)) })
	slowest := trials[len(trials)-1]
	fmt.Printf("\nA solve takes %.2g s at the median and %.2g s at most, for\n    %s\n", trials[len(trials)/2].seconds, slowest.seconds, slowest.text)
}
