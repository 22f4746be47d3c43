//go:build unix

package main

import (
	"fmt"
	"log"
	"math"
	"path/filepath"
	"strconv"
)

// workload is a file in bench/workloads, with the packets that each program is given: about two seconds' worth.
type workload struct {
	name                            string
	pktq, release, ns3, simpy, bare float64 // 0 where there is no such program
}

var workloads = []workload{
	{name: "mm1", pktq: 1e8, release: 1e8, ns3: 1e7, simpy: 1e6, bare: 4e8},
	{name: "poll", pktq: 5e8, release: 5e8, ns3: 5e7, simpy: 2e6, bare: 1e9},
	{name: "irq", pktq: 1e8, release: 1e8, ns3: 1e7},
	{name: "vswitch", pktq: 5e7, release: 5e7, ns3: 1e7},
	{name: "napi", pktq: 1e8, ns3: 1e7},
	{name: "pipeline", pktq: 3e7, ns3: 5e6},
}

func speeds(pktq, release, peers string) {
	fmt.Print("Million packets per CPU-second\n\n| Workload | pktq | 1.0.0 | ns-3 | SimPy | C, no events | ÷ 1.0.0 | ÷ ns-3 | Memory |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|\n")
	for _, w := range workloads {
		w.compare(pktq, release, peers)
	}
}

func (w workload) compare(pktq, release, peers string) {
	const firstPeer = 2
	count := func(packets float64) string { return fmt.Sprintf("%.0f", packets) }
	packets := []float64{w.pktq, w.release, w.ns3, w.simpy, w.bare}
	commands := [][]string{
		simulate(pktq, w.name, w.pktq),
		simulate(release, w.name, w.release),
		{filepath.Join(peers, w.name), count(w.ns3)},
		{"/usr/bin/python3", "bench/peers/simpy_workloads.py", w.name, count(w.simpy)},
		{filepath.Join(peers, "floor"), w.name, count(w.bare)},
	}
	for i := range commands {
		if packets[i] == 0 {
			commands[i] = nil
		}
	}
	runs := best(commands...)
	latency, reach := figure(runs[0].output, "latency_mean")
	speed := func(i int) float64 { return packets[i] / runs[i].cpu / 1e6 }
	fmt.Printf("| %s |", w.name)
	for i, r := range runs {
		if commands[i] == nil {
			fmt.Print(" |")
			continue
		}
		fmt.Printf(" %.3g |", speed(i))
		answer, _ := strconv.ParseFloat(r.output, 64)
		if i < firstPeer {
			answer, _ = figure(r.output, "latency_mean")
		}
		// A peer's error is pktq's, scaled to its shorter run and by up to 2 for its lack of control variates. That makes four standard errors.
		if !(math.Abs(answer-latency) <= 4*reach*math.Sqrt(1+w.pktq/packets[i])) {
			log.Fatalf("\n%v gives a mean latency of %g, and pktq %g ± %.2g", commands[i], answer, latency, reach)
		}
	}
	if w.release > 0 {
		fmt.Printf(" %.2f×", speed(0)/speed(1))
	}
	fmt.Printf(" | %.1f× | %.0f MB |\n", speed(0)/speed(firstPeer), runs[0].megabytes)
}
