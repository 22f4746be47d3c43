package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim"
)

// comparison is the solver against simulation on one configuration.
type comparison struct {
	configuration
	number   int
	judged   model.ScopeKind
	truth    truth
	solution model.Solution
	refusal  error
	seconds  float64
}

// compare applies f to each judged scope's estimate and figure. A figure that is left out counts as 0.
func (c comparison) compare(metric model.Metric, f func(simulated sim.Estimate, solved float64) float64) (list []float64) {
	for _, e := range c.truth.Estimates {
		if e.Metric == metric && e.Scope.Kind() == c.judged && c.refusal == nil {
			figure, _ := c.solution.Find(e.Scope, metric)
			list = append(list, f(e, figure.Value))
		}
	}
	return list
}

// relative passes over the interrupts of an overloaded NIC, which simulation sees too seldom to count.
func relative(e sim.Estimate, solved float64) float64 {
	if e.Metric == model.InterruptRate && !(halfWidth(e, solved) < 0.05) {
		return 0
	}
	return solved/e.Value - 1
}

func beyondInterval(e sim.Estimate, solved float64) float64 {
	if e.Value == 0 {
		return 0
	}
	return max(0, e.Low-solved, solved-e.High) / e.Value
}

func absolute(e sim.Estimate, solved float64) float64 { return solved - e.Value }

func halfWidth(e sim.Estimate, _ float64) float64 { return (e.High - e.Low) / 2 / e.Value }

// factor is how many times too high or too low a loss is, if simulation knows it within half.
func factor(e sim.Estimate, solved float64) float64 {
	if e.Rare || !(halfWidth(e, solved) < 0.5) {
		return 0
	}
	return max(solved/e.Value, e.Value/solved)
}

func furthest(errors []float64) float64 {
	return slices.MaxFunc(append(errors, 0), func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
}

func (c comparison) worstLatency() float64 { return furthest(c.compare(model.LatencyMean, relative)) }

func printReport(w io.Writer, all []comparison, worst int) {
	fmt.Fprintln(w, "| | Solved | Mean latency | Worst | p99 | Worst | Loss, worst |\n|---|--:|--:|--:|--:|--:|--:|")
	printRow(w, "All", all)
	groups := map[string][]comparison{}
	for _, c := range all {
		for _, name := range c.groups {
			groups[name] = append(groups[name], c)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		printRow(w, name, groups[name])
	}
	printWorst(w, all, worst)
	printTotals(w, all)
}

// summary is the mean error, over each configuration's scopes and then over configurations, and the worst of any scope.
func summary(group []comparison, metric model.Metric, f func(sim.Estimate, float64) float64) (mean, worst float64, count int) {
	for _, c := range group {
		if errors := c.compare(metric, f); len(errors) > 0 {
			mean, worst, count = mean+floats.Norm(errors, 1)/float64(len(errors)), max(worst, math.Abs(furthest(errors))), count+1
		}
	}
	return mean / float64(max(1, count)), worst, count
}

func printRow(w io.Writer, name string, group []comparison) {
	mean, worst, solved := summary(group, model.LatencyMean, relative)
	tail, worstTail, _ := summary(group, model.LatencyP99, relative)
	_, loss, _ := summary(group, model.Loss, absolute)
	fmt.Fprintf(w, "| %s | %d of %d | %.1f%% | %.0f%% | %.1f%% | %.0f%% | %.4f |\n",
		name, solved, len(group), 100*mean, 100*worst, 100*tail, 100*worstTail, loss)
}

func printWorst(w io.Writer, all []comparison, count int) {
	sorted := slices.SortedStableFunc(slices.Values(all), func(a, b comparison) int {
		return cmp.Compare(math.Abs(b.worstLatency()), math.Abs(a.worstLatency()))
	})
	fmt.Fprintln(w, "\n| Worst in mean latency | Error | Widest simulated interval | Warned |\n|---|--:|--:|---|")
	for _, c := range sorted[:min(count, len(sorted))] {
		fmt.Fprintf(w, "| %d: %s | %+.0f%% | ±%.0f%% | %t |\n", c.number, c.description, 100*c.worstLatency(),
			100*furthest(c.compare(model.LatencyMean, halfWidth)), len(c.solution.Warnings) > 0)
	}
}

func printTotals(w io.Writer, all []comparison) {
	const smallLoss = 0.005
	var seconds, factors []float64
	warned := 0
	for _, c := range all {
		seconds, warned = append(seconds, c.seconds), warned+min(1, len(c.solution.Warnings))
		factors = append(factors, c.compare(model.Loss, func(e sim.Estimate, solved float64) float64 {
			if e.Value > smallLoss {
				return 0
			}
			return factor(e, solved)
		})...)
		if c.refusal != nil {
			fmt.Fprintf(w, "\nRefused %d: %s: %v\n", c.number, c.description, c.refusal)
		}
	}
	if all[0].judged != model.OfSystem {
		whole := slices.Clone(all)
		for i := range whole {
			whole[i].judged = model.OfSystem
		}
		mean, worst, _ := summary(whole, model.LatencyMean, relative)
		fmt.Fprintf(w, "\nThe system's latency_mean: %.2f%% on average, %.1f%% at worst.", 100*mean, 100*worst)
	}
	for _, metric := range []model.Metric{model.LatencyMean, model.LatencyP99, model.Utilization, model.BatchMean, model.InterruptRate} {
		if mean, worst, count := summary(all, metric, relative); count > 0 {
			_, sure, _ := summary(all, metric, beyondInterval)
			fmt.Fprintf(w, "\n%s: %.2f%% on average, %.1f%% at worst, and at most %.1f%% outside the simulated interval.", metric, 100*mean, 100*worst, 100*sure)
		}
	}
	factors = slices.DeleteFunc(factors, func(f float64) bool { return f == 0 })
	fmt.Fprintf(w, "\nOf %d losses below %g that simulation resolves, %d are within a factor of 3; the worst is off by %.2g.\n",
		len(factors), smallLoss, floats.Count(func(f float64) bool { return f <= 3 }, factors), furthest(factors))
	slices.Sort(seconds)
	fmt.Fprintf(w, "%d of %d warn. CPU time to solve: median %.0f ms, longest %.0f ms.\n",
		warned, len(all), 1e3*seconds[len(seconds)/2], 1e3*seconds[len(seconds)-1])
}

func printOne(w io.Writer, c comparison) {
	fmt.Fprintf(w, "%d: %s (%.0f ms)\n ", c.number, c.description, 1e3*c.seconds)
	for _, e := range c.truth.Estimates {
		f, found := c.solution.Find(e.Scope, e.Metric)
		switch {
		case !found || e.Scope.Kind() == model.OfCore:
		case e.Metric == model.LatencyMean:
			fmt.Fprintf(w, " | %s %.3g µs %+.0f%%", e.Scope, e.Value/us, 100*relative(e, f.Value))
		case e.Metric == model.LatencyP99 && e.Scope.Kind() == c.judged:
			fmt.Fprintf(w, " p99 %+.0f%%", 100*relative(e, f.Value))
		case e.Metric == model.BatchMean:
			fmt.Fprintf(w, " batch %+.0f%%", 100*relative(e, f.Value))
		}
	}
	for _, e := range c.truth.Estimates {
		if f, _ := c.solution.Find(e.Scope, e.Metric); e.Metric == model.Loss && e.Value > 0 && e.Scope.Kind() != model.OfCore {
			fmt.Fprintf(w, " | %s loss %.2g for %.2g", e.Scope, f.Value, e.Value)
		}
	}
	fmt.Fprintln(w)
}
