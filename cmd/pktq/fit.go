package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pktq/pktq/internal/app/fit"
	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/trace"
	"github.com/pktq/pktq/model"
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
  pktq fit 'eth0.pcap*' --filter 'udp and dst port 53'
  pktq fit log.csv --column delta --kind gaps --unit us`,
		Flags: slices.Concat([]cli.Flag{
			textFlag("Trace", "filter", "keep the packets that match this `EXPRESSION` of tcpdump's: host, net, port, src, dst, tcp, udp, inbound, outbound, ifindex, and, or, not"),
			textFlag("Trace", "column", "the `NAME` or number of a table's column of times"),
			textFlag("Trace", "kind", "whether a table holds `gaps` or timestamps (default: as its header and values show)"),
			textFlag("Trace", "unit", "the `UNIT` of a table's bare numbers: s, ms, us or ns (default: the header's, or s)"),
			textFlag("Trace", "weights", "the `NAME` or number of the column that counts each gap, or none (default: one that plainly holds counts)"),
			textFlag("Trace", "burst-gap", "the longest `TIME` between packets of one burst (default: the back-to-back spacing, or a tenth of the mean gap)"),
			textFlag("Scenario", "into", "print this `SCENARIO` with the fitted arrivals in place of its own"),
		}, overrideFlags(), outputFlags()),
		Action: runFit,
	}
}

func runFit(c *cli.Context) error {
	paths, err := traceArguments(c)
	if err != nil {
		return err
	}
	var options fit.Options
	if c.IsSet("burst-gap") {
		gap, err := quantityFlag(c, "burst-gap", units.Time, 0, 1e9)
		if err != nil {
			return err
		}
		options.BurstGap = &gap
	}
	target, err := loadTarget(c, paths)
	if err != nil {
		return err
	}
	return deliverFindings(c, func() (output.Findings, error) {
		capture, err := trace.LoadAll(paths, trace.Options{
			Column: c.String("column"), Kind: c.String("kind"), Unit: c.String("unit"), Weights: c.String("weights"), Filter: c.String("filter"),
		})
		if err != nil {
			return output.Findings{}, err
		}
		report, err := fit.Analyze(c.Context, capture, options)
		if err != nil {
			return output.Findings{}, fmt.Errorf("%s: %w", trace.Name(paths), err)
		}
		arrivals := bestArrivals(c, report, paths)
		findings := output.Findings{
			Account: report.Account(inputName(trace.Name(paths))), Figures: report.Figures(), YAML: fit.Block(arrivals),
			Warnings: slices.Concat(capture.Notes, report.Notes),
		}
		if target != nil {
			err = putInto(c, *target, arrivals, &findings)
		}
		return findings, err
	})
}

// traceArguments are the files of the trace, none of which the output may replace.
func traceArguments(c *cli.Context) ([]string, error) {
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
func loadTarget(c *cli.Context, tracePaths []string) (*scenarios.Scenario, error) {
	switch name := c.String("into"); {
	case !c.IsSet("into") && (c.IsSet("set") || c.IsSet("sweep")):
		return nil, errors.New("--set and --sweep change the scenario of --into; name one, such as --into poll-b")
	case !c.IsSet("into"):
		return nil, nil
	case name == "-" && slices.Contains(tracePaths, "-"):
		return nil, errors.New("the trace and --into cannot both be standard input; give one as a file")
	default:
		s, err := loadScenario(c, name)
		if err != nil {
			return nil, err
		}
		return &s, checkDestinations(c, []string{name})
	}
}

// bestArrivals is the best model or, for a trace too short to have one, its replay.
func bestArrivals(c *cli.Context, report *fit.Report, paths []string) []fit.Key {
	if report.Models != nil {
		return report.Models[0].Keys
	}
	var files []string
	for _, path := range paths {
		absolute, err := filepath.Abs(path) // the scenario may be saved anywhere
		if err != nil || path == "-" {
			return []fit.Key{{Name: "rate", Value: units.Quantity{Value: report.Rate, Dimension: units.Rate}.Text(6)}}
		}
		files = append(files, strconv.Quote(absolute))
	}
	value := "{file: " + files[0]
	if len(files) > 1 {
		value = "{file: [" + strings.Join(files, ", ") + "]"
	}
	for _, option := range []string{"filter", "column", "kind", "unit", "weights"} {
		if c.String(option) != "" {
			value += ", " + option + ": " + strconv.Quote(c.String(option))
		}
	}
	return []fit.Key{{Name: "trace", Value: value + "}"}}
}

// putInto replaces a scenario's traffic. A sweep over the rate stays, and --set has the last word.
func putInto(c *cli.Context, s scenarios.Scenario, arrivals []fit.Key, findings *output.Findings) (err error) {
	changes := []string{"arrivals=---" + strings.TrimPrefix(fit.Block(arrivals), "arrivals:")}
	if slices.Contains(s.Keys(), "arrivals.rate") { // replacing the whole block would end that sweep
		changes = []string{"arrivals.burst=null"}
		for _, key := range arrivals {
			if key.Name != "rate" {
				changes = append(changes, "arrivals."+key.Name+"=null", "arrivals."+key.Name+"="+key.Value)
			}
		}
	}
	if s, err = applyPairs(s, "set", append(changes, c.StringSlice("set")...), scenarios.Scenario.Set); err != nil {
		return err
	}
	if s, err = applyPairs(s, "sweep", c.StringSlice("sweep"), scenarios.Scenario.Sweep); err != nil {
		return err
	}
	findings.YAML = s.Text()
	_, err = s.Point(0)
	if _, unstable := errors.AsType[*model.UnstableError](err); unstable {
		findings.Warnings, err = append(findings.Warnings, "with this traffic "+err.Error()), nil
	}
	if filepath.Dir(c.String("output")) != s.Dir() && len(s.Files()) > 0 && arrivals[0].Name != "trace" {
		findings.Warnings = append(findings.Warnings, "the scenario names files relative to "+s.Dir()+", so keep it there")
	}
	return err
}
