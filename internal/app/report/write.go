package report

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/internal/base/atomicfile"
)

// Format is [HTML] or a [chart.Format].
type Format string

// HTML is one page with everything.
const HTML Format = "html"

// ParseFormat reads a format's name or a file's extension, in any letter case.
func ParseFormat(name string) (Format, error) {
	switch format := Format(strings.ToLower(strings.TrimPrefix(name, "."))); format {
	case HTML, "htm":
		return HTML, nil
	case Format(chart.SVG), Format(chart.PNG), Format(chart.PDF):
		return format, nil
	}
	return "", fmt.Errorf("a report is html, svg, png or pdf, not %q", name)
}

// Report is results with their plots.
type Report struct {
	runs  []Run
	title string
	plots []Plot
	// Notes say what the plots leave out.
	Notes []string
}

// New chooses the plots.
func New(runs []Run, options Options) (*Report, error) {
	plots, notes, err := Plots(runs, options)
	for _, run := range runs {
		for _, note := range run.Notes {
			notes = append(notes, run.Source+": "+note)
		}
	}
	return &Report{runs, options.Title, plots, notes}, err
}

// Write writes the page, or one picture of the main plots.
func (r *Report) Write(w io.Writer, format Format) error {
	const mostInPicture = 12
	if format == HTML {
		return r.writePage(w)
	}
	var charts []chart.Chart
	for _, p := range r.plots {
		if p.Main || !r.plots[0].Main {
			charts = append(charts, p.Chart)
		}
	}
	if len(charts) > mostInPicture {
		r.Notes = append(r.Notes, fmt.Sprintf("The picture shows %d of %d plots; choose with --metrics or --where, or write a page or a folder.", mostInPicture, len(charts)))
		charts = charts[:mostInPicture]
	}
	for i := 0; i < len(charts) && r.title != ""; i++ {
		if charts[i].Title = r.title + ". " + charts[i].Title; len(charts) == 1 {
			charts[i].Title = r.title
		}
	}
	if len(charts) == 0 {
		return errNothingToPlot
	}
	return chart.Write(w, chart.Format(format), charts...)
}

// WriteFolder writes each plot to a file of its own, and the page to index.html. It returns the number of plots.
func (r *Report) WriteFolder(dir string, format chart.Format) (int, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return 0, fmt.Errorf("cannot make the folder %s: %w", dir, errors.Unwrap(err))
	}
	for _, p := range r.plots {
		err := atomicfile.Write(filepath.Join(dir, p.Name+"."+string(format)), func(w io.Writer) error { return chart.Write(w, format, p.Chart) })
		if err != nil {
			return 0, err
		}
	}
	return len(r.plots), atomicfile.Write(filepath.Join(dir, "index.html"), r.writePage)
}

// writer reports on a run as it ends.
type writer struct {
	w       io.Writer
	format  Format
	options Options
	run     Run
	rows    int
}

// NewWriter returns a writer that keeps the points of a run, and writes their report when it is closed.
func NewWriter(w io.Writer, format Format, header output.Header, metrics output.Selection) output.Writer {
	return &writer{w: w, format: format, options: Options{Metrics: metrics}, run: Run{Header: header}}
}

func (w *writer) Add(p output.Point) error {
	const mostTails = 1000 // a plot shows a few, and each takes as much memory as 100 rows
	points := 0
	for _, s := range w.run.Scenarios {
		points += s.Points
	}
	if len(w.run.Points)%(1+points/mostTails) != 0 {
		p.Tail, p.Timeline = nil, nil
	}
	if w.rows += len(p.Rows); w.rows > maxRows {
		return fmt.Errorf("--report holds at most %d rows; sweep fewer points, or write a CSV with --metrics and run `pktq report` on it", maxRows)
	}
	p.Rows = slices.Clone(p.Rows)
	w.run.Points = append(w.run.Points, p)
	return nil
}

// Close writes a page even with nothing to plot: it still says why.
func (w *writer) Close() error {
	r, _ := New([]Run{w.run}, w.options)
	return r.Write(w.w, w.format)
}
