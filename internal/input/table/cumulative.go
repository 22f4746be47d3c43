package table

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/internal/base/units"
)

// weigh turns the column of weights, whatever it holds, into the weight of each value.
func (v *valueReader) weigh() error {
	if v.weights.weighing <= shares {
		v.dropSum()
	}
	v.sortRows()
	if note := v.weights.settle(v.d.Weights, v.Label(v.weights.column)); note != "" {
		v.notef("%s", note)
	}
	if v.weights.perWidth && v.weights.weighing == shares && !v.hasWidths {
		v.integrate()
	}
	if v.weights.weighing > shares {
		beyond, err := v.weights.differences(v.d.Weights, v.lines)
		if err != nil {
			return err
		}
		if beyond > 1e-5 {
			v.notef("the table leaves out the largest %s of the values; they were put at its last row, so the tail is too light", percent(beyond))
		}
	}
	if floats.Sum(v.d.Weights) == 0 {
		return errors.New("all the weights are 0")
	}
	if v.hasPercentiles() {
		v.takeMiddles()
	} else {
		v.noteLoneEnd()
	}
	return nil
}

// integrate turns a density into weights: each row stands for the values halfway to its neighbours. Rows on an even
// grid, perhaps without its empty buckets, need nothing; nor do shares that add up to 1 and are only named as a density.
func (v *valueReader) integrate() {
	values, last := v.d.Values, len(v.d.Values)-1
	if sum := floats.Sum(v.d.Weights); last < 2 || isOnGrid(values) || math.Abs(sum-1) < overshoot || math.Abs(sum/100-1) < overshoot {
		return
	}
	for i := range values {
		above, below := min(i+1, last), max(i-1, 0)
		v.d.Weights[i] *= (values[above] - values[below]) / float64(above-below)
	}
}

// isOnGrid is true of rising values whose steps are multiples of the least, as far as rounding lets them be.
func isOnGrid(values []float64) bool {
	steps := floats.SubTo(make([]float64, len(values)-1), values[1:], values[:len(values)-1])
	least := slices.Min(steps)
	single := 0
	for _, step := range steps {
		if math.Abs(math.Remainder(step, least)) > step/20 {
			return false
		}
		if step < 1.5*least {
			single++
		}
	}
	return single > 1 // steps that double are multiples too
}

// noteLoneEnd tells if the values are named as one end of buckets that are wide enough for that to matter.
func (v *valueReader) noteLoneEnd() {
	const matters = 0.03
	values, name := v.d.Values, strings.Join(Words(v.Name(v.lower)), " ")
	if v.upper != v.lower || len(values) < 2 || v.weights.weighing > shares || !loneEndName.MatchString(name) || slices.Contains(v.rangeColumns(), v.lower) {
		return
	}
	halves := make([]float64, len(values))
	for i := range halves {
		halves[i] = (values[max(i, 1)] - values[max(i, 1)-1]) / 2
	}
	if floats.Dot(halves, v.d.Weights) > matters*floats.Dot(values, v.d.Weights) {
		v.notef("column %s is one end of each bucket, and all its values were put there; give both ends, in columns from and to, to use the middles", v.Label(v.lower))
	}
}

var loneEndName = regexp.MustCompile(`\b(lower|upper|edges?|bound|(bin|bucket) (start|end|low|high|left|right|min|max))\b|^from\b`)

func percent(share float64) string {
	return units.Quantity{Value: share, Dimension: units.Fraction}.Text(2)
}

// sortRows puts the rows in the order of their values. Rows of one value keep their order, or reverse it with the table.
func (v *valueReader) sortRows() {
	values := v.d.Values
	if slices.IsSorted(values) {
		return
	}
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	if values[0] > values[len(values)-1] {
		slices.Reverse(order)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	v.d.Values, v.d.Weights, v.lines = inOrder(values, order), inOrder(v.d.Weights, order), inOrder(v.lines, order)
}

func inOrder[T any](items []T, order []int) []T {
	sorted := make([]T, len(order))
	for i, from := range order {
		sorted[i] = items[from]
	}
	return sorted
}

// hasPercentiles is true if the rows are percentiles or upper bounds, even where a running count gives the weights, as in HdrHistogram's table.
func (v *valueReader) hasPercentiles() bool {
	return v.weights.weighing == percentile || v.weights.weighing > shares && slices.ContainsFunc(v.Numeric(), func(column int) bool {
		kind, _ := v.namedWeighing(column)
		return kind == percentile || v.isUpperBound(column)
	})
}

// takeMiddles lets each row stand for the values since the row before.
func (v *valueReader) takeMiddles() {
	const coarse = 0.26
	values := v.d.Values
	for i := len(values) - 1; i > 0; i-- {
		values[i] = values[i-1] + (values[i]-values[i-1])/2
	}
	if most := slices.Max(v.d.Weights) / floats.Sum(v.d.Weights); most > coarse {
		v.notef("one row stands for %s of the values, so their mean and spread are rough; give more percentiles, or a histogram", percent(most))
	}
}

// addsNothing is true of a row without weight, such as the empty last bucket that Excel calls More and Prometheus +Inf.
func (v *valueReader) addsNothing() bool {
	if v.weights == nil || len(v.d.Weights) == 0 {
		return false
	}
	weight, err := v.Float(v.weights.column)
	return err == nil && (v.weights.weighing <= shares && weight == 0 || v.weights.weighing == runningSum && weight == v.d.Weights[len(v.d.Weights)-1])
}
