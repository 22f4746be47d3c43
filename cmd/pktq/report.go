package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/internal/app/report"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/internal/input/keys"
)

func reportCommand() *cli.Command {
	return &cli.Command{
		Name:      "report",
		Usage:     "plots and a self-contained HTML page, from files of results",
		UsageText: "pktq report RESULTS.csv... [flags]",
		Description: `Reads the CSV or JSON that other commands write, and the files of --tail. Several files share their plots.

Examples:
  pktq report solved.csv simulated.csv                       writes solved.html
  pktq report solved.csv --metrics latency_p99 -o p99.png
  pktq report solved.csv --x utilization --where batch=8,32 -o plots/`,
		Flags: []cli.Flag{
			textFlag("Output", "output", "write a page or a picture to `FILE`, or every plot to a FOLDER/ (default: the first file's name, with .html)", "o"),
			textFlag("Output", "format", "`html`, svg, png or pdf; the default follows the extension of -o, and is svg in a folder"),
			textFlag("Output", "title", "head the page or the picture with `TEXT`"),
			switchFlag("Output", "quiet", "print no notes and no warnings", "q"),
			textFlag("Plots", "metrics", "plot only these: a `LIST` such as loss,port4.latency_mean"),
			listFlag("Plots", "where", "keep only the results with `KEY=A,B`; KEY may also be scenario or scope"),
			textFlag("Plots", "x", "put a swept `KEY`, or a metric, on the horizontal axis (default: the key with the most values)"),
			textFlag("Plots", "color", "tell the values of `KEY` apart by colour", "colour"),
			listFlag("Plots", "panels", "give each value of `KEY` plots of its own"),
			textFlag("Plots", "x-scale", "`linear` or log (default: suited to the values)"),
			textFlag("Plots", "y-scale", "`linear` or log (default: suited to the values)"),
		},
		Action: runReport,
	}
}

func runReport(_ context.Context, c *cli.Command) error {
	if c.NArg() == 0 {
		return errors.New("report needs a file of results, such as `pktq solve poll-b -o results.csv` writes")
	}
	target, badTarget := report.ChooseTarget(c.String("output"), c.String("format"), c.Args().First())
	options, badOptions := readPlotOptions(c)
	if err := cmp.Or(badTarget, badOptions); err != nil {
		return err
	}
	r, err := report.FromFiles(c.Args().Slice(), c.StringSlice("where"), options)
	if err != nil {
		return err
	}
	out := newConsole(c)
	return destination(c, out).WriteReport(r, target, c.Args().Slice(), out.note)
}

func readPlotOptions(c *cli.Command) (report.Options, error) {
	options := report.Options{Title: c.String("title"), X: keys.Normal(c.String("x")), Colour: keys.Normal(c.String("color"))}
	for _, key := range splitList(c.StringSlice("panels")...) {
		options.Panels = append(options.Panels, keys.Normal(key))
	}
	var badMetrics, badX, badY error
	options.Metrics, badMetrics = readSelection(c)
	options.XScale, badX = readScale(c, "x-scale")
	options.YScale, badY = readScale(c, "y-scale")
	return options, cmp.Or(badMetrics, badX, badY)
}

func readScale(c *cli.Command, flag string) (chart.Scale, error) {
	switch scale := chart.Scale(strings.ToLower(c.String(flag))); scale {
	case chart.Auto, chart.Linear, chart.Log:
		return scale, nil
	}
	return "", fmt.Errorf("--%s must be linear or log, not %q", flag, c.String(flag))
}
