package calibrate

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/table"
)

// Request names the measurements of one machine.
type Request struct {
	Throughput string   // a table
	Latency    []string // tables, or distributions as FILE@RATE
	Unit       string   // of latencies that name none
	Conditions
	Options
}

// Files lists what [Run] may read.
func (q Request) Files() []string {
	files := append([]string{q.Throughput}, q.Latency...)
	for _, argument := range q.Latency {
		if at := strings.LastIndex(argument, "@"); at >= 0 {
			files = append(files, argument[:at])
		}
	}
	return files
}

// Name says in a few words where the measurements are from.
func (q Request) Name() string {
	var names []string
	for _, path := range append([]string{q.Throughput}, q.Latency...) {
		if names = append(names, filepath.Base(path)); path == "-" {
			names[len(names)-1] = "standard input"
		}
	}
	return strings.Join(names, " and ")
}

// Run reads the measurements and fits the machine.
func Run(q Request) (*Result, error) {
	unit, err := table.CheckUnit(q.Unit, units.Time)
	if err != nil {
		return nil, fmt.Errorf("--unit: %w", err)
	}
	in := reader{given: q.Conditions}
	points, err := table.ReadFile(q.Throughput, func(source io.Reader) ([]Point, error) { return in.throughputs(source, q.Throughput) })
	if err != nil {
		return nil, err
	}
	var loads []Load
	for _, argument := range q.Latency {
		more, err := in.latencies(argument, unit)
		if err != nil {
			return nil, err
		}
		loads = append(loads, more...)
	}
	if err := in.checkUsed(); err != nil {
		return nil, err
	}
	r, err := Fit(points, q.Options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", q.Throughput, err)
	}
	if r.Notes = slices.Concat(in.notes, r.Notes); len(q.Latency) > 0 {
		err = r.AddLatency(loads)
	}
	return r, err
}
