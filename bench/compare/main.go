//go:build unix

// Command compare times pktq beside its first release and other simulators, in CPU time, and checks that they agree.
// `make bench` builds them all and runs it from the project's root.
package main

import (
	"fmt"
	"log"
	"os"
	"strconv"
)

const replications = 10

func main() {
	log.SetFlags(0)
	if len(os.Args) != 4 {
		log.Fatal("usage: compare PKTQ PKTQ-1.0.0 PEER-FOLDER")
	}
	pktq, release, peers := os.Args[1], os.Args[2], os.Args[3]
	speeds(pktq, release, peers)
	timeToPrecision(pktq, release)
	rareLoss(pktq)
	scaling(pktq)
}

func command(pktq, verb, workload string, more ...string) []string {
	return append([]string{pktq, verb, "bench/workloads/" + workload + ".yaml", "--format", "csv", "--quiet", "--workers", "1"}, more...)
}

func simulate(pktq, workload string, packets float64, more ...string) []string {
	length := []string{"--replications", strconv.Itoa(replications), "--packets", fmt.Sprintf("%.0f", packets/replications)}
	return command(pktq, "simulate", workload, append(length, more...)...)
}
