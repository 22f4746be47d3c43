package calibrate

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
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
	names []string // in the order in which they are preferred
	// others match the names of columns that have the same unit, but hold something else.
	others    *regexp.Regexp
	dimension units.Dimension
	suffix    string // the usual unit, as a header writes it
	least     float64
	most      float64

	column int
	unit   string
}

var (
	batchField      = field{names: []string{"batch", "batch_size", "batchsize", "burst", "burst_size"}, least: 1, most: 1 << 20}
	frequencyField  = field{names: []string{"frequency", "freq", "cpu_frequency", "clock", "ghz"}, others: regexp.MustCompile(`uncore|mem|ram|bus|pci|tsc`), dimension: units.Frequency, suffix: "GHz", least: 1e6, most: 1e11}
	throughputField = field{names: []string{"throughput", "mpps", "rate"}, others: regexp.MustCompile(`offer|load|target|los[st]|drop|line|` + spread), dimension: units.Rate, suffix: "Mpps", least: 1000, most: 1e11}
)

// spread matches the names of a figure's scatter.
const spread = `std|dev|jitter|err|\b(sd|ci\d*|var|variance)\b`

// Conditions are the clock and the batch size of the rows of a table that has no column for them, or 0.
type Conditions struct {
	Frequency float64
	Batch     int
}

// reader reads the tables of one calibration.
type reader struct {
	given                    Conditions
	usedFrequency, usedBatch bool
	notes                    []string
}

// conditionColumns are nil where the table has none.
type conditionColumns struct{ frequency, batch *field }

func findConditions(r *table.Reader) (c conditionColumns) {
	if f := frequencyField; f.find(r) == nil {
		c.frequency = &f
	}
	if f := batchField; f.find(r) == nil {
		c.batch = &f
	}
	return c
}

// conditions reads the current row's, or takes those given.
func (in *reader) conditions(r *table.Reader, columns conditionColumns) (c Conditions, err error) {
	c = in.given
	in.usedFrequency, in.usedBatch = in.usedFrequency || columns.frequency == nil, in.usedBatch || columns.batch == nil
	if columns.frequency != nil {
		if c.Frequency, err = columns.frequency.read(r); err != nil {
			return c, err
		}
	}
	if columns.batch != nil {
		batch, err := columns.batch.read(r)
		if c.Batch = int(batch); err == nil && batch != math.Trunc(batch) {
			err = r.Errorf(columns.batch.column, "a batch is a whole number of packets, not %g", batch)
		}
		return c, err
	}
	return c, nil
}

// checkUsed refuses a flag that no table needed.
func (in *reader) checkUsed() error {
	switch {
	case in.given.Frequency > 0 && !in.usedFrequency:
		return errors.New("a column gives the frequency already; leave out --frequency")
	case in.given.Batch > 0 && !in.usedBatch:
		return errors.New("a column gives the batch size already; leave out --batch")
	}
	return nil
}

// noteUnread tells of the rows and the columns of numbers that were not read, once the table has been.
func (in *reader) noteUnread(r *table.Reader, path string, read ...*field) {
	name := table.FileName(path)
	for _, note := range r.Notes() {
		in.notes = append(in.notes, name+": "+note)
	}
	unread := slices.DeleteFunc(r.Numeric(), func(column int) bool {
		return slices.ContainsFunc(read, func(f *field) bool { return f != nil && f.column == column })
	})
	if len(unread) > 0 {
		in.notes = append(in.notes, fmt.Sprintf("%s: calibrate does not use the numbers in %s", name, r.Labels(unread)))
	}
}

// throughputs reads a table with the columns batch, throughput and frequency. Units stand in the header
// (throughput_mpps) or in the cells.
func (in *reader) throughputs(source io.Reader, name string) ([]Point, error) {
	r, err := table.NewReader(source)
	if err != nil {
		return nil, err
	}
	if r.Header == nil {
		return nil, errors.New("it has no header; name the columns in a first line, such as batch,throughput_mpps,frequency_ghz")
	}
	throughput, columns := throughputField, findConditions(r)
	switch err := throughput.findRate(r); {
	case err != nil:
		return nil, fmt.Errorf("%w; the table needs batch, throughput_mpps and frequency_ghz", err)
	case strings.HasPrefix(words(r.Name(throughput.column)), "rate") && len(throughput.withUnit(r)) > 1: // it may be the offered one
		return nil, fmt.Errorf("columns %s could each hold what was forwarded; name that one throughput_mpps", r.Labels(throughput.withUnit(r)))
	case columns.frequency == nil && in.given.Frequency == 0:
		return nil, errors.New("it has no column for the clock; add frequency_ghz, or give the clock of every row with --frequency 2.4GHz")
	case columns.batch == nil && in.given.Batch == 0:
		return nil, errors.New("it has no column for the batch size; add batch, or give the batch of every row with --batch 32")
	}
	var points []Point
	for r.Next() {
		c, err := in.conditions(r, columns)
		if err != nil {
			return nil, err
		}
		measured, err := throughput.read(r)
		if err != nil {
			return nil, err
		}
		if len(points) == maxPoints {
			return nil, fmt.Errorf("it has more than the limit of %d measurements; average the repeats", maxPoints)
		}
		points = append(points, Point{c.Batch, c.Frequency, measured})
	}
	in.noteUnread(r, name, &throughput, columns.frequency, columns.batch)
	return points, r.Err()
}

func (f *field) findRate(r *table.Reader) error {
	err := f.find(r)
	if err == nil && r.Unit(f.column, units.BitRate) != "" {
		return fmt.Errorf("column %s is in bits, and costs are per packet", r.Label(f.column))
	}
	return err
}

// find goes by the names, and else takes the only column that has a fitting unit.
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
	fitting := f.withUnit(r)
	if len(fitting) != 1 {
		return first
	}
	f.column, f.unit = fitting[0], r.Unit(fitting[0], f.dimension)
	return nil
}

func (f *field) withUnit(r *table.Reader) []int {
	return slices.DeleteFunc(r.Numeric(), func(column int) bool {
		return f.others == nil || r.Unit(column, f.dimension) == "" || f.others.MatchString(words(r.Name(column)))
	})
}

func words(name string) string { return strings.Join(table.Words(name), " ") }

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
