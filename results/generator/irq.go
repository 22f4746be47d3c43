package main

import (
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

const (
	gap     = "arrivals.gap"
	meanGap = "arrivals.gap.mean"
	ratio   = "timer / mean gap"
	// leastLoss is as far down as the solver's losses are accurate.
	leastLoss = 1e-15
)

func (l *lab) irq() paper {
	p := paper{
		Model:  "irq",
		Source: "*A Discrete-Time Model for Optimizing the Processing Time of Virtualized Network Functions* (Computer Networks, 2017)",
		Assumed: "Mean gaps of 5, 10.75 and 30 µs are the paper's loads of 2, 0.93 and 0.33. Assumed, since the paper gives neither: " +
			"4 µs of overhead for each interrupt, and a `max_wait` of 5200 µs. Fig. 5 to 7 come from the exact solver, not from the paper's approximation.",
	}
	add := func(number int, caption string, lists ...[]chart.Chart) {
		p.Figures = append(p.Figures, l.draw(fmt.Sprint("irq-fig", number), fmt.Sprintf("Fig. %d. %s", number, caption), lists...))
	}
	byLoad := report.Options{Colour: gap, Panels: []string{meanGap}, XScale: chart.Linear}
	timers := l.run("irq-fig5", "solve irq-fig5 --metrics latency_mean,loss").named(gap)
	sensitivity := l.run("irq-best-timer", "solve irq-fig5 --set arrivals.gap=geometric --set arrivals.gap.mean=5us "+
		"--sweep overhead_at=after,before --sweep overhead=1us,4us,12us --sweep timer=10us..200us:39 --metrics latency_mean")
	add(5, "Mean latency against the timer. The last panel varies the assumed overhead in overload", charts("latency_mean", byLoad, timers), charts("latency_mean", plain, sensitivity))
	byLoad.YScale = chart.Linear
	add(6, "Loss against the timer (the data of Fig. 5). At a mean gap of 30 µs it is at most "+
		units.Digits(max(leastLoss, slices.Max(timers.where(meanGap+"=30us").values("loss"))), 2), charts("loss", byLoad, timers.where(meanGap+"=5us,10.75us")))
	add(7, "Latency distributions, drawn as tails", charts("", report.Options{Colour: gap, Panels: []string{meanGap}, XScale: chart.Log}, l.tails().named(gap)))
	distances := l.run("irq-fig8", "solve irq-fig8 --metrics ks_distance").named(gap).restate("timer", ratio, func(p output.Point) scenarios.Value {
		return number(swept(p, "timer").Number / swept(p, meanGap).Number)
	}).keep(func(p output.Point) bool { return swept(p, ratio).Number <= 10 })
	add(8, "The Kolmogorov–Smirnov distance between the idle gap behind a batch and the recurrence time",
		charts("ks_distance", report.Options{X: ratio, Colour: meanGap, Panels: []string{gap}}, distances))
	errors := l.shortcutErrors()
	list := charts("", report.Options{X: "load", Panels: []string{"against"}, YScale: chart.Linear}, errors)
	for i := range list {
		list[i].Y.Name, list[i].Y.Dimension, list[i].X.Name = "largest error", units.Fraction, "mean service / mean gap"
	}
	add(9, "The largest error of the recurrence shortcut over four gap distributions and timers of 100 and 300 µs: relative for latency, "+
		"absolute for loss. The paper draws a finer grid, with timers up to 500 µs, as a heat map, and compares with its own model (`published`)", list)
	p.Claims = []claim{bestTimer(timers, sensitivity), shortcut(errors)}
	return p
}

// tails keeps enough points of each distribution to draw it.
func (l *lab) tails() data {
	const step = 0.06 // decades, of latency and of a third of the probability
	l.note("irq-fig7", "solve irq-fig7 --tail FILE")
	d := l.execute("solve irq-fig7", "--tail")
	for i, p := range d.Points {
		var kept []output.TailRow
		for j, t := range p.Tail {
			if j == 0 || j == len(p.Tail)-1 ||
				math.Hypot(math.Log10(t.Latency/kept[len(kept)-1].Latency), math.Log10(t.Probability/kept[len(kept)-1].Probability)/3) > step {
				kept = append(kept, t)
			}
		}
		d.Points[i].Tail = kept
	}
	return d.save("irq-fig7")
}

// The metrics of Fig. 9.
const (
	latencyError model.Metric = "relative error in mean latency"
	lossError    model.Metric = "absolute error in loss"
)

// shortcutErrors is the largest error of the recurrence method at each load and ratio. Gaps and service follow
// from the timer, which a sweep cannot say, so each timer and ratio has commands of its own.
func (l *lab) shortcutErrors() data {
	loads := []float64{0.3, 0.6, 0.75, 0.84, 0.9, 0.96, 0.99, 1.02}
	references := []string{"published", model.Exact}
	errors := data{Keys: []string{"against", ratio, "load"}}
	fmt.Fprintln(os.Stderr, "pktq solve irq-fig5, by three methods, for Fig. 9")
	for _, arrivals := range []float64{1, 2, 4, 10} {
		worst := make([][2]float64, len(references)*len(loads))
		for _, timer := range []float64{100, 300} {
			command := fmt.Sprintf("solve irq-fig5 --set timer=%gus --sweep %s=%gus --metrics latency_mean,loss --sweep service.mean=", timer, meanGap, timer/arrivals)
			for _, load := range loads {
				command += units.Digits(load*timer/arrivals, 6) + "us,"
			}
			command = command[:len(command)-1] + " --method "
			short := l.execute(command+"recurrence", "-o")
			for r, reference := range references {
				full := l.execute(command+reference, "-o")
				if len(full.Points) != len(short.Points) || len(full.Points)%len(loads) != 0 {
					check(fmt.Errorf("pktq %s%s left points out", command, reference))
				}
				for i, p := range full.Points {
					w := &worst[r*len(loads)+i%len(loads)]
					w[0] = max(w[0], math.Abs(row(short.Points[i], "latency_mean").Value/row(p, "latency_mean").Value-1))
					w[1] = max(w[1], math.Abs(row(short.Points[i], "loss").Value-row(p, "loss").Value))
				}
			}
		}
		for i, w := range worst {
			p := output.Point{Scenario: "irq-fig9", Number: len(errors.Points) + 1}
			p.Values = []scenarios.Value{{Text: references[i/len(loads)]}, number(arrivals), number(loads[i%len(loads)])}
			for k, key := range errors.Keys {
				p.Values[k].Key = key
			}
			for m, metric := range []model.Metric{latencyError, lossError} {
				p.Rows = append(p.Rows, output.Plain(model.Figure{Scope: model.SystemScope, Metric: metric, Value: w[m], Method: "recurrence"}))
			}
			errors.Points = append(errors.Points, p)
		}
	}
	l.note("irq-fig9", "solve irq-fig5 --set timer=… --sweep arrivals.gap.mean=… --sweep service.mean=… --method …")
	return errors.save("irq-fig9")
}

func bestTimer(timers, sensitivity data) claim {
	best := func(curves []data) (bests []float64) {
		for _, curve := range curves {
			latency := curve.values("latency_mean")
			bests = append(bests, swept(curve.Points[slices.Index(latency, slices.Min(latency))], "timer").Number)
		}
		return bests
	}
	overload := timers.where(meanGap + "=5us")
	bests := best(overload.by(gap))
	var near []bool
	for _, timer := range bests {
		near = append(near, timer >= 60e-6 && timer <= 100e-6)
	}
	others := best(slices.Concat(sensitivity.where("overhead_at=after").by("overhead"), sensitivity.where("overhead_at=before").by("overhead")))
	latency := overload.values("latency_mean")
	return claim{"In overload the best timer is near 80 µs", judge(near...), fmt.Sprintf(
		"At load 2, of timers from 4 µs up, mean latency is least at %s. The queue is full anyway, so timer and gaps move it by only %s. With 1 to 12 µs of overhead, "+
			"and timers from 10 µs up, it is least at %s. An optimum like the paper's does show at load 0.93: %s, by gap distribution",
		span(bests, micros), percent(slices.Max(latency)/slices.Min(latency)-1), span(others, micros), span(best(timers.where(meanGap+"=10.75us").by(gap)), micros))}
}

func shortcut(errors data) claim {
	const aboutNine = 0.095
	largest := func(metric model.Metric, conditions ...string) (worst float64) {
		for _, p := range errors.where(conditions...).Points {
			r, _ := p.Find(model.SystemScope, metric)
			worst = max(worst, r.Value)
		}
		return worst
	}
	published, exact := largest(latencyError, "against=published"), largest(latencyError, "against=exact")
	const moderate = "load=0.3,0.6,0.75"
	return claim{"The recurrence shortcut costs at most 9% in mean latency", judge(published < aboutNine, exact < aboutNine), fmt.Sprintf(
		"Up to load 0.75 it is within %s of the paper's full model and %s of the exact answer. Near load 1, where the assumed `max_wait` matters, "+
			"it is off by up to %s and %s, and the share of packets lost by up to %.3f and %.3f",
		percent(largest(latencyError, "against=published", moderate)), percent(largest(latencyError, "against=exact", moderate)),
		percent(published), percent(exact), largest(lossError, "against=published"), largest(lossError, "against=exact"))}
}
