package main

import (
	"fmt"
	"math"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/scenarios"
)

func (l *lab) controller() paper {
	p := paper{
		Model:  "controller",
		Source: "Panev and Latkoski, *The Impact of the Most Common Assumptions When Modelling SDN-based Mobile Networks*",
		Assumed: "The paper's text gives a service rate of 5000/s, two controllers in Fig. 3, and slowdowns from 3, 4 or 5 requests on. " +
			"Assumed: the capacities, all arrival rates, the slowdown factors, and in Fig. 7 100 requests a second from each switch and the three service rates.",
	}
	solve := func(number int, metrics string) data {
		name := fmt.Sprint("controller-fig", number)
		return l.run(name, "solve "+name+" --metrics "+metrics)
	}
	add := func(number int, caption string, lists ...[]chart.Chart) {
		p.Figures = append(p.Figures, l.draw(fmt.Sprint("controller-fig", number), fmt.Sprintf("Fig. %d. %s", number, caption), lists...))
	}
	buffers := solve(3, "latency_mean,loss")
	add(3, "Latency against load, and the loss that pays for it. Two controllers serve 10,000 requests a second at most", charts("latency_mean loss", plain, buffers))
	fixedRate, fixedLoad := charts("idle_probability", plain, solve(4, "idle_probability")), charts("idle_probability", plain, l.growingPool())
	fixedRate[0].Title, fixedLoad[0].Title = "Idle probability at 4500/s in all", "Idle probability at 4500/s for each controller"
	add(4, "Idle probability against the number of controllers. It falls, as the paper describes, only if the traffic grows with them. "+
		"A limit on the queue raises it, where the paper has it lower", fixedLoad, fixedRate)
	slowing := solve(5, "latency_mean")
	add(5, "Latency with a slowdown from 4 requests on", charts("latency_mean", report.Options{YScale: chart.Linear}, slowing))
	add(6, "Idle probability with a slowdown from 3 or 5 requests on, and with none (factor 1)", charts("idle_probability", plain, solve(6, "idle_probability")))
	const perSwitch = 100
	switches := solve(7, "latency_mean,throughput").restate("arrivals", "switches", func(p output.Point) scenarios.Value {
		return number(math.Round(row(p, "throughput").Value / perSwitch))
	})
	add(7, "Latency against the number of switches", charts("latency_mean", report.Options{YScale: chart.Linear}, switches))
	p.Claims = []claim{finiteBuffer(buffers), slowdown(slowing)}
	return p
}

// growingPool keeps the load of each controller the same, which a sweep cannot say.
func (l *lab) growingPool() (all data) {
	const command, each, most = "solve controller-fig4 --sweep servers=%v --set arrivals.rate=%v --metrics idle_probability", 4500, 8
	for servers := 1; servers <= most; servers++ {
		d := l.execute(fmt.Sprintf(command, servers, servers*each), "-o")
		for _, p := range d.Points {
			p.Number = len(all.Points) + 1
			all.Header, all.Points = d.Header, append(all.Points, p)
		}
	}
	l.note("controller-fig4-load", fmt.Sprintf(command, "…", "…"))
	return all.save("controller-fig4-load")
}

func finiteBuffer(d data) claim {
	const rounding, busy = 1e-9, "arrivals.rate=9000"
	unlimited, higher := d.where("capacity=unlimited").values("latency_mean"), 0
	finite := d.where("capacity=10,20").values("latency_mean")
	for i, latency := range finite {
		if latency > unlimited[i%len(unlimited)]*(1+rounding) {
			higher++
		}
	}
	return claim{"A finite buffer raises the delay", judge(higher > 0), fmt.Sprintf(
		"It is higher at %d of %d points. At load 0.9 the mean latency is %s with no limit and %s with room for 10, which loses %s of the requests",
		higher, len(finite), micros(d.one("latency_mean", busy, "capacity=unlimited").Value),
		micros(d.one("latency_mean", busy, "capacity=10").Value), percent(d.one("loss", busy, "capacity=10").Value))}
}

func slowdown(d data) claim {
	const noticeable = 1.1
	at := func(factor string) float64 {
		return d.one("latency_mean", "arrivals.rate=2800", "slowdown.factor="+factor).Value
	}
	return claim{"A service rate that falls with load cannot be neglected", judge(at("0.8") > noticeable*at("1")), fmt.Sprintf(
		"At 2800/s the mean latency is %s at constant speed, %s with a slowdown to 80%% and %s with one to 60%%", micros(at("1")), micros(at("0.8")), micros(at("0.6")))}
}
