package chart

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"

	"github.com/pktq/pktq/internal/base/units"
)

const (
	// mostDecades keeps a loss of 1e-80 from flattening the losses that matter.
	mostDecades = 12
	// Beyond these sizes the arithmetic of ticks would overflow.
	hugest, tiniest = 1e200, 1e-200
	margin          = 0.03
	tickDigits      = 10
)

// ruler is an axis fitted to its values. On a log scale its positions are decimal logarithms, so that
// gonum/plot, which panics at a zero, sees only linear axes.
type ruler struct {
	label    string
	log      bool
	signed   bool
	from, to float64
	ticks    []plot.Tick
}

func drawable(v float64) bool { return math.Abs(v) < hugest }

// position is -Inf for what a log scale cannot show.
func (r ruler) position(v float64) float64 {
	if r.log {
		return math.Log10(max(v, 0))
	}
	return v
}

func sortedDistinct(values []float64) []float64 {
	values = slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !drawable(v) })
	slices.Sort(values)
	return slices.Compact(values)
}

func positive(sorted []float64) []float64 {
	first, _ := slices.BinarySearch(sorted, math.SmallestNonzeroFloat64)
	return sorted[first:]
}

// spansDecades is the test for a log scale of measured values.
func spansDecades(sorted []float64) bool {
	const ratio = 20
	sorted = positive(sorted)
	return len(sorted) > 1 && sorted[len(sorted)-1] > ratio*sorted[0]
}

// growsByFactors is the test for a log scale of swept values: a linear one would crowd half of them into a corner.
func growsByFactors(sorted []float64) bool {
	const ratio, corner = 16, 0.22
	n := len(sorted)
	if n < 3 || sorted[0] <= 0 || sorted[n-1] < ratio*sorted[0] {
		return false
	}
	first, median, last := sorted[0], (sorted[(n-1)/2]+sorted[n/2])/2, sorted[n-1]
	return median-first < corner*(last-first)
}

// fitSwept fits the axis of what was varied.
func (a Axis) fitSwept(values []float64) ruler {
	if a.Categories != nil {
		return a.categorical()
	}
	values = sortedDistinct(values)
	if !a.wantsLog(values, growsByFactors) {
		if a.FromZero && len(values) > 0 {
			const forLabels = 1.12
			return a.linear(append(values, forLabels*values[len(values)-1]), 1)
		}
		return a.linear(values, 0.15)
	}
	const few = 9
	r := a.logarithmic(positive(values), math.Inf(1))
	if len(values) <= few && growsByFactors(values) && !slices.ContainsFunc(values, func(v float64) bool { return len(tickLabel(a.scaled(v))) > 4 }) {
		size, _ := a.unit(math.Pow(10, (r.from+r.to)/2))
		r.ticks = nil
		for _, v := range values {
			r.ticks = append(r.ticks, plot.Tick{Value: math.Log10(v), Label: tickLabel(v / size)})
		}
	}
	return r
}

// fitMeasured fits the axis of the results. The ends of intervals widen it, but do not choose its scale.
// A linear one starts at 0, so that a small change looks small.
func (a Axis) fitMeasured(values, ends []float64) ruler {
	values = sortedDistinct(values)
	if a.Signed {
		r := a.linear(sortedDistinct(slices.Concat(values, ends, []float64{0})), 0)
		r.signed = true
		return r
	}
	if !a.wantsLog(values, spansDecades) {
		return a.linear(sortedDistinct(slices.Concat(values, ends)), 1)
	}
	const reach = 3 // an interval that nearly touches 0 would take up the whole axis
	lowest := positive(values)[0]
	ends = slices.DeleteFunc(slices.Clone(ends), func(v float64) bool { return !(v > lowest/reach) })
	return a.logarithmic(positive(sortedDistinct(slices.Concat(values, ends))), max(mostDecades, a.decades))
}

func (a Axis) wantsLog(sorted []float64, suits func([]float64) bool) bool {
	return len(positive(sorted)) > 0 && (a.Scale == Log || a.Scale == Auto && suits(sorted))
}

func (a Axis) scaled(v float64) float64 {
	size, _ := a.unit(v)
	return v / size
}

// unit returns the unit that suits a typical value, and the axis's label in it.
func (a Axis) unit(typical float64) (size float64, label string) {
	size, symbol := units.Quantity{Value: typical, Dimension: a.Dimension}.Scale()
	switch symbol = cmp.Or(symbol, a.Unit); symbol {
	case "":
		return size, a.Name
	case "us":
		symbol = "µs"
	case "/s":
		symbol = "1/s"
	}
	return size, a.Name + " (" + symbol + ")"
}

func (a Axis) bounded(low, high float64) (from, to float64) {
	if a.Least != 0 && a.Least < high {
		low = max(low, a.Least)
	}
	if a.Most != 0 && a.Most > low {
		high = min(high, a.Most)
	}
	return low, high
}

// linear starts at 0 if the least value is below the given part of the greatest.
func (a Axis) linear(sorted []float64, nearZero float64) ruler {
	const sameValue, wanted = 1e-6, 6
	low, high := 0.0, 0.0
	if len(sorted) > 0 {
		low, high = a.bounded(sorted[0], sorted[len(sorted)-1])
	}
	switch largest := max(-low, high); {
	case largest < tiniest:
		low, high = 0, 1
	case high-low < sameValue*largest:
		low, high = min(0, 1.25*low), max(0, 1.25*high)
	case low > 0 && low < nearZero*high:
		low = 0
	}
	size, label := a.unit(max(-low, high))
	step := roundStep((high - low) / size / wanted)
	if a.Dimension == units.Number && len(sorted) > 1 && !slices.ContainsFunc(sorted, func(v float64) bool { return v != math.Round(v) }) {
		step = max(step, 1)
	}
	r := ruler{label: label, from: low - margin*(high-low), to: high + margin*(high-low)}
	for i := math.Ceil(r.from / size / step); i*step*size <= r.to; i++ {
		tick := plot.Tick{Value: i * step * size, Label: tickLabel(i * step)}
		if step > 0.99e-4 && step < 1e-3 && i != 0 { // not 8e-4 beside 0.001
			tick.Label = units.Digits(i*step, tickDigits)
		}
		r.ticks = append(r.ticks, tick)
	}
	return r
}

// roundStep is the nearest of 1, 2, 5, 10...
func roundStep(step float64) float64 {
	decade := math.Pow(10, math.Floor(math.Log10(step)))
	for _, round := range []struct{ below, factor float64 }{{1.4, 1}, {3, 2}, {7, 5}} {
		if step < round.below*decade {
			return round.factor * decade
		}
	}
	return 10 * decade
}

func (a Axis) logarithmic(sorted []float64, decades float64) ruler {
	const mostLabels = 8
	low, high := a.bounded(sorted[0], sorted[len(sorted)-1])
	from, to := math.Log10(max(low, 1e-300)), math.Log10(max(high, 1e-300))
	from = max(from, to-decades)
	pad := max(margin*(to-from), (0.7-(to-from))/2) // wide enough for two ticks
	size, label := a.unit(math.Pow(10, (from+to)/2))
	r := ruler{label: label, log: true, from: from - pad, to: to + pad}
	span := r.to - r.from
	stride, shift := int(math.Ceil(span/mostLabels)), math.Log10(size)
	for exponent := int(math.Floor(r.from - shift)); float64(exponent) <= r.to-shift; exponent++ {
		for digit := 1; digit <= 9; digit++ {
			tick := plot.Tick{Value: float64(exponent) + math.Log10(float64(digit)) + shift}
			if digit == 1 && exponent%stride == 0 || span < 3.1 && (digit == 2 || digit == 5) {
				tick.Label = tickLabel(float64(digit) * math.Pow10(exponent))
			}
			if tick.Value >= r.from && tick.Value <= r.to && (digit == 1 && span < 40 || tick.Label != "" || span < 6) {
				r.ticks = append(r.ticks, tick)
			}
		}
	}
	return r
}

// categorical runs from the top down.
func (a Axis) categorical() ruler {
	const mostLabels, longest = 24, 44
	n := len(a.Categories)
	r := ruler{label: a.Name, from: -0.5, to: float64(n) - 0.5}
	for i := 0; i < n; i += (n + mostLabels - 1) / mostLabels {
		r.ticks = append(r.ticks, plot.Tick{Value: float64(i), Label: shorten(a.Categories[i], longest)})
	}
	return r
}

func tickLabel(v float64) string {
	if v == 0 {
		return "0"
	}
	if size := math.Abs(v); size > 0.99e-3 && size < 0.99e7 {
		return units.Digits(v, tickDigits)
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', tickDigits-1, 64), "e")
	power, _ := strconv.Atoi(exponent)
	return strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".") + "e" + strconv.Itoa(power)
}
