package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/internal/base/units"
)

// maxValues bounds the memory of an empirical distribution.
const maxValues = 10_000_000

// ValueOptions settle what a file of values leaves open.
type ValueOptions struct {
	Column      string // a name, or a number from 1; needed if several columns could hold the values
	Unit        string // of bare numbers; needed for times, unless the header names it
	DefaultUnit string // of bare numbers, if neither Unit nor the header gives one; as [CheckUnit] returns it
	Dimension   units.Dimension
	Weights     string // the column of counts or of a distribution function, or [NoWeights]
}

// Distribution is a column of values in base units, and how often each occurs.
type Distribution struct {
	Values      []float64
	Weights     []float64 // nil if each value counts once
	TookDefault bool      // some value is in [ValueOptions.DefaultUnit]
	Notes       []string  // what the user should know about how the file was read
}

// ReadDistribution reads samples, a histogram or a distribution function. Errors and notes begin with the path.
func ReadDistribution(path string, o ValueOptions) (Distribution, error) {
	d, err := ReadFile(path, func(source io.Reader) (Distribution, error) { return readDistribution(source, o) })
	for i, note := range d.Notes {
		d.Notes[i] = FileName(path) + ": " + note
	}
	return d, err
}

func readDistribution(source io.Reader, o ValueOptions) (Distribution, error) {
	var err error
	if o.Unit, err = CheckUnit(o.Unit, o.Dimension); err != nil {
		return Distribution{}, fmt.Errorf("unit: %w", err)
	}
	r, err := NewReader(source)
	if err != nil {
		return Distribution{}, err
	}
	if err := r.checkNotSummary(); err != nil && o.Weights == "" {
		return Distribution{}, err
	}
	column, err := r.ValueColumn(o)
	if err != nil {
		return Distribution{}, err
	}
	d, err := r.Distribution(column, o)
	if errors.Is(err, ErrNoUnit) {
		err = fmt.Errorf("%w; add one beside the file's name, such as unit: us", err)
	}
	return d, err
}

// valueReader gathers the rows of a distribution.
type valueReader struct {
	*Reader
	ValueOptions
	lower, upper int // the same column, unless two hold the ends of each bucket
	weights      *weights
	lines        []int // of each weighted row, or of the last sample
	hasWidths    bool  // the rows give both ends of their buckets
	d            Distribution
}

// Distribution reads the rest of the table. The unit has passed [CheckUnit]. The column may end before the others do,
// but an empty cell within it is an error: the values that are missing may be the largest.
func (r *Reader) Distribution(column int, o ValueOptions) (Distribution, error) {
	v := &valueReader{Reader: r, ValueOptions: o, lower: column, upper: column}
	if lower, upper, ok := r.bounds(); ok && o.Column == "" {
		v.lower, v.upper = lower, upper
	}
	v.ValueOptions.Unit = cmp.Or(r.UnitOr(o.Unit, v.lower, o.Dimension), r.Unit(v.upper, o.Dimension))
	var err error
	if v.weights, err = r.findWeights(o.Weights, v.lower); err != nil {
		return Distribution{}, err
	}
	if err = v.readRows(); err != nil {
		return Distribution{}, err
	}
	if v.weights == nil {
		v.dropSum()
	} else if err = v.weigh(); err != nil {
		return Distribution{}, fmt.Errorf("column %s: %w", r.Label(v.weights.column), err)
	}
	v.noteUnused()
	v.d.Notes = r.Notes()
	return v.d, nil
}

func (v *valueReader) readRows() error {
	var hole error
	for v.Next() {
		if v.Cell(v.lower) != "" {
			if err := cmp.Or(hole, v.addRow()); err != nil {
				return err
			}
		} else if hole == nil {
			hole = v.Errorf(v.lower, "the cell is empty, though values follow; fill it in, or delete the row")
			if err := v.checkLoneWeight(); err != nil {
				return err
			}
		}
	}
	if v.Err() == nil && v.d.Values == nil {
		return fmt.Errorf("column %s is empty", v.Label(v.lower))
	}
	return v.Err()
}

// checkLoneWeight lets a weight without a value pass only as the total below the others.
func (v *valueReader) checkLoneWeight() error {
	if v.weights == nil || v.Cell(v.weights.column) == "" {
		return nil
	}
	if total, err := v.Float(v.weights.column); err != nil || !IsSum(total, floats.Sum(v.d.Weights), max(len(v.d.Weights), 3)) {
		return v.Errorf(v.lower, "the cell is empty, though the row has a weight; fill it in, or delete the row")
	}
	v.notef("line %d holds the sum of the weights and is not counted", v.line)
	return nil
}

func (v *valueReader) value(column int) (float64, error) {
	value, err := v.Value(column, v.Dimension, v.ValueOptions.Unit)
	if v.DefaultUnit != "" && errors.Is(err, ErrNoUnit) {
		value, err = v.Value(column, v.Dimension, v.DefaultUnit)
		v.ValueOptions.Unit, v.d.TookDefault = v.DefaultUnit, true
	}
	if err == nil && value < 0 {
		err = v.Errorf(column, "%s is below 0", v.Cell(column))
	}
	return value, err
}

func (v *valueReader) addRow() error {
	low, high, err := v.bucket(v.lower, v.value)
	if err == nil && v.upper != v.lower {
		high, err = v.value(v.upper)
	}
	if err != nil && v.addsNothing() {
		return nil
	} else if err != nil {
		return err
	}
	if len(v.d.Values) == maxValues {
		return fmt.Errorf("it has more than the limit of %d values; use a sample or a histogram of them", maxValues)
	}
	if v.d.Values = append(v.d.Values, low+(high-low)/2); v.weights == nil {
		v.lines = append(v.lines[:0], v.line)
		return nil
	}
	weight, err := v.Float(v.weights.column)
	if err == nil && (weight < 0 || weight > 1e100) {
		err = v.Errorf(v.weights.column, "a weight must be from 0 to 1e100, not %s", v.Cell(v.weights.column))
	}
	if v.weights.perWidth && high > low {
		weight, v.hasWidths = weight*(high-low), true
	}
	v.d.Weights, v.lines = append(v.d.Weights, weight), append(v.lines, v.line)
	return err
}

// dropSum drops a last row that is the sum of the others, in its value and in any weight.
func (v *valueReader) dropSum() {
	last := len(v.d.Values) - 1
	for _, column := range [][]float64{v.d.Values, v.d.Weights} {
		if column != nil && !IsSum(column[last], floats.Sum(column[:last]), last) {
			return
		}
	}
	v.notef("%s", SumNote(v.lines[len(v.lines)-1]))
	if v.d.Values = v.d.Values[:last]; v.weights != nil {
		v.d.Weights, v.lines = v.d.Weights[:last], v.lines[:last]
	}
}

// noteUnused names the columns of numbers that are neither read, nor the same weights in another form, nor the rows' numbers.
func (v *valueReader) noteUnused() {
	unused := slices.DeleteFunc(v.Numeric(), func(column int) bool {
		kind, _ := v.namedWeighing(column)
		return column == v.lower || column == v.upper || column < v.lower && v.NumbersRows(column) ||
			v.weights != nil && (column == v.weights.column || kind != unknown)
	})
	if len(unused) > 0 && v.Weights == "" {
		v.notef("%s", v.UnusedNote(unused, "weights: COLUMN", "weights: none"))
	}
	if v.weights != nil || v.Weights != "" || v.ValueOptions.Column != "" || v.Name(v.lower) != "" {
		return
	}
	// With no header to say so, the values may be among the words, and the only numbers their counts or something else.
	for column := len(v.numeric) - 1; column >= 0; column-- {
		if cells := v.Sample(column); !v.numeric[column] && 2*count(cells, hasDigit) > len(cells) {
			v.notef("column %s, with cells such as %.40q, is not used; if these are the values, write them as plain numbers, or a histogram's "+
				"buckets as 10-20 under the header range,count; or else give weights: none", v.Label(column), cells[len(cells)/2])
			return
		}
	}
}

func hasDigit(text string) bool { return strings.ContainsAny(text, "0123456789") }

// UnusedNote tells of columns of numbers that are not read. The options are those that give weights, and that deny them.
func (r *Reader) UnusedNote(columns []int, give, deny string) string {
	subject := "column " + r.Labels(columns) + " is"
	if len(columns) > 1 {
		subject = "columns " + r.Labels(columns) + " are"
	}
	return fmt.Sprintf("%s not used; give %s for counts or a distribution function, or %s if only the values matter", subject, give, deny)
}
