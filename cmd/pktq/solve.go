package main

import (
	"slices"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/internal/app/study"
)

func solveCommand() *cli.Command {
	return &cli.Command{
		Name:      "solve",
		Usage:     "the analytic answer, without simulating",
		UsageText: "pktq solve SCENARIO [flags]",
		Description: `Examples:
  pktq solve poll-b --set arrivals.rate=9Mpps
  pktq solve irq --sweep timer=20us,50us,100us -o timer.csv`,
		Flags:  slices.Concat(scenarioFlags(), solverFlags(), resultFlags(), []cli.Flag{percentilesFlag()}),
		Action: evaluateOne((*study.Study).Solve),
	}
}
