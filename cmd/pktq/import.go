package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/internal/app/nicimport"
	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/input/ethtool"
	"github.com/pktq/pktq/scenarios"
)

func importCommand() *cli.Command {
	return &cli.Command{
		Name:      "import",
		Usage:     "turn saved ethtool output into a napi scenario",
		UsageText: "pktq import FILE... [flags]",
		Description: `A FILE holds output of ethtool -i, -c, -g, -l and -x, in any order; - is standard input.
What has to be assumed is marked. No command is run, and no device is read.

Examples:
  for o in -i -c -g -l -x; do ethtool $o eth0; done > eth0.txt 2>&1
  pktq import eth0.txt -o nic.yaml
  pktq import ticket.txt --device eth1 --into mine.yaml`,
		Flags: slices.Concat([]cli.Flag{
			textFlag("NIC", "device", "the `NAME` of the device to take, if the output has several"),
			textFlag("Scenario", "into", "print this `SCENARIO` with the device's settings in place of its own"),
		}, overrideFlags(), outputFlags()),
		Action: runImport,
	}
}

func runImport(ctx context.Context, c *cli.Command) error {
	paths := c.Args().Slice()
	if len(paths) == 0 {
		return errors.New("import needs a file of saved ethtool output; `pktq help import` shows how to save it")
	}
	if c.String("into") == "-" && slices.Contains(paths, "-") {
		return errors.New("the output and --into cannot both be standard input; give one as a file")
	}
	change := func(s scenarios.Scenario) (scenarios.Scenario, error) {
		s, err := applyPairs(s, "set", c.StringSlice("set"), scenarios.Scenario.Set)
		if err != nil {
			return s, err
		}
		return applyPairs(s, "sweep", c.StringSlice("sweep"), scenarios.Scenario.Sweep)
	}
	return deliverFindings(c, func() (output.Findings, error) {
		device, err := ethtool.Load(paths, func() io.Reader { return stdin(ctx, c, "Paste ethtool's output") }, c.String("device"))
		if errors.Is(err, ethtool.ErrSeveralDevices) {
			err = fmt.Errorf("%w; choose one with --device", err)
		}
		if err != nil {
			return output.Findings{}, err
		}
		if !c.IsSet("into") {
			return nicimport.Describe(device).Findings(change)
		}
		target, err := loadScenario(ctx, c, c.String("into"))
		if err = errors.Join(err, checkDestinations(c, []string{c.String("into")})); err != nil {
			return output.Findings{}, err
		}
		return nicimport.Describe(device).Into(target, change)
	})
}
