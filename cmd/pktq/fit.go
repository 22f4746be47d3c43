package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/internal/app/fit"
	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/trace"
	"github.com/pktq/pktq/scenarios"
)

func fitCommand() *cli.Command {
	return &cli.Command{
		Name:      "fit",
		Usage:     "describe a capture, and print the arrivals block that models it",
		UsageText: "pktq fit TRACE... [flags]",
		Description: `A TRACE is a capture, or a table of timestamps or gaps; compressed or not; or - for standard input.
Several files, or a pattern, are read as one capture in time order.
What is printed is YAML, with the description as its comments.

Examples:
  pktq fit capture.pcap
  pktq fit capture.pcap --into poll-b -o mine.yaml
  pktq fit capture.pcap --family mmpp --states 4
  pktq fit 'eth0.pcap*' --filter 'udp and dst port 53'
  pktq fit log.csv --column delta --kind gaps --unit us`,
		Flags: slices.Concat([]cli.Flag{
			textFlag("Trace", "filter", "keep the packets that match this `EXPRESSION` of tcpdump's: host, net, port, src, dst, tcp, udp, inbound, outbound, ifindex, and, or, not"),
			textFlag("Trace", "column", "the `NAME` or number of a table's column of times"),
			textFlag("Trace", "kind", "whether a table holds `gaps` or timestamps (default: as its header and values show)"),
			textFlag("Trace", "unit", "the `UNIT` of a table's bare numbers: s, ms, us or ns (default: the header's, or s)"),
			textFlag("Trace", "weights", "the `NAME` or number of the column that counts each gap, or none (default: one that plainly holds counts)"),
			textFlag("Trace", "burst-gap", "the longest `TIME` between packets of one burst (default: the back-to-back spacing, or a tenth of the mean gap)"),
			switchFlag("Trace", "spread", "spread the packets that a coarse clock gave one time over its step"),
			textFlag("Model", "family", "print a model of this `FAMILY`: poisson, zipf_bursts, phase_type or mmpp (default: the best)"),
			textFlag("Model", "states", "give an MMPP at most `N` states: 2, 4, 8 or 16; fewer solve faster (default: 8)"),
			textFlag("Scenario", "into", "print this `SCENARIO` with the fitted arrivals in place of its own"),
		}, overrideFlags(), outputFlags()),
		Action: runFit,
	}
}

func runFit(ctx context.Context, c *cli.Command) (err error) {
	request := fit.Request{Reading: trace.Options{
		Column: c.String("column"), Kind: c.String("kind"), Unit: c.String("unit"), Weights: c.String("weights"), Filter: c.String("filter"),
	}}
	if request.Paths, err = traceArguments(c); err != nil {
		return err
	}
	if request.Options, err = fitOptions(c); err != nil {
		return err
	}
	if request.Into, err = loadTarget(ctx, c, request.Paths); err != nil {
		return err
	}
	return deliverFindings(c, func() (output.Findings, error) { return fit.Run(ctx, request) })
}

func fitOptions(c *cli.Command) (o fit.Options, err error) {
	o.Spread = c.Bool("spread")
	if o.Family = strings.ReplaceAll(strings.ToLower(c.String("family")), "-", "_"); o.Family == "best" {
		o.Family = ""
	}
	if o.Family != "" && !slices.Contains(fit.Families, o.Family) {
		return o, fmt.Errorf("--family must be %s or best, not %q", strings.Join(fit.Families, ", "), c.String("family"))
	}
	if o.States, _ = strconv.Atoi(c.String("states")); c.IsSet("states") && !slices.Contains([]int{2, 4, 8, 16}, o.States) {
		return o, fmt.Errorf("--states must be 2, 4, 8 or 16, not %q", c.String("states"))
	}
	if c.IsSet("burst-gap") {
		o.BurstGap = new(float64)
		*o.BurstGap, err = quantityFlag(c, "burst-gap", units.Time, 0, 1e9)
	}
	return o, err
}

// traceArguments are the files of the trace, none of which the output may replace.
func traceArguments(c *cli.Command) ([]string, error) {
	args := c.Args().Slice()
	if len(args) < 2 || strings.Contains(args[1], "=") && !trace.Recognize(args[1]) { // a key without its --set
		if _, err := oneArgument(c, "a trace: a capture, or a table of times"); err != nil {
			return nil, err
		}
	}
	paths, err := trace.Expand(args)
	if err != nil {
		return nil, err
	}
	return paths, checkDestinations(c, paths)
}

// loadTarget reads the scenario of --into, or returns nil.
func loadTarget(ctx context.Context, c *cli.Command, tracePaths []string) (*fit.Target, error) {
	switch name := c.String("into"); {
	case !c.IsSet("into") && (c.IsSet("set") || c.IsSet("sweep")):
		return nil, errors.New("--set and --sweep change the scenario of --into; name one, such as --into poll-b")
	case !c.IsSet("into"):
		return nil, nil
	case name == "-" && slices.Contains(tracePaths, "-"):
		return nil, errors.New("the trace and --into cannot both be standard input; give one as a file")
	default:
		s, err := loadScenario(ctx, c, name)
		if err != nil {
			return nil, err
		}
		override := func(s scenarios.Scenario) (scenarios.Scenario, error) {
			s, err := applyPairs(s, "set", c.StringSlice("set"), scenarios.Scenario.Set)
			if err != nil {
				return s, err
			}
			return applyPairs(s, "sweep", c.StringSlice("sweep"), scenarios.Scenario.Sweep)
		}
		return &fit.Target{Scenario: s, Override: override, Folder: filepath.Dir(c.String("output"))}, checkDestinations(c, []string{name})
	}
}
