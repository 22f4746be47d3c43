package main

import (
	"slices"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/internal/app/study"
)

func simulateCommand() *cli.Command {
	timeline := textFlag("Output", "timeline", "also write the queue and the losses over one replication to `FILE.csv`")
	return &cli.Command{
		Name:      "simulate",
		Usage:     "simulation with confidence intervals, for any distributions and traffic",
		UsageText: "pktq simulate SCENARIO [flags]",
		Description: `Examples:
  pktq simulate controller --set 'service={dist: lognormal, mean: 200us, cv: 2}'
  pktq simulate poll-b --trace capture.pcap --precision 2%`,
		Flags:  slices.Concat(scenarioFlags(), simulationFlags(), resultFlags(), []cli.Flag{percentilesFlag(), timeline}),
		Action: evaluateOne((*study.Study).Simulate),
	}
}
