package table

import (
	"cmp"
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
