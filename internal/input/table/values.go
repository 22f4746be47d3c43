package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/pktq/pktq/internal/base/units"
)

// maxValues bounds the memory of an empirical distribution.
const maxValues = 10_000_000

// ValueOptions settle what a file of values leaves open.
type ValueOptions struct {
	Column    string // a name, or a number from 1; needed if several columns hold numbers
	Unit      string // of bare numbers; needed for times, unless the header names it
	Dimension units.Dimension
	Weights   string // the column of counts or of a distribution function, or [NoWeights]
}

// NoWeights, in place of a column of weights, says that each row counts once and that the other columns do not matter.
const NoWeights = "none"

// Distribution is a column of values, and how often each occurs.
type Distribution struct {
	Values  []float64
	Weights []float64 // nil if each value counts once
	Notes   []string  // what the user should know about how the file was read
}

// ReadDistribution reads samples, a histogram or a distribution function. Errors and notes begin with the path.
func ReadDistribution(path string, o ValueOptions) (Distribution, error) {
	if o.Weights != "" {
		return Distribution{}, errors.New("weights are not read yet")
	}
	values, err := ReadValues(path, o)
	return Distribution{Values: values}, err
}

// ReadValues returns one column of a file, which may be gzipped, in base units. The column may end
// before the others do, but an empty cell within it is an error: the values that are missing may be the largest.
func ReadValues(path string, o ValueOptions) ([]float64, error) {
	return ReadFile(path, func(source io.Reader) ([]float64, error) { return readValues(source, o) })
}

func readValues(source io.Reader, o ValueOptions) ([]float64, error) {
	unit, err := CheckUnit(o.Unit, o.Dimension)
	if err != nil {
		return nil, fmt.Errorf("unit: %w", err)
	}
	r, err := NewReader(source)
	if err != nil {
		return nil, err
	}
	column, err := r.valueColumn(o)
	if err != nil {
		return nil, err
	}
	unit = cmp.Or(unit, r.Unit(column, o.Dimension))
	var values []float64
	var hole error
	for r.Next() {
		if r.Cell(column) == "" {
			if hole == nil {
				hole = r.Errorf(column, "the cell is empty, though values follow; fill it in, or delete the row")
			}
			continue
		}
		v, err := r.Value(column, o.Dimension, unit)
		switch {
		case hole != nil:
			return nil, hole
		case errors.Is(err, ErrNoUnit):
			return nil, fmt.Errorf("%w; add one beside the file's name, such as unit: us", err)
		case err != nil:
			return nil, err
		case v < 0:
			return nil, r.Errorf(column, "%s is below 0", r.Cell(column))
		case len(values) == maxValues:
			return nil, fmt.Errorf("it has more than the limit of %d values; use a sample of them", maxValues)
		}
		values = append(values, v)
	}
	if r.Err() == nil && values == nil {
		return nil, fmt.Errorf("column %s is empty", r.Label(column))
	}
	return values, r.Err()
}

// valueColumn takes the only column of numbers, or the only one whose header has a fitting unit.
func (r *Reader) valueColumn(o ValueOptions) (int, error) {
	if o.Column != "" {
		return r.Column(o.Column)
	}
	numeric := r.Numeric()
	var fitting []int
	for _, column := range numeric {
		if len(numeric) == 1 || r.Unit(column, o.Dimension) != "" {
			fitting = append(fitting, column)
		}
	}
	if len(fitting) != 1 {
		return 0, r.WhichColumn(numeric, "values", "column: NAME or its number")
	}
	return fitting[0], nil
}
