package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/internal/app/calibrate"
	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report"
	"github.com/pktq/pktq/internal/base/atomicfile"
	"github.com/pktq/pktq/internal/base/units"
)

func calibrateCommand() *cli.Command {
	return &cli.Command{
		Name:      "calibrate",
		Usage:     "a forwarder's costs and delays, from a throughput test and a latency test",
		UsageText: "pktq calibrate MEASURED.csv [flags]",
		Description: `MEASURED.csv holds the saturation throughput of one core, at several batch sizes or clocks:

  batch,throughput_mpps,frequency_ghz
  1,4.1,1.6
  8,14.8,1.6
  32,16.3,1.6

What is printed is a poll scenario, with the fit as its comments.

Examples:
  pktq calibrate measured.csv -o mine.yaml
  pktq calibrate clocks.csv --batch 32 --report fit.html
  pktq calibrate measured.csv --latency latency.csv
  pktq calibrate measured.csv --latency histogram.csv@10Mpps`,
		Flags: slices.Concat([]cli.Flag{
			listFlag("Measurements", "latency", "a latency test: a `FILE` with columns such as rate_mpps,mean_us,p50_us,p99_us, or a whole distribution as FILE@RATE"),
			textFlag("Measurements", "frequency", "the core's `CLOCK`, such as 2.4GHz, for a table with no column for it"),
			textFlag("Measurements", "batch", "the batch size `N`, for a table with no column for it"),
			textFlag("Measurements", "unit", "the `UNIT` of latencies that name none: s, ms, us or ns"),
			textFlag("Measurements", "line-rate", "the link's `RATE`, such as 14.88Mpps, or none for no limit (default: look for a plateau)"),
			textFlag("Measurements", "confidence", "the intervals' `LEVEL` (default: 95%)"),
			textFlag("Output", "report", "also plot the measured points against the model in `FILE.html`, .svg, .png or .pdf"),
		}, outputFlags()),
		Action: runCalibrate,
	}
}

func runCalibrate(_ context.Context, c *cli.Command) error {
	request, err := calibrateRequest(c)
	if err != nil {
		return err
	}
	return deliverFindings(c, func() (output.Findings, error) {
		result, err := calibrate.Run(request)
		if err != nil {
			return output.Findings{}, err
		}
		findings := result.Findings(request.Name())
		if c.IsSet("report") {
			format, _ := destination(c, nil).ReportFormat() // calibrateRequest has checked it
			err = atomicfile.Write(c.String("report"), func(w io.Writer) error {
				return report.WriteFindings(w, format, "Calibration from "+output.Printable(request.Name()), findings, result.Charts())
			})
		}
		return findings, err
	})
}

func calibrateRequest(c *cli.Command) (q calibrate.Request, err error) {
	q.Latency, q.Unit = c.StringSlice("latency"), c.String("unit")
	if q.Throughput, err = oneArgument(c, "a CSV file of measurements"); err != nil {
		return q, err
	}
	if q.Unit != "" && len(q.Latency) == 0 {
		return q, errors.New("--unit is that of the latencies of --latency; a throughput's unit goes in the header, as in throughput_mpps")
	}
	if q.Frequency, err = quantityFlag(c, "frequency", units.Frequency, 1e6, 1e11); err != nil {
		return q, err
	}
	if q.Batch, err = strconv.Atoi(c.String("batch")); c.IsSet("batch") && (err != nil || q.Batch < 1 || q.Batch > 1<<20) {
		return q, fmt.Errorf("--batch must be a whole number of packets, such as 32, not %q", c.String("batch"))
	}
	if q.Options, err = calibrateOptions(c); err != nil {
		return q, err
	}
	return q, checkDestinations(c, q.Files())
}

func calibrateOptions(c *cli.Command) (o calibrate.Options, err error) {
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
func quantityFlag(c *cli.Command, name string, dimension units.Dimension, least, most float64) (float64, error) {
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

// deliverFindings checks the output flags before find does its work.
func deliverFindings(c *cli.Command, find func() (output.Findings, error)) error {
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
