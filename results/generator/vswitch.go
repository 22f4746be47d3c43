package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/internal/base/units"
)

// ports names a metric for each of the four ports.
func ports(metrics ...string) (list string) {
	for _, metric := range metrics {
		list += strings.ReplaceAll("port1.M,port2.M,port3.M,port4.M,", "M", metric)
	}
	return strings.TrimSuffix(list, ",")
}

func (l *lab) vswitch() paper {
	p := paper{
		Model:  "vswitch",
		Source: "Artero Gallardo, Baynat and Begin, *Performance modeling of virtual switching systems* (MASCOTS 2016)",
		Assumed: "`published` is the paper's method and `refined` is ours; both are approximations. " +
			"Assumed: the phases of the Coxian-2 distribution, of which the paper gives the squared coefficient of variation, 5; " +
			"the queue sizes between 8 and 128 in Fig. 8; and the loads other than 5 Mpps in Fig. 10 and 11.",
	}
	add := func(number int, caption string, lists ...[]chart.Chart) {
		p.Figures = append(p.Figures, l.draw(fmt.Sprint("vswitch-fig", number), fmt.Sprintf("Fig. %d. %s", number, caption), lists...))
	}
	solve := func(name, method, metrics string) data {
		return l.run(name+"-"+method, "solve "+name+" --method "+method+" --quiet --metrics "+metrics)
	}
	linear := report.Options{YScale: chart.Linear}
	perPort := ports("occupancy_mean", "loss", "latency_mean")
	refined, published := solve("vswitch-fig5", "refined", perPort), solve("vswitch-fig5", "published", perPort)
	simulated := l.run("vswitch-fig5-simulated", "simulate vswitch-fig5 --sweep arrivals.rate=0.5Mpps..2Mpps:31 --packets 1e6 --replications 6 --metrics "+perPort)
	add(5, "Four unequal ports on one core", charts("occupancy_mean loss", linear, refined, published, simulated), charts("latency_mean", plain, refined, published, simulated))

	shapes := l.run("vswitch-fig6", "simulate vswitch-fig6 --packets 3e5 --replications 6 --metrics port4.occupancy_mean,port4.loss").named(gap).named("service")
	byService := report.Options{Colour: gap, Panels: []string{"service"}, YScale: chart.Linear}
	add(6, "Port 4's queue with Erlang-4 and Coxian-2 gaps and service. Dotted lines join the simulated points", joined(charts("occupancy_mean", byService, shapes)))
	add(7, "Port 4's loss in the same runs", joined(charts("loss", byService, shapes)))

	queues := solve("vswitch-fig8", "published", ports("loss"))
	queuesSimulated := l.run("vswitch-fig8-simulated", "simulate vswitch-fig8 --sweep queue=8,32,128 --sweep arrivals.rate=0.95Mpps,1.2Mpps,1.5Mpps,2Mpps "+
		"--packets 2e6 --replications 8 --metrics port4.latency_mean,"+ports("loss"))
	add(8, "Loss for several queue sizes", charts("loss", report.Options{Panels: []string{"scope"}, YScale: chart.Linear}, queues, queuesSimulated))

	const global = "system.utilization,system.loss"
	unequal := solve("vswitch-fig9", "published", global)
	unequalSimulated := l.run("vswitch-fig9-simulated", "simulate vswitch-fig9 --sweep arrivals.rate=1Mpps..16Mpps:16 --packets 1e6 --replications 4 --metrics "+global)
	add(9, "Eight cores of unequal speed. The ports are alike, so each has the system's loss", charts("utilization loss", linear, unequal, unequalSimulated))

	const busiest = "port4.latency_mean,port4.occupancy_mean"
	cores, coresPublished := solve("vswitch-fig10", "refined", busiest), solve("vswitch-fig10", "published", busiest)
	coresSimulated := l.run("vswitch-fig10-simulated", "simulate vswitch-fig10 --sweep arrivals.rate=5Mpps --sweep cores=2..8 --packets 4e6 --replications 10 --metrics "+busiest)
	add(10, "Port 4's latency against the number of cores", charts("latency_mean", plain, cores, coresPublished, coresSimulated))
	add(11, "Port 4's queue against the number of cores (the data of Fig. 10)", charts("occupancy_mean", linear, cores, coresPublished, coresSimulated))

	coresPublished = coresPublished.where("arrivals.rate=5Mpps")
	p.Claims = []claim{
		queueSize(queuesSimulated), coresForLatency(coresPublished, coresSimulated), coresForOccupancy(coresPublished, coresSimulated),
		accuracy(published, refined, simulated), insensitivity(shapes),
	}
	return p
}

func joined(list []chart.Chart) []chart.Chart {
	const dotted = 2
	for i, c := range list {
		for _, s := range c.Series {
			s.Form, s.Style = chart.Line, dotted
			list[i].Series = append(list[i].Series, s)
		}
	}
	return list
}

func queueSize(d data) claim {
	const littleLoss, littleChange = 0.02, 1.1
	var differences []float64
	for metric := range strings.SplitSeq(ports("loss"), ",") {
		long := d.where("queue=128").values(metric)
		for i, short := range d.where("queue=32").values(metric) {
			differences = append(differences, math.Abs(short-long[i]))
		}
	}
	at := func(metric, rate, queue string) output.Row {
		return d.one(metric, "arrivals.rate="+rate, "queue="+queue)
	}
	short, long := at("port4.latency_mean", "1.2Mpps", "32"), at("port4.latency_mean", "1.2Mpps", "128")
	return claim{"Above 32 places the queue size hardly matters", judge(slices.Max(differences) < littleLoss, long.Value < littleChange*short.Value), fmt.Sprintf(
		"Tested as: within 0.02 on loss and 10%% on latency. "+
			"Simulated with 32 and 128 places, a port's share of packets lost differs by at most %.3f. But at 0.95 Mpps port 4 loses %s against %s, "+
			"and at 1.2 Mpps its mean latency is %s against %s", slices.Max(differences),
		units.Digits(at("port4.loss", "0.95Mpps", "32").Value, 2), units.Digits(at("port4.loss", "0.95Mpps", "128").Value, 2), micros(short.Value), micros(long.Value))}
}

// fewestCores is the first number of cores that keeps a metric under a limit, or 0.
func fewestCores(d data, metric string, limit float64) int {
	for _, p := range d.Points {
		if row(p, metric).Value <= limit {
			return int(swept(p, "cores").Number)
		}
	}
	return 0
}

func coresForLatency(published, simulated data) claim {
	const metric = "port4.latency_mean"
	loose, tight := fewestCores(simulated, metric, 200e-6), fewestCores(simulated, metric, 20e-6)
	return claim{"At 5 Mpps, 5 cores keep port 4 under 200 µs and 6 under 20 µs", judge(loose == 5, tight == 6), fmt.Sprintf(
		"The simulation needs %d and %d; it gives %s with 5 cores and %s with 6. The paper's method needs %d and %d; it gives %s and %s",
		loose, tight, brief(simulated.one(metric, "cores=5")), brief(simulated.one(metric, "cores=6")),
		fewestCores(published, metric, 200e-6), fewestCores(published, metric, 20e-6),
		micros(published.one(metric, "cores=5").Value), micros(published.one(metric, "cores=6").Value))}
}

func coresForOccupancy(published, simulated data) claim {
	const metric, half = "port4.occupancy_mean", 64
	return claim{"At 5 Mpps, 3 cores keep port 4's queue under half full", judge(simulated.one(metric, "cores=3").Value <= half), fmt.Sprintf(
		"With 3 cores the simulated queue holds %.1f of 128 packets, with 5 it holds %s, and with 6 %s. The paper's own method needs %d cores",
		simulated.one(metric, "cores=3").Value, brief(simulated.one(metric, "cores=5")), brief(simulated.one(metric, "cores=6")), fewestCores(published, metric, half))}
}

func accuracy(published, refined, simulated data) claim {
	const metric, accurate = "port4.latency_mean", 0.1
	var tests []bool
	var parts []string
	for _, rate := range []string{"0.5", "0.95", "1.5"} {
		at := "arrivals.rate=" + rate + "Mpps"
		theirs, truth := published.one(metric, at).Value, simulated.one(metric, at)
		tests = append(tests, math.Abs(theirs/truth.Value-1) < accurate)
		parts = append(parts, fmt.Sprintf("%s, %s and %s at %s Mpps", micros(theirs), micros(refined.one(metric, at).Value), brief(truth), rate))
	}
	return claim{"The decomposition forecasts latency at every load", judge(tests...),
		"Tested as: within 10%. Port 4's mean latency by `published`, by `refined` and simulated: " + strings.Join(parts, "; ")}
}

func insensitivity(d data) claim {
	const slight = 0.05
	var tests []bool
	var parts []string
	for _, rate := range []string{"0.95", "1", "1.4"} {
		losses := d.where("arrivals.rate=" + rate + "Mpps").values("port4.loss")
		tests = append(tests, slices.Max(losses)-slices.Min(losses) < slight)
		parts = append(parts, fmt.Sprintf("%.3f to %.3f at %s Mpps", slices.Min(losses), slices.Max(losses), rate))
	}
	return claim{"Loss is almost insensitive to the distributions of gaps and service", judge(tests...),
		"Tested as: within 0.05. Over the nine pairs of distributions, port 4 loses " + strings.Join(parts, ", ") + ". As a ratio, the differences near load 1 are large"}
}
