package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	// rangeLike is a histogram's bucket in one cell: 10-20, 10 to 20us, [10, 20) or [10].
	rangeLike = regexp.MustCompile(`^(?:([\d.]+) ?(\pL*?) ?(?:-|–|\.\.|->|to) ?([\d.]+) ?(\pL*)|[\[(]([\d.]+) ?(\pL*)(?:[,;] ?([\d.]+) ?(\pL*))?[\])])$`)
	lowerName = regexp.MustCompile(`\b(from|low|lo|lower|start|left|begin)\b`)
	upperName = regexp.MustCompile(`\b(to|high|hi|upper|end|right)\b`)
)

// bucket reads the ends of a range with the given function. They are the same if the cell is one number.
func (r *Reader) bucket(column int, read func(column int) (float64, error)) (low, high float64, err error) {
	if low, err = read(column); err == nil {
		return low, low, nil
	}
	cell := r.Cell(column)
	parts := rangeLike.FindStringSubmatch(cell)
	if parts == nil {
		return 0, 0, err
	}
	defer func() { r.row[column] = cell }()
	lowNumber, lowUnit, highNumber, highUnit := parts[1]+parts[5], parts[2]+parts[6], parts[3]+parts[7], parts[4]+parts[8]
	r.row[column] = lowNumber + cmp.Or(lowUnit, highUnit)
	if low, err = read(column); err != nil || highNumber == "" {
		return low, low, err
	}
	r.row[column] = highNumber + cmp.Or(highUnit, lowUnit)
	if high, err = read(column); err == nil && high < low {
		err = r.Errorf(column, "the range %q runs backwards", cell)
	}
	return low, high, err
}

func (r *Reader) quantityValue(column int) (float64, error) {
	q, err := r.Quantity(column)
	return q.Value, err
}

// rangeColumns lists the columns that mostly hold ranges.
func (r *Reader) rangeColumns() (columns []int) {
	for column, numeric := range r.numeric {
		if cells := r.Sample(column); !numeric && 2*count(cells, rangeLike.MatchString) > len(cells) {
			columns = append(columns, column)
		}
	}
	return columns
}

// bounds finds the two columns that hold the ends of a histogram's buckets.
func (r *Reader) bounds() (lower, upper int, ok bool) {
	named := func(name *regexp.Regexp) int {
		return slices.IndexFunc(r.Header, func(header string) bool { return name.MatchString(strings.Join(Words(header), " ")) })
	}
	lower, upper = named(lowerName), named(upperName)
	numeric := r.Numeric()
	return lower, upper, lower != upper && slices.Contains(numeric, lower) && slices.Contains(numeric, upper) &&
		slices.ContainsFunc(numeric, func(column int) bool { return r.plainWeighing(column, lower) != unknown })
}

// ValueColumn takes the only column of numbers or ranges that holds no weights, or the only one whose header has a fitting unit.
func (r *Reader) ValueColumn(o ValueOptions) (int, error) {
	if o.Column != "" {
		return r.Column(o.Column)
	}
	if lower, _, ok := r.bounds(); ok {
		return lower, nil
	}
	candidates := slices.Concat(r.Numeric(), r.rangeColumns())
	given, err := r.Column(o.Weights)
	isWeights := func(column int) bool {
		if o.Weights != "" {
			return err == nil && column == given
		}
		return r.isWeightsOfAny(column, candidates)
	}
	values := slices.DeleteFunc(slices.Clone(candidates), isWeights)
	if len(candidates) == 1 && o.Weights == "" && len(r.Header) > 1 && r.Name(0) != "" {
		if kind, vague := r.namedWeighing(candidates[0]); kind != unknown && !vague {
			return 0, fmt.Errorf("column %s holds weights, but no other holds numbers or ranges such as 10-20; if it holds the values, name it with column: NAME", r.Label(candidates[0]))
		}
	}
	if len(values) > 1 {
		values = slices.DeleteFunc(values, func(column int) bool { return r.Unit(column, o.Dimension) == "" })
	}
	if len(values) != 1 {
		return 0, r.WhichColumn(candidates, "values", "column: NAME or its number (and any counts with weights: COLUMN)")
	}
	return values[0], nil
}

func (r *Reader) isWeightsOfAny(column int, values []int) bool {
	if kind, _ := r.namedWeighing(column); kind == unknown && len(values) > 2 && len(r.Numeric()) != 2 {
		return false // without a look at each pair of a wide table's columns
	}
	return slices.ContainsFunc(values, func(other int) bool { return r.plainWeighing(column, other) != unknown })
}

// IsWeighted reports whether [Reader.Distribution] would find weights for the values in a column.
func (r *Reader) IsWeighted(column int, o ValueOptions) bool {
	w, err := r.findWeights(o.Weights, column)
	return w != nil || err != nil
}
