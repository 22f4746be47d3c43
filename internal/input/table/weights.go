package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/internal/base/units"
)

// NoWeights stands in place of a column of weights. It says that each row counts once and that the other columns do not matter.
const NoWeights = "none"

// weighing is what a column of weights holds. If a table has several, the first kind that is listed here is used.
type weighing int

const (
	unknown    weighing = iota
	counts              // of each value
	shares              // the same, but that a rising column of them is a distribution function
	runningSum          // of counts
	cdf                 // the share of the values up to each
	percentile          // the same, but the values between the rows occur too
	survival            // the share of the values beyond each
	derived             // HdrHistogram's 1/(1-Percentile), which is for plots
)

// weightNames match a header's words, joined by spaces. The vague ones often name something else.
var weightNames = []struct {
	weighing
	vague bool
	*regexp.Regexp
}{
	{derived, false, regexp.MustCompile(`^1/ 1 percentile$`)},
	{survival, false, regexp.MustCompile(`\b(ccdf|survival|exceedance|1 cdf)\b`)},
	{percentile, false, regexp.MustCompile(`^(percentiles?|quantiles?|pctl?|%ile|percentile rank)( %)?$`)},
	{runningSum, false, regexp.MustCompile(`^(total ?count|(cum|cumul|cumulative|running) ?(counts?|sum|total|freq|frequency|samples|packets))$`)},
	{cdf, false, regexp.MustCompile(`\b(e?cdf|cum|cumul|cumulative|cumulated|kumuliert)\b|^f x$`)},
	{counts, false, regexp.MustCompile(`^((sample|bin|bucket) )?(counts?|cnt|weights?|occurrences?|hits|tally|anzahl|häufigkeit)$`)},
	{shares, false, regexp.MustCompile(`^(probability|prob|pmf|pdf|(probability |prob )?density|(relative|rel) (frequency|freq))( %)?$`)},
	{counts, true, regexp.MustCompile(`^(n|num|number|total|freq|frequency|((n|num|number of|no of|of) ?)?(samples|packets|pkts|requests|events|observations)|\pL+ counts?)$`)},
	{shares, true, regexp.MustCompile(`^(p|%|(samples|packets|pkts|requests) %|% of .*|(share|fraction|proportion|percent|percentage)( %| of .*)?)$`)},
}

// probabilityName is a header such as P(X > x).
var probabilityName = regexp.MustCompile(`(?i)^p(?:r|rob)? ?[(\[]\pL+ ?(>|<=|≤|=) ?\pL+[)\]]$`)

func (r *Reader) namedWeighing(column int) (_ weighing, vague bool) {
	if sign := probabilityName.FindStringSubmatch(r.Name(column)); sign != nil {
		return map[string]weighing{">": survival, "<=": cdf, "≤": cdf, "=": shares}[sign[1]], false
	}
	name := strings.Join(Words(r.Name(column)), " ")
	for _, w := range weightNames {
		if w.MatchString(name) && r.Unit(column, units.Time) == "" {
			return w.weighing, w.vague
		}
	}
	return unknown, true
}

// Numbers returns the numbers in the first rows of a column, each in the base unit of its own cell. They are not to be changed.
func (r *Reader) Numbers(column int) (numbers []float64) {
	if known, ok := r.sampled[column]; ok {
		return known
	}
	row := r.row
	defer func() { r.row, r.sampled[column] = row, numbers }()
	for _, r.row = range r.sample {
		if low, high, err := r.bucket(column, r.quantityValue); err == nil && !likeSummary(r.row) {
			numbers = append(numbers, (low+high)/2)
		}
	}
	return numbers
}

// NumbersRows reports whether a column counts up in steps of one.
func (r *Reader) NumbersRows(column int) bool {
	numbers := r.Numbers(column)
	for i, n := range numbers {
		if n != math.Trunc(n) || n != numbers[0]+float64(i) {
			return false
		}
	}
	return len(numbers) > 1
}

// isOrdered is true of the values of a histogram or a distribution function, and seldom of samples.
func isOrdered(values []float64) bool {
	return slices.IsSorted(values) || slices.IsSortedFunc(values, func(a, b float64) int { return cmp.Compare(b, a) })
}

// weights is a table's column of weights.
type weights struct {
	column int
	weighing
	perWidth bool // a density
	mayCount bool // it is cumulative, but its name does not say of what
}

var (
	densityName = regexp.MustCompile(`(?i)pdf|density`)
	shareName   = regexp.MustCompile(`(?i)cdf|%|percent|prob|share|fraction|[(\[]`)
)

func (r *Reader) newWeights(column int, kind weighing) *weights {
	name := r.Name(column)
	return &weights{column, kind, kind == shares && densityName.MatchString(name), kind == cdf && name != "" && !shareName.MatchString(name)}
}

var percentileLabel = regexp.MustCompile(`(?i)^(?:p\d\d[\d.]*|\d\d[\d.]*th)$`)

// findWeights returns the column that is asked for, or else one that plainly holds the weights of the values, or nil.
func (r *Reader) findWeights(name string, values int) (*weights, error) {
	switch {
	case strings.EqualFold(name, NoWeights):
		return nil, nil
	case name != "":
		column, err := r.Column(name)
		if err != nil {
			return nil, fmt.Errorf("weights: %w", err)
		}
		if column == values {
			return nil, fmt.Errorf("column %s cannot hold both the values and their weights; name the other with column: NAME", r.Label(column))
		}
		kind, _ := r.namedWeighing(column)
		if kind == derived {
			return nil, fmt.Errorf("weights: column %s is for plots; give TotalCount, or leave weights out", r.Label(column))
		}
		return r.newWeights(column, kind), nil
	}
	var best *weights
	for _, column := range r.Numeric() {
		if kind := r.plainWeighing(column, values); kind != unknown && kind != derived && (best == nil || kind < best.weighing) {
			best = r.newWeights(column, kind)
		}
	}
	for column := range r.numeric {
		if cells := r.Sample(column); best == nil && len(cells) > 1 && 2*count(cells, percentileLabel.MatchString) > len(cells) {
			return nil, fmt.Errorf("column %s names percentiles, such as %s, so the rows are not equally likely; "+
				"write them as numbers from 0 to 100 under the header percentile", r.Label(column), cells[len(cells)/2])
		}
		if kind, vague := r.namedWeighing(column); best == nil && kind != unknown && !vague && !r.numeric[column] {
			r.notef("column %s is named like weights but holds no numbers, so each row counts once", r.Label(column))
		}
	}
	return best, nil
}

// plainWeighing is unknown unless the column plainly holds weights.
func (r *Reader) plainWeighing(column, values int) weighing {
	kind, vague := r.namedWeighing(column)
	ordered := isOrdered(r.Numbers(values))
	switch {
	case column == values, vague && !ordered, (vague || column < values) && kind != percentile && r.NumbersRows(column):
		return unknown
	case kind == counts && r.isUpperBound(values):
		return runningSum
	case kind != unknown || len(r.Numeric()) != 2 || !r.likeCDF(column):
	case column < values:
		return percentile
	default:
		return cdf
	}
	return kind
}

// isUpperBound is true of Prometheus's buckets, each of which counts the values that are less or equal.
func (r *Reader) isUpperBound(column int) bool { return slices.Index(Words(r.Name(column)), "le") == 0 }

// overshoot is how far a sum of rounded shares may pass 1.
const overshoot = 0.011

// likeCDF is true of shares that rise to 1, or that are still rising where the first rows end.
func (r *Reader) likeCDF(column int) bool {
	numbers := r.Numbers(column)
	return len(numbers) > 2 && slices.IsSorted(numbers) && numbers[0] >= 0 && numbers[len(numbers)-1] <= 1+overshoot && r.Unit(column, units.Time) == "" &&
		slices.ContainsFunc(numbers, func(n float64) bool { return n > 0 && n < 1 }) && (numbers[len(numbers)-1] >= 0.99 || !r.ended && r.Header == nil)
}

// settle tells from the whole column what its name has left open, and returns any doubt.
func (w *weights) settle(column []float64, label string) (note string) {
	last, rising := column[len(column)-1], len(column) > 1 && slices.IsSorted(column) && column[0] < column[len(column)-1]
	whole := !slices.ContainsFunc(column, func(n float64) bool { return n != math.Trunc(n) })
	reaches := func(top float64) bool {
		return last >= 0.99*top && last <= top*(1+overshoot) && floats.Sum(column) > 1.02*top
	}
	switch {
	case w.mayCount && whole && last < 90: // too far from 100 for percentages
		w.weighing = runningSum
	case w.weighing > shares || !rising:
	case w.weighing != counts && (reaches(1) || reaches(100) && (w.weighing == shares || !whole)):
		w.weighing = cdf
	case len(column) >= 8 || w.weighing == unknown && last == 100:
		return fmt.Sprintf("the weights in column %s never fall, and were read as those of single rows; if they are running totals, name the column cumulative", label)
	}
	return ""
}

// differences turns a cumulative column into the weight of each row. The rows are in the order of their values.
// It also returns the share of the distribution that lies beyond the last row, which it adds to that row.
func (w *weights) differences(column []float64, lines []int) (beyond float64, _ error) {
	top := slices.Max(column)
	switch {
	case w.weighing == runningSum:
	case top > 1+overshoot:
		top = max(top, 100)
	default:
		top = max(top, 1)
	}
	before := 0.0
	for i, upTo := range column {
		if w.weighing == survival {
			upTo = top - upTo
		}
		if upTo < before {
			return 0, fmt.Errorf("line %d: the distribution function goes back; as the values rise, the share up to them cannot fall", lines[i])
		}
		column[i], before = upTo-before, upTo
	}
	rest := max(top-before, 0)
	column[len(column)-1] += rest
	return rest / top, nil
}
