//go:build unix

package main

import "fmt"

func scaling(pktq string) {
	fmt.Print("\n| Change | Time | Memory |\n|---|--:|--:|\n")
	ratio := func(change string, base, changed []string) {
		r := best(base, changed)
		fmt.Printf("| %s | %.2f× | %.0f → %.0f MB |\n", change, r[1].cpu/r[0].cpu, r[0].megabytes, r[1].megabytes)
	}
	r := best(simulate(pktq, "mm1", 2e8), simulate(pktq, "mm1", 2e8, "--workers", "2"))
	fmt.Printf("| A second core (mm1, elapsed time) | %.2f× as fast | %.0f → %.0f MB |\n", r[0].wall/r[1].wall, r[0].megabytes, r[1].megabytes)
	ratio("10× the packets (mm1)", simulate(pktq, "mm1", 4e7), simulate(pktq, "mm1", 4e8))
	ratio("10× the ring (poll, 512 → 5120)", simulate(pktq, "poll", 2e8), simulate(pktq, "poll", 2e8, "--set", "ring=5120"))
	ratio("10× the ports (vswitch, 4 → 40)", simulate(pktq, "vswitch", 3e7, "--set", "ports=4"), simulate(pktq, "vswitch", 3e7, "--set", "ports=40"))
	ratio("10× the stages (pipeline, 3 → 30)", simulate(pktq, "pipeline", 4e6, "--set", tandem(3)), simulate(pktq, "pipeline", 4e6, "--set", tandem(30)))
	sweep := func(points string) []string {
		return []string{pktq, "solve", "controller", "--format", "csv", "--workers", "1", "--sweep", "arrivals.rate=1000..9000:" + points}
	}
	ratio("10× the points of a sweep (solve, 500 → 5000)", sweep("500"), sweep("5000"))
	ring := func(slots string) []string {
		return []string{pktq, "solve", "poll-b", "--format", "csv", "--workers", "1", "--sweep", "arrivals.rate=5Mpps..12Mpps:15", "--set", "ring=" + slots}
	}
	ratio("8× the ring (solve, 512 → 4096)", ring("512"), ring("4096"))
}

// tandem is the setting for that many servers in a row.
func tandem(stages int) string {
	setting := "stages={"
	for i := range stages {
		next := fmt.Sprint("s", i+1)
		if i == stages-1 {
			next = "out"
		}
		setting += fmt.Sprintf("s%d: {model: controller, service: {dist: exponential, mean: 3us}, next: %s}, ", i, next)
	}
	return setting + "}"
}
