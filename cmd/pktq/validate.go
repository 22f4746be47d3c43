package main

import (
	"context"
	"errors"
	"slices"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/internal/app/given"
	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/validate"
)

func validateCommand() *cli.Command {
	return &cli.Command{
		Name:      "validate",
		Usage:     "solver and simulation side by side, with a verdict per metric",
		UsageText: "pktq validate [SCENARIO...] [flags]",
		Description: `With no scenario, a quick pass over all six models.

Examples:
  pktq validate
  pktq validate vswitch --method published --sweep cores=5..8
  pktq validate poll-b --against measured.csv --report measured.html`,
		Flags:  slices.Concat(scenarioFlags(), solverFlags(), simulationFlags(), verdictFlags(), resultFlags(), []cli.Flag{percentilesFlag()}),
		Action: runValidate,
	}
}

// openValidation opens the scenarios that the arguments name, or else one of each model.
func openValidation(ctx context.Context, c *cli.Command, out *console) (*study.Study, error) {
	names := c.Args().Slice()
	if c.IsSet("against") && len(names) != 1 {
		return nil, errors.New("--against needs one scenario, the system that the figures are of: pktq validate SCENARIO --against FILE.csv")
	}
	list, err := loadScenarios(ctx, c, names)
	if len(names) == 0 {
		list, err = study.Tour()
		for i := 0; i < len(list) && err == nil; i++ {
			list[i], err = applyFlags(c, list[i], list[i].Name)
		}
	}
	if err != nil {
		return nil, err
	}
	return openStudy(ctx, c, out, list...)
}

// readGiven reads the figures of --against, and makes the scenario ask for their percentiles.
func readGiven(c *cli.Command, out *console, scenario scenarios.Scenario) (*study.Given, scenarios.Scenario, error) {
	path := c.String("against")
	switch {
	case path == "":
		return nil, scenario, errors.New("--against needs the name of a file")
	case c.IsSet("method") || c.IsSet("assume") || c.IsSet("sweep"):
		return nil, scenario, errors.New("with --against the file gives the figures and the points; leave out --method, --assume and --sweep")
	case path == "-" && (c.Args().First() == "-" || slices.Contains(c.StringSlice("trace"), "-")):
		return nil, scenario, errors.New("--against and another input cannot both be standard input; give one as a file")
	}
	if err := checkDestinations(c, []string{path}); err != nil {
		return nil, scenario, err
	}
	figures, err := given.Read(path, scenario)
	if err != nil {
		return nil, scenario, err
	}
	for _, note := range figures.Notes {
		out.warn(note)
	}
	scenario, err = study.WithPercentiles(scenario, figures.Names())
	return &figures.Given, scenario, err
}

func runValidate(ctx context.Context, c *cli.Command) error {
	out := newConsole(c)
	s, err := openValidation(ctx, c, out)
	if err != nil {
		return err
	}
	var tally output.Tally
	header := s.Header("validate")
	header.Overview = c.NArg() == 0 && header.Keys == nil && !c.IsSet("metrics")
	err = deliver(c, out, header, func(w output.Writer) (err error) {
		tally, err = s.Validate(ctx, w)
		return err
	})
	if err != nil {
		return err
	}
	return conclude(c, out, tally, c.Bool("strict"))
}

// conclude sums up verdicts that went where people do not see them, and decides the exit status.
func conclude(c *cli.Command, out *console, tally output.Tally, strict bool) error {
	if format, _ := readFormat(c); format != output.Table || c.IsSet("output") {
		summary := tally.Summary()
		if tally.LeastNeeded > 0 {
			summary += " Inconclusive rows need " + units.Count(tally.LeastNeeded) + " packets or more; the table and JSON give each one's need."
		}
		out.note(summary)
	}
	switch {
	case tally.Counts[validate.Fail] > 0:
		return unmetError{"validation failed: " + tally.String()}
	case strict && tally.Counts[validate.Deviates] > 0:
		return unmetError{"an approximation deviates, under --strict: " + tally.String()}
	}
	return nil
}
