// Package report turns results into plots and a self-contained HTML page.
package report

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/table"
	"github.com/pktq/pktq/internal/input/textfile"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/validate"
)

// maxRows keeps a report under about 1 GB of memory.
const maxRows = 1_000_000

// Run is the results of one command. Of the header, a CSV gives only Keys and Verdicts.
type Run struct {
	Source string // the file's name, if there is one
	output.Header
	Points []output.Point
	Notes  []string // on how the file was read
}

// Read reads files of results, of latency distributions or of timelines, as CSV or JSON. The path "-" is standard input.
func Read(paths ...string) ([]Run, error) {
	runs, names := make([]Run, len(paths)), map[string]int{}
	for _, path := range paths {
		names[filepath.Base(path)]++
	}
	for i, path := range paths {
		var err error
		if runs[i], err = table.ReadFile(path, Decode); err != nil {
			return nil, err
		}
		switch runs[i].Source = filepath.Base(path); {
		case path == "-":
			runs[i].Source = "standard input"
		case names[runs[i].Source] > 1:
			runs[i].Source = path
		}
	}
	return runs, nil
}

var errNoResults = errors.New("it holds no results; write them with -o FILE.csv or -o FILE.json on solve, simulate or validate")

// Decode reads one such file.
func Decode(source io.Reader) (Run, error) {
	text := bufio.NewReader(textfile.Decode(source))
	start, err := text.Peek(256)
	if err != nil && !errors.Is(err, io.EOF) {
		return Run{}, err
	}
	read := readCSV
	if bytes.HasPrefix(bytes.TrimSpace(start), []byte("{")) {
		read = readJSON
	}
	run, err := read(text)
	if err == nil && len(run.Points) == 0 || errors.Is(err, table.ErrNoRows) {
		err = errNoResults
	}
	return run, err
}

// fixedColumns are the columns that are not swept keys.
var fixedColumns = []string{
	"scenario", "point", "scope", "metric", "unit", "method", "value", "latency", "probability", "ci_low", "ci_high",
	"simulated", "rel_error", "verdict", "packets_needed", "proven",
}

// record is one row of a file, by the names of its columns.
type record interface {
	text(column string) string
	// number is NaN if the cell is empty or the column is missing.
	number(column string, want units.Dimension) (float64, error)
	// swept is false if the row's scenario does not sweep the key.
	swept(key string) (scenarios.Value, bool, error)
	errorf(column, format string, args ...any) error
}

// fileKind is what the rows of a file are.
type fileKind int

const (
	ofResults fileKind = iota
	ofTails
	ofTimelines
)

// gatherer sorts records into points, in whatever order they come.
type gatherer struct {
	Run
	index map[string]int
	rows  int
}

func (g *gatherer) add(r record, kind fileKind) error {
	if g.rows++; g.rows > maxRows {
		return fmt.Errorf("it has over %d rows, the limit for a report; write fewer with --metrics", maxRows)
	}
	point, err := g.point(r)
	if err != nil {
		return err
	}
	switch kind {
	case ofTails:
		row, err := readTailRow(r)
		point.Tail = append(point.Tail, row)
		return err
	case ofTimelines:
		row, err := readTimelineRow(r)
		point.Timeline = append(point.Timeline, row)
		return err
	default:
		row, err := readRow(r)
		point.Rows, g.Verdicts = append(point.Rows, row), g.Verdicts || row.Verdict != ""
		return err
	}
}

func (g *gatherer) point(r record) (*output.Point, error) {
	number, err := r.number("point", units.Number)
	if err != nil {
		return nil, err
	}
	p := output.Point{Scenario: r.text("scenario")}
	if !math.IsNaN(number) {
		p.Number = int(number)
	}
	for _, key := range g.Keys {
		value, present, err := r.swept(key)
		if err != nil {
			return nil, err
		}
		if present {
			p.Values = append(p.Values, value)
		}
	}
	identity := fmt.Sprint(p.Scenario, "\x00", p.Number, "\x00", p.Label())
	if _, known := g.index[identity]; !known {
		if g.index == nil {
			g.index = map[string]int{}
		}
		g.index[identity], g.Points = len(g.Points), append(g.Points, p)
	}
	return &g.Points[g.index[identity]], nil
}

func numeric(key string, v float64) scenarios.Value {
	return scenarios.Value{Key: key, Text: units.Digits(v, 15), Number: v, Numeric: true}
}

// numbers reads cells and keeps the first error.
type numbers struct {
	record
	err error
}

func (n *numbers) optional(column string, want units.Dimension) float64 {
	v, err := n.number(column, want)
	if n.err == nil {
		n.err = err
	}
	return v
}

func (n *numbers) required(column string) float64 {
	want := units.Number
	if column == "latency" || column == "time" {
		want = units.Time
	}
	v := n.optional(column, want)
	if n.err == nil && math.IsNaN(v) {
		n.err = n.errorf(column, "the cell is empty")
	}
	return v
}

func readMethod(r record) (string, error) {
	if r.text("method") == "" {
		return "", r.errorf("method", "the cell is empty; if the file was cut short, write it again")
	}
	return strings.ToLower(r.text("method")), nil
}

func readTailRow(r record) (output.TailRow, error) {
	method, err := readMethod(r)
	n := numbers{r, err}
	row := output.TailRow{Method: method, Low: n.optional("ci_low", units.Number), High: n.optional("ci_high", units.Number)}
	row.Latency, row.Probability = n.required("latency"), n.required("probability")
	return row, n.err
}

var verdicts = []validate.Verdict{validate.Fail, validate.Deviates, validate.Inconclusive, validate.Within, validate.Pass}

func readRow(r record) (output.Row, error) {
	method, err := readMethod(r)
	word := func(column string) string { return strings.ToLower(r.text(column)) }
	row := output.Row{
		Scope: model.Scope(word("scope")), Metric: model.Metric(word("metric")), Method: method,
		Verdict: validate.Verdict(word("verdict")),
	}
	switch {
	case row.Metric == "":
		return row, r.errorf("metric", "the cell is empty")
	case row.Verdict != "" && !slices.Contains(verdicts, row.Verdict):
		return row, r.errorf("verdict", "%.40q is none of %v", row.Verdict, verdicts)
	case row.Scope == "":
		row.Scope = model.SystemScope
	}
	n, want := numbers{r, err}, units.OfUnit(row.Metric.Unit())
	row.Value, row.Low, row.High = n.optional("value", want), n.optional("ci_low", want), n.optional("ci_high", want)
	row.Simulated, row.RelError = n.optional("simulated", want), n.optional("rel_error", units.Number)
	if needed := n.optional("packets_needed", units.Number); needed > 0 {
		row.PacketsNeeded = needed
	}
	if row.IsSimulated() {
		row.Simulated = row.Value
	}
	return row, n.err
}
