//go:build unix

// Command compare times pktq beside other simulators, in CPU time, and checks that they agree.
// `make bench` builds them all and runs it from the project's root.
package main

import (
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"strconv"
)

// workload is a file in bench/workloads, with the packets that each program is given: about two seconds' worth.
type workload struct {
	name                   string
	pktq, ns3, simpy, bare float64 // 0 where there is no such program
	target                 float64 // the speed to reach, in multiples of ns-3's
}

var workloads = []workload{
	{name: "mm1", pktq: 1e8, ns3: 1e7, simpy: 1e6, bare: 4e8, target: 10},
	{name: "poll", pktq: 5e8, ns3: 5e7, simpy: 2e6, bare: 1e9, target: 6},
	{name: "irq", pktq: 1e8, ns3: 1e7, target: 6},
	{name: "vswitch", pktq: 5e7, ns3: 1e7, target: 6},
}

const replications = 10

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: compare PKTQ PEER-FOLDER")
	}
	pktq, peers := os.Args[1], os.Args[2]
	fmt.Print("Million packets per CPU-second\n\n| Workload | pktq | ns-3 | SimPy | C, no events | pktq ÷ ns-3 | Target | Memory |\n|---|--:|--:|--:|--:|--:|--:|--:|\n")
	for _, w := range workloads {
		w.compare(pktq, peers)
	}
	fmt.Print("\n| Change | Time | Memory |\n|---|--:|--:|\n")
	scaling(pktq)
}

func simulate(pktq, workload string, packets float64, more ...string) []string {
	return append([]string{pktq, "simulate", "bench/workloads/" + workload + ".yaml", "--format", "csv", "--quiet", "--workers", "1",
		"--replications", strconv.Itoa(replications), "--packets", fmt.Sprintf("%.0f", packets/replications)}, more...)
}

func (w workload) compare(pktq, peers string) {
	count := func(packets float64) string { return fmt.Sprintf("%.0f", packets) }
	packets := []float64{w.pktq, w.ns3, w.simpy, w.bare}
	commands := [][]string{
		simulate(pktq, w.name, w.pktq),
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
	latency, reach := meanLatency(runs[0].output)
	fmt.Printf("| %s |", w.name)
	for i, r := range runs {
		if commands[i] == nil {
			fmt.Print(" |")
			continue
		}
		fmt.Printf(" %.3g |", packets[i]/r.cpu/1e6)
		// A peer's error is pktq's, scaled to its shorter run. Twice the half-width is over four standard errors.
		if answer, err := strconv.ParseFloat(r.output, 64); i > 0 && (err != nil || math.Abs(answer-latency) > 2*reach*math.Sqrt(1+w.pktq/packets[i])) {
			log.Fatalf("\n%v gives a mean latency of %s, and pktq %g ± %.2g", commands[i], r.output, latency, reach)
		}
	}
	fmt.Printf(" %.1f× | %g× | %.0f MB |\n", w.pktq/runs[0].cpu/(w.ns3/runs[1].cpu), w.target, runs[0].megabytes)
}

func scaling(pktq string) {
	ratio := func(change string, base, changed []string) {
		r := best(base, changed)
		fmt.Printf("| %s | %.2f× | %.0f → %.0f MB |\n", change, r[1].cpu/r[0].cpu, r[0].megabytes, r[1].megabytes)
	}
	r := best(simulate(pktq, "mm1", 2e8), simulate(pktq, "mm1", 2e8, "--workers", "2"))
	fmt.Printf("| A second core (mm1, elapsed time) | %.2f× as fast | %.0f → %.0f MB |\n", r[0].wall/r[1].wall, r[0].megabytes, r[1].megabytes)
	ratio("10× the packets (mm1)", simulate(pktq, "mm1", 4e7), simulate(pktq, "mm1", 4e8))
	ratio("10× the ring (poll, 512 → 5120)", simulate(pktq, "poll", 2e8), simulate(pktq, "poll", 2e8, "--set", "ring=5120"))
	ratio("10× the ports (vswitch, 4 → 40)", simulate(pktq, "vswitch", 3e7, "--set", "ports=4"), simulate(pktq, "vswitch", 3e7, "--set", "ports=40"))
	sweep := func(points string) []string {
		return []string{pktq, "solve", "controller", "--format", "csv", "--workers", "1", "--sweep", "arrivals.rate=1000..9000:" + points}
	}
	ratio("10× the points of a sweep (solve, 500 → 5000)", sweep("500"), sweep("5000"))
	ring := func(slots string) []string {
		return []string{pktq, "solve", "poll-b", "--format", "csv", "--workers", "1", "--sweep", "arrivals.rate=5Mpps..12Mpps:15", "--set", "ring=" + slots}
	}
	ratio("8× the ring (solve, 512 → 4096)", ring("512"), ring("4096"))
}
