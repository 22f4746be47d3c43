// Package output writes results as a table for people, or as tidy CSV or JSON for programs.
package output

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/validate"
)

// FormatVersion is that of the CSV columns and the JSON layout. Later versions only add to them.
const FormatVersion = 1

// The methods that are no solver's.
const (
	Simulation = "simulation"
	Splitting  = "splitting" // a rare loss, simulated
	Given      = "given"     // the user's own figure
)

// Header is what holds for all the points of a run.
type Header struct {
	Command   string
	Version   string
	Keys      []string // every swept or varied key
	Verdicts  bool     // rows have Simulated, RelError and Verdict
	Narrated  bool     // the table shows each point's Explanation in place of its rows
	Overview  bool     // the table gives each scenario one line
	Width     int      // of the window that the table is for; 0 if there is none
	Scenarios []Scenario
	// Adaptive holds, for a sweep of timer, what the driver's adaptive moderation gives instead: a point
	// for each combination of the other swept keys, whose Values leave the timer out.
	Adaptive []Point
}

// Scenario is one scenario of a run, as it was evaluated.
type Scenario struct {
	Name        string  `json:"name"`
	Description string  `json:"description,omitempty"`
	Text        string  `json:"text"`
	Points      int     `json:"points"`
	Seed        uint64  `json:"seed"`
	Confidence  float64 `json:"confidence"`
}

// Point is the results for one point of a scenario's sweep.
type Point struct {
	Scenario string
	Number   int // from 1
	Values   []scenarios.Value
	Rows     []Row
	Tail     []TailRow
	Warnings []string
	Timeline []TimelineRow
	// Explanation says what the rows mean.
	Explanation Text
	Search      *Search // only from size

	Replications    int // 0 if nothing was simulated
	Packets, Warmup int64
	SplittingTried  bool
}

// Label names the point by its swept values: "batch=8, ring=512".
func (p Point) Label() string {
	var parts []string
	for _, v := range p.Values {
		parts = append(parts, v.Key+"="+v.Text)
	}
	return strings.Join(parts, ", ")
}

// Find returns the row for a scope and a metric, if there is one.
func (p Point) Find(scope model.Scope, metric model.Metric) (Row, bool) {
	for _, row := range p.Rows {
		if row.Scope == scope && row.Metric == metric {
			return row, true
		}
	}
	return Row{}, false
}

// Row is one line of results. A number that it does not have is NaN.
type Row struct {
	model.Figure
	Low, High           float64
	Simulated, RelError float64
	Verdict             validate.Verdict
	PacketsNeeded       float64 // 0 if unknown
}

// IsSimulated reports whether the row's value is a simulation's.
func (r Row) IsSimulated() bool { return r.Method == Simulation || r.Method == Splitting }

// Plain is the row of a figure with no interval and no verdict.
func Plain(figure model.Figure) Row {
	none := math.NaN()
	return Row{Figure: figure, Low: none, High: none, Simulated: none, RelError: none}
}

// TailRow is one point of a latency distribution. Low and High bound its probability, or are NaN.
type TailRow struct {
	Method string
	model.TailPoint
	Low, High float64
}

// Writer takes the points of a run in order. Its output is complete only after Close.
type Writer interface {
	Add(p Point) error
	Close() error
}

// Format is a way to write results.
type Format string

// The formats.
const (
	Table Format = "table"
	CSV   Format = "csv"
	JSON  Format = "json"
)

// ParseFormat reads a format's name in any letter case.
func ParseFormat(name string) (Format, error) {
	switch format := Format(strings.ToLower(name)); format {
	case Table, CSV, JSON:
		return format, nil
	}
	return "", fmt.Errorf("there is no format %q; choose table, csv or json", name)
}

// New returns a writer of the rows that the selection takes.
func New(w io.Writer, format Format, header Header, selection Selection) Writer {
	var writer Writer
	switch format {
	case CSV:
		writer = newCSV(w, header)
	case JSON:
		writer = &jsonWriter{w: w, header: header}
	default:
		writer = &tableWriter{w: w, header: header, everyRow: len(selection) > 0}
	}
	if len(selection) == 0 {
		return writer
	}
	return &selecting{Writer: writer, selection: selection}
}

// Tee writes to all of its writers.
type Tee []Writer

// Add implements [Writer].
func (t Tee) Add(p Point) error {
	for _, w := range t {
		if err := w.Add(p); err != nil {
			return err
		}
	}
	return nil
}

// Close implements [Writer].
func (t Tee) Close() error {
	var err error
	for _, w := range t {
		err = errors.Join(err, w.Close())
	}
	return err
}

// Collector is a [Writer] that keeps the points.
type Collector struct {
	Points []Point
}

// Add implements [Writer].
func (c *Collector) Add(p Point) error {
	c.Points = append(c.Points, p)
	return nil
}

// Close implements [Writer].
func (*Collector) Close() error { return nil }
