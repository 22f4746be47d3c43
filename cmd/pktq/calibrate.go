package main

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pktq/pktq/internal/app/calibrate"
	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
)

func calibrateCommand() *cli.Command {
	return &cli.Command{
		Name:      "calibrate",
		Usage:     "a forwarder's cycle costs, from its throughput at several batch sizes",
		UsageText: "pktq calibrate MEASURED.csv [flags]",
		Description: `MEASURED.csv holds the saturation throughput of one core:

  batch,throughput_mpps,frequency_ghz
  1,4.1,1.6
  8,14.8,1.6
  32,16.3,1.6

What is printed is a poll scenario, with the fit as its comments.

Examples:
  pktq calibrate measured.csv -o mine.yaml
  pktq calibrate measured.csv --line-rate 14.88Mpps --format csv`,
		Flags: slices.Concat([]cli.Flag{
			textFlag("Measurements", "frequency", "the core's `CLOCK`, such as 2.4GHz, if the table has no column for it"),
			textFlag("Measurements", "line-rate", "set aside points at this `RATE`, such as 14.88Mpps, or none (default: look for a cap)"),
			textFlag("Measurements", "confidence", "the intervals' `LEVEL` (default: 95%)"),
		}, outputFlags()),
		Action: runCalibrate,
	}
}

func runCalibrate(c *cli.Context) error {
	path, err := oneArgument(c, "a CSV file of measurements")
	if err != nil {
		return err
	}
	frequency, err := quantityFlag(c, "frequency", units.Frequency, 1e6, 1e11)
	if err != nil {
		return err
	}
	options, err := calibrateOptions(c)
	if err != nil {
		return err
	}
	return deliverFindings(c, func() (output.Findings, error) {
		points, err := calibrate.Read(path, frequency)
		if err != nil {
			return output.Findings{}, err
		}
		result, err := calibrate.Fit(points, options)
		if err != nil {
			return output.Findings{}, fmt.Errorf("%s: %w", path, err)
		}
		return result.Findings(inputName(path)), nil
	})
}

func calibrateOptions(c *cli.Context) (o calibrate.Options, err error) {
	o = calibrate.Options{LineRate: math.Inf(1), Confidence: 0.95}
	if !strings.EqualFold(c.String("line-rate"), "none") {
		o.LineRate, err = quantityFlag(c, "line-rate", units.Rate, 1000, 1e11)
	}
	if err == nil && c.IsSet("confidence") {
		o.Confidence, err = quantityFlag(c, "confidence", units.Fraction, 0.5, 0.999999)
	}
	return o, err
}

// quantityFlag is 0 if the flag is not given.
func quantityFlag(c *cli.Context, name string, dimension units.Dimension, least, most float64) (float64, error) {
	if !c.IsSet(name) {
		return 0, nil
	}
	v, err := units.ParseAs(c.String(name), dimension)
	if err != nil {
		return 0, fmt.Errorf("--%s: %w", name, err)
	}
	if v < least || v > most {
		text := func(v float64) string { return units.Quantity{Value: v, Dimension: dimension}.Text(6) }
		return 0, fmt.Errorf("--%s must be between %s and %s, not %s", name, text(least), text(most), c.String(name))
	}
	return v, nil
}

func inputName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return filepath.Base(path)
}

// deliverFindings checks the output flags before find does its work.
func deliverFindings(c *cli.Context, find func() (output.Findings, error)) error {
	format, err := readFormat(c)
	if err != nil {
		return err
	}
	if _, err := readWorkers(c); err != nil {
		return err
	}
	out := newConsole(c)
	return toDestination(c, out, func(w io.Writer) error {
		findings, err := find()
		if err != nil {
			return err
		}
		for _, warning := range findings.Warnings {
			out.warn(warning)
		}
		return findings.Write(w, format)
	})
}
