package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/validate"
)

func validateCommand() *cli.Command {
	return &cli.Command{
		Name:      "validate",
		Usage:     "solver and simulation side by side, with a verdict per metric",
		UsageText: "pktq validate [SCENARIO...] [flags]",
		Description: `With no scenario, a quick pass over all four models.

Examples:
  pktq validate
  pktq validate vswitch --method published --sweep cores=5..8`,
		Flags:  slices.Concat(scenarioFlags(), solverFlags(), simulationFlags(), verdictFlags(), resultFlags(), []cli.Flag{percentilesFlag()}),
		Action: runValidate,
	}
}

// openValidation opens the scenarios that the arguments name, or else one of each model.
func openValidation(c *cli.Context, out *console) (*study.Study, error) {
	names := c.Args().Slice()
	if len(names) == 0 {
		names = []string{"poll-b", "controller", "irq", "vswitch"}
	}
	list, err := loadScenarios(c, names)
	if err != nil {
		return nil, err
	}
	return openStudy(c, out, list...)
}

func runValidate(c *cli.Context) error {
	out := newConsole(c)
	s, err := openValidation(c, out)
	if err != nil {
		return err
	}
	var tally output.Tally
	err = deliver(c, out, s.Header("validate"), func(w output.Writer) (err error) {
		tally, err = s.Validate(c.Context, w)
		return err
	})
	if err != nil {
		return err
	}
	return conclude(c, out, tally, c.Bool("strict"))
}

// conclude sums up verdicts that went where people do not see them, and decides the exit status.
func conclude(c *cli.Context, out *console, tally output.Tally, strict bool) error {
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
