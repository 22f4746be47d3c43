package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/internal/base/atomicfile"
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

func runReport(c *cli.Context) error {
	if c.NArg() == 0 {
		return errors.New("report needs a file of results, such as `pktq solve poll-b -o results.csv` writes")
	}
	path, format, folder, err := reportDestination(c)
	if err != nil {
		return err
	}
	r, err := readReport(c)
	if err != nil {
		return err
	}
	out, written := newConsole(c), path
	if folder {
		var plots int
		plots, err = r.WriteFolder(path, chart.Format(format))
		written = fmt.Sprintf("%s and %d plots beside it", filepath.Join(path, "index.html"), plots)
	} else if err = c.Set("output", path); err == nil {
		err = toDestination(c, out, func(w io.Writer) error { return r.Write(w, format) })
	}
	if err != nil {
		return err
	}
	for _, note := range r.Notes {
		out.warn(note)
	}
	if path != "-" {
		out.note("wrote " + written)
	}
	return nil
}

func readReport(c *cli.Context) (*report.Report, error) {
	options := report.Options{Title: c.String("title"), X: keys.Normal(c.String("x")), Colour: keys.Normal(c.String("color"))}
	for _, key := range splitList(c.StringSlice("panels")...) {
		options.Panels = append(options.Panels, keys.Normal(key))
	}
	var err error
	if options.Metrics, err = readSelection(c); err != nil {
		return nil, err
	}
	if options.XScale, err = readScale(c, "x-scale"); err != nil {
		return nil, err
	}
	if options.YScale, err = readScale(c, "y-scale"); err != nil {
		return nil, err
	}
	runs, err := report.Read(c.Args().Slice()...)
	if err != nil {
		return nil, err
	}
	for _, pair := range c.StringSlice("where") {
		key, values, found := strings.Cut(pair, "=")
		if !found {
			return nil, fmt.Errorf("--where %s: write KEY=VALUE, such as --where batch=32", pair)
		}
		if runs, err = report.Where(runs, key, values); err != nil {
			return nil, err
		}
	}
	return report.New(runs, options)
}

func readScale(c *cli.Context, flag string) (chart.Scale, error) {
	switch scale := chart.Scale(strings.ToLower(c.String(flag))); scale {
	case chart.Auto, chart.Linear, chart.Log:
		return scale, nil
	}
	return "", fmt.Errorf("--%s must be linear or log, not %q", flag, c.String(flag))
}

// reportDestination takes a new name without an extension for a folder.
func reportDestination(c *cli.Context) (path string, format report.Format, folder bool, err error) {
	path = c.String("output")
	info, missing := os.Stat(path)
	folder = missing == nil && info.IsDir() || missing != nil && path != "" && path != "-" && filepath.Ext(path) == ""
	name := cmp.Or(c.String("format"), filepath.Ext(path), string(report.HTML))
	if folder {
		name = cmp.Or(c.String("format"), string(chart.SVG))
	}
	if format, err = report.ParseFormat(name); err != nil {
		return "", "", false, err
	}
	if named, unknown := report.ParseFormat(filepath.Ext(path)); unknown == nil && named != format && !folder {
		return "", "", false, fmt.Errorf("--format %s does not suit the name %s; leave --format out", format, path)
	}
	if folder && format == report.HTML {
		format = report.Format(chart.SVG) // a folder always has the page
	}
	if path == "" {
		first := strings.TrimSuffix(c.Args().First(), ".gz")
		if source, err := os.Stat(c.Args().First()); err != nil || !source.Mode().IsRegular() {
			first = "report"
		}
		path = strings.TrimSuffix(first, filepath.Ext(first)) + "." + string(format)
	}
	return path, format, folder, nil
}

// withReport adds the file of --report to the writers that finish gets.
func withReport(c *cli.Context, header output.Header, metrics output.Selection, finish func(output.Tee) error) (func(output.Tee) error, error) {
	path := c.String("report")
	format, err := report.ParseFormat(filepath.Ext(path))
	if err != nil {
		return nil, fmt.Errorf("--report %s: the name must end in .html, .svg, .png or .pdf", path)
	}
	return func(writers output.Tee) error {
		return atomicfile.Write(path, func(w io.Writer) error { return finish(append(writers, report.NewWriter(w, format, header, metrics))) })
	}, nil
}
