package main

import (
	"fmt"
	"slices"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
)

// cliff is the utilization at which the paper sees latency take off.
const cliff = 0.8

func (l *lab) poll() paper {
	p := paper{
		Model:  "poll",
		Source: "Li, Ren and Yang, *Modeling and Analyzing the Performance of High-Speed Packet I/O*",
		Assumed: "These are the model's curves, without the paper's DPDK measurements. Loads run from 1% to 99% of 14.88 Mpps. " +
			"Assumed: Setting B's costs in Fig. 3d, the frequencies in Fig. 6 and 10, and the task cycles in Fig. 7c and 10.",
	}
	add := func(number int, caption string, lists ...[]chart.Chart) {
		p.Figures = append(p.Figures, l.draw(fmt.Sprint("poll-fig", number), fmt.Sprintf("Fig. %d. %s", number, caption), lists...))
	}
	solve := func(name, arguments string) data {
		return l.run(name, "solve "+arguments+" --metrics cycles_per_packet,latency_mean,utilization")
	}
	const costs = "cycles_per_packet latency_mean"
	add(3, "Settings A and B. The last panel has single packets and no batching, beside the M/G/1 queue of the `controller` model", l.pollSettings()...)
	bursts := solve("poll-fig4", "poll-fig4")
	add(4, "The largest burst", charts(costs, plain, bursts))
	exponents := solve("poll-fig5", "poll-fig5")
	add(5, "The exponent of the burst sizes", charts(costs, plain, exponents))
	frequencies := solve("poll-fig6", "poll-fig6")
	add(6, "The CPU's frequency", charts("cycles_per_packet", plain, frequencies))
	batches := solve("poll-fig7", "poll-fig7")
	saturation := l.run("poll-fig7c", "solve poll-fig7 --set arrivals.rate=1% --sweep cycles.task=0..500:21 --metrics saturation_throughput")
	add(7, "The batch size", charts(costs, plain, batches), charts("saturation_throughput", plain, saturation))

	byUtilization := report.Options{X: "utilization", YScale: chart.Linear}
	add(8, "Latency against utilization, by the largest burst (the data of Fig. 4)", charts("latency_mean", byUtilization, bursts.where("arrivals.burst.max=10,20,30")))
	add(9, "Latency against utilization, by the exponent (the data of Fig. 5)", charts("latency_mean", byUtilization, exponents))
	tasks := solve("poll-fig10", "poll-fig7 --set batch=32 --sweep cycles.task=100,150,200").by("cycles.task")
	add(10, "Latency as a share of each curve's highest, by frequency (the data of Fig. 6, without 2.4 GHz, which the link cannot saturate) and by task",
		normalized(frequencies.where("frequency=1.2GHz,1.6GHz,2GHz").by("frequency")), normalized(tasks))
	add(11, "Latency as a share of each curve's highest, by batch size (the data of Fig. 7)", normalized(batches.by("batch")))
	heavy := l.run("poll-fig12", "solve poll-fig12 --metrics latency_mean,utilization").keep(func(p output.Point) bool { return row(p, "utilization").Value < cliff })
	add(12, "The batch size for light and heavy tasks, below 80% utilization",
		charts("latency_mean", report.Options{Panels: []string{"cycles.task"}, XScale: chart.Linear, YScale: chart.Linear}, heavy))

	curves := slices.Concat(bursts.where("arrivals.burst.max=10,20,30").by("arrivals.burst.max"), exponents.by("arrivals.burst.exponent"),
		frequencies.where("frequency=1.2GHz,2GHz").by("frequency"), batches.where("batch=1,8,128").by("batch"))
	p.Claims = []claim{latencyCliff(curves), batchOf32(batches, saturation), heavyTasks(heavy)}
	return p
}

func (l *lab) pollSettings() [][]chart.Chart {
	var loads, speeds []data
	for _, setting := range []string{"a", "b"} {
		loads = append(loads, l.run("poll-fig3-"+setting, "solve poll-"+setting+" --sweep arrivals.rate=1%..99%:50 --metrics cycles_per_packet,latency_mean"))
		speeds = append(speeds, l.run("poll-fig3b-"+setting, "solve poll-"+setting+" --sweep frequency=1.2GHz..2.4GHz:13 --metrics saturation_throughput"))
	}
	const rates = " --sweep arrivals.rate=0.2Mpps..8Mpps:40 --metrics latency_mean"
	single := l.run("poll-fig3d", "solve poll-b --set arrivals.burst=1 --set batch=1"+rates)
	// 45 + 43 + 200 cycles at 2.4 GHz
	textbook := l.run("poll-fig3d-mg1", "solve controller --set servers=1 --set capacity=unlimited --set slowdown=null --set service=120ns"+rates)
	for i := range textbook.Points {
		textbook.Points[i].Scenario = "M/G/1"
	}
	limit := charts("latency_mean", report.Options{YScale: chart.Linear}, single, textbook)
	limit[0].Series[1].Style, limit[0].Legend[2].Style = 1, 1 // or it would hide the other curve
	return [][]chart.Chart{charts("cycles_per_packet", plain, loads...), charts("saturation_throughput", plain, speeds...), charts("latency_mean", plain, loads...), limit}
}

// normalized plots latency against utilization, each curve over its highest value.
func normalized(curves []data) []chart.Chart {
	all := curves[0]
	all.Points = nil
	for _, curve := range curves {
		highest := slices.Max(curve.values("latency_mean"))
		for _, p := range curve.Points {
			latency := row(p, string(model.LatencyMean))
			latency.Value /= highest
			p.Rows = []output.Row{latency, row(p, "utilization")}
			all.Points = append(all.Points, p)
		}
	}
	list := charts("latency_mean", report.Options{X: "utilization"}, all)
	list[0].Y = chart.Axis{Name: "mean latency / its highest", Scale: chart.Linear}
	return list
}

// latencyCliff holds if latency gains more between 80% and 95% than on the whole way to 80%.
func latencyCliff(curves []data) claim {
	var tests []bool
	growth := map[float64][]float64{}
	for _, curve := range curves {
		curve = curve.keep(func(p output.Point) bool { return row(p, "utilization").Value < 1-1e-6 })
		utilization, latency := curve.values("utilization"), curve.values("latency_mean")
		times := func(u float64) float64 { return interpolate(utilization, latency, u) / latency[0] }
		for _, u := range []float64{0.5, cliff, 0.95} {
			growth[u] = append(growth[u], times(u))
		}
		tests = append(tests, times(0.95)-times(cliff) > times(cliff)-1)
	}
	times := func(v float64) string { return units.Digits(v, 2) }
	return claim{"Latency has a cliff at about 80% utilization", judge(tests...), fmt.Sprintf(
		"Tested as: it gains more from 80%% to 95%% than from idle to 80%%. Over %d curves it is %s times its idle value at 50%%, %s times at 80%% and %s times at 95%%. "+
			"The bend is smooth, so 80%% is a rule of thumb", len(curves), span(growth[0.5], times), span(growth[cliff], times), span(growth[0.95], times))}
}

func batchOf32(batches, saturation data) claim {
	const hardly = 0.03
	gain := func(from, to, task string) float64 {
		at := func(batch string) float64 {
			return saturation.one("saturation_throughput", "batch="+batch, "cycles.task="+task).Value
		}
		return at(to)/at(from) - 1
	}
	var changes []float64
	small := batches.where("batch=32").values("latency_mean")
	for i, latency := range batches.where("batch=128").values("latency_mean") {
		changes = append(changes, latency/small[i]-1)
	}
	return claim{"A batch of 32 is enough", judge(gain("32", "128", "0") < hardly, slices.Min(changes) > -hardly), fmt.Sprintf(
		"With a task of 100 cycles, saturation throughput gains %s from batch 1 to 32, and only %s from 32 to 128 (%s with no task). "+
			"Batch 128 changes mean latency by %s, depending on the load",
		percent(gain("1", "32", "100")), percent(gain("32", "128", "100")), percent(gain("32", "128", "0")), span(changes, output.Percent))}
}

func heavyTasks(d data) claim {
	costs := func(task string) (extra []float64) {
		single, batched := d.where("cycles.task="+task, "batch=1").values("latency_mean"), d.where("cycles.task="+task, "batch=32").values("latency_mean")
		for i := range min(len(single), len(batched)) {
			extra = append(extra, batched[i]-single[i])
		}
		return extra
	}
	signed := func(seconds float64) string { return fmt.Sprintf("%+.2f µs", seconds*1e6) }
	return claim{"Batching hurts the latency of heavy tasks", judge(slices.Min(costs("1000")) > 0), fmt.Sprintf(
		"Below 80%% utilization, batches of 32 change mean latency, against no batching, by %s for a task of 1000 cycles, by %s for 100 cycles, and by %s with no task",
		span(costs("1000"), signed), span(costs("100"), signed), span(costs("0"), signed))}
}
