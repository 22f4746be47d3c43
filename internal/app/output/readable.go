package output

import (
	"fmt"
	"math"
	"strings"
	"unicode"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
)

const readableDigits = 4

// IsShare reports whether people read a metric as a percentage.
func IsShare(metric model.Metric) bool {
	return metric == model.Utilization || strings.HasSuffix(string(metric), "_share")
}

func scaleOf(metric model.Metric, v float64) (size float64, suffix string) {
	q := units.Quantity{Value: v, Dimension: units.OfUnit(metric.Unit())}
	if IsShare(metric) {
		q.Dimension = units.Fraction
	}
	if size, suffix = q.Scale(); suffix != "" && unicode.IsLetter(rune(suffix[0])) {
		suffix = " " + suffix
	}
	return size, suffix
}

// Readable writes a metric's value in the unit that suits it: "3.632 us".
func Readable(metric model.Metric, v float64) string {
	if math.IsNaN(v) {
		return "-"
	}
	size, suffix := scaleOf(metric, v)
	return units.Digits(v/size, readableDigits) + suffix
}

// Interval writes a row's interval, with digits enough to tell its ends apart.
func (r Row) Interval() string {
	if math.IsNaN(r.Low) {
		return ""
	}
	if math.IsInf(r.High, 1) || math.IsNaN(r.High) {
		return Readable(r.Metric, r.Low) + " or more"
	}
	const mostDigits = 7
	size, suffix := scaleOf(r.Metric, r.High)
	digits := readableDigits
	for digits < mostDigits && (r.High-r.Low) < 2*r.High*math.Pow(10, float64(1-digits)) {
		digits++
	}
	return fmt.Sprintf("%s .. %s%s", units.Digits(r.Low/size, digits), units.Digits(r.High/size, digits), suffix)
}

// Brief writes a row in one cell: "3.632 us ±0.8%", "<4.8e-05" for what was never seen, "~9.5 us" for an approximation.
func (r Row) Brief() string {
	if r.IsSimulated() {
		return r.briefEstimate(r.Value)
	}
	if r.Method == model.UpperBound {
		return "<" + Readable(r.Metric, r.Value)
	}
	if r.Method != model.Exact && r.Method != Given {
		return "~" + Readable(r.Metric, r.Value)
	}
	return Readable(r.Metric, r.Value)
}

func (r Row) briefEstimate(v float64) string {
	reach := max(r.High-v, v-r.Low)
	switch {
	case !math.IsNaN(r.Low) && !(r.High < math.Inf(1)): // beyond what the run has seen
		return ">" + Readable(r.Metric, r.Low)
	case v == 0 && reach > 0:
		return "<" + Readable(r.Metric, roundTo(r.High, 2))
	case !(reach >= 1e-4*v) || v == 0:
		return Readable(r.Metric, v)
	case reach > v: // a ± would reach below 0
		return Readable(r.Metric, roundTo(v, 2)) + " (<" + Readable(r.Metric, roundTo(r.High, 2)) + ")"
	}
	return Readable(r.Metric, v) + " ±" + units.Digits(100*reach/v, 2) + "%"
}

func roundTo(v float64, digits int) float64 {
	q, _ := units.Parse(units.Digits(v, digits))
	return q.Value
}

// Percent writes a relative difference with its sign: "+1.2%".
func Percent(share float64) string {
	switch size := math.Abs(share); {
	case math.IsNaN(share):
		return "-"
	case size < 0.00005:
		return "0.00%"
	case size < 0.01:
		return fmt.Sprintf("%+.2f%%", 100*share)
	case share < 1:
		return fmt.Sprintf("%+.1f%%", 100*share)
	}
	return "+" + units.Digits(100*share, 3) + "%"
}

// Printable keeps text from a file from moving the cursor or breaking a line.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
