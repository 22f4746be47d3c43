package main

import (
	"context"
	"slices"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/internal/app/assumptions"
	"github.com/pktq/pktq/internal/app/output"
)

func assumptionsCommand() *cli.Command {
	return &cli.Command{
		Name:      "assumptions",
		Usage:     "what each textbook assumption costs in accuracy for a scenario",
		UsageText: "pktq assumptions SCENARIO [flags]",
		Description: `Evaluates the scenario as written, and then with Poisson arrivals, no bursts, exponential service,
an unlimited buffer, constant speed, one packet size, even spreading and no stalls, alone and all together.
Each is solved if a solver is exact for it, and else simulated.

Example:
  pktq assumptions poll-b --set arrivals.rate=9Mpps`,
		Flags:  slices.Concat(scenarioFlags(), []cli.Flag{switchFlag("Simulation", "simulate", "simulate even where a solver is exact")}, simulationFlags(), resultFlags()),
		Action: runAssumptions,
	}
}

func runAssumptions(ctx context.Context, c *cli.Command) error {
	out := newConsole(c)
	s, err := openOne(ctx, c, out)
	if err != nil {
		return err
	}
	return deliver(c, out, assumptions.Header(s), func(w output.Writer) error { return assumptions.Run(ctx, s, c.Bool("simulate"), w) })
}
