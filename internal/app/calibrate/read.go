package calibrate

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/table"
)

const (
	maxPoints = 10_000
	// leastBareRate is where a throughput without a unit becomes likelier to be in pps than in kpps.
	leastBareRate = 100_000
)

// Point is one measurement of saturation throughput.
type Point struct {
	Batch      int
	Frequency  float64 // Hz
	Throughput float64 // packets per second
}

// field is a column of the measurements.
type field struct {
	names     []string
	dimension units.Dimension
	suffix    string // the usual unit, as a header writes it
	least     float64
	most      float64

	column int
	unit   string
}

// Read reads a table with the columns batch, throughput and frequency. Units stand in the header
// (throughput_mpps) or in the cells. A frequency above 0 serves in place of that column.
func Read(path string, frequency float64) ([]Point, error) {
	return table.ReadFile(path, func(source io.Reader) ([]Point, error) { return read(source, frequency) })
}

func read(source io.Reader, frequency float64) ([]Point, error) {
	r, err := table.NewReader(source)
	if err != nil {
		return nil, err
	}
	fields, err := findFields(r, frequency > 0)
	if err != nil {
		return nil, err
	}
	var points []Point
	for r.Next() {
		values := []float64{0, 0, frequency}
		for i, f := range fields {
			if values[i], err = f.read(r); err != nil {
				return nil, err
			}
		}
		if values[0] != math.Trunc(values[0]) {
			return nil, r.Errorf(fields[0].column, "a batch is a whole number of packets, not %g", values[0])
		}
		if len(points) == maxPoints {
			return nil, fmt.Errorf("it has more than the limit of %d measurements; average the repeats", maxPoints)
		}
		points = append(points, Point{int(values[0]), values[2], values[1]})
	}
	return points, r.Err()
}

func findFields(r *table.Reader, frequencyGiven bool) ([]field, error) {
	if r.Header == nil {
		return nil, errors.New("it has no header; name the columns in a first line, such as batch,throughput_mpps,frequency_ghz")
	}
	fields := []field{
		{names: []string{"batch", "batch_size", "batchsize", "burst", "burst_size"}, least: 1, most: 1 << 20},
		{names: []string{"throughput", "mpps", "rate"}, dimension: units.Rate, suffix: "Mpps", least: 1000, most: 1e11},
		{names: []string{"frequency", "freq", "cpu_frequency", "clock", "ghz"}, dimension: units.Frequency, suffix: "GHz", least: 1e6, most: 1e11},
	}
	for i := range fields {
		f := &fields[i]
		switch err := f.find(r); {
		case f.dimension == units.Frequency && frequencyGiven && err == nil:
			return nil, fmt.Errorf("column %s gives the frequency already; leave out --frequency", r.Label(f.column))
		case f.dimension == units.Frequency && frequencyGiven:
			return fields[:i], nil
		case f.dimension == units.Frequency && err != nil:
			return nil, fmt.Errorf("%w; add frequency_ghz, or give the clock of every row with --frequency 2.4GHz", err)
		case err != nil:
			return nil, fmt.Errorf("%w; the table needs batch, throughput_mpps and frequency_ghz", err)
		}
		if r.Unit(f.column, units.BitRate) != "" {
			return nil, fmt.Errorf("column %s is in bits; costs are per packet, so give throughput_mpps", r.Label(f.column))
		}
	}
	return fields, nil
}

func (f *field) find(r *table.Reader) (first error) {
	for _, name := range f.names {
		column, err := r.Column(name)
		if err == nil {
			if f.column = column; f.dimension != units.Number {
				f.unit = r.Unit(column, f.dimension)
			}
			return nil
		}
		first = cmp.Or(first, err)
	}
	return first
}

func (f *field) read(r *table.Reader) (float64, error) {
	v, err := r.Value(f.column, f.dimension, f.unit)
	q, _ := r.Quantity(f.column)
	switch isBare := f.unit == "" && f.suffix != "" && q.Dimension == units.Number && q.Value > 0; {
	case err == nil && v >= f.least && v <= f.most && (!isBare || v >= leastBareRate):
		return v, nil
	case isBare:
		return 0, r.Errorf(f.column, "%q has no unit; write it in the cell (%s%s) or name the column %s_%s",
			r.Cell(f.column), units.Digits(q.Value, 6), f.suffix, f.names[0], strings.ToLower(f.suffix))
	case err != nil:
		return 0, err
	}
	text := func(v float64) string { return units.Quantity{Value: v, Dimension: f.dimension}.Text(7) }
	return 0, r.Errorf(f.column, "%s must be between %s and %s, not %s; check the value and its unit", f.names[0], text(f.least), text(f.most), text(v))
}
