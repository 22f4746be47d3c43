package units

import (
	"math"
	"strconv"
	"strings"
)

type scale struct {
	size   float64
	symbol string
}

// scales are the units that people read, the largest first.
var scales = [...][]scale{
	Number:    {{1, ""}},
	Time:      {{1, "s"}, {1e-3, "ms"}, {1e-6, "us"}, {1e-9, "ns"}},
	Rate:      {{1e9, "Gpps"}, {1e6, "Mpps"}, {1, "/s"}},
	Frequency: {{1e9, "GHz"}, {1e6, "MHz"}, {1, "Hz"}},
	BitRate:   {{1e9, "Gbps"}, {1e6, "Mbps"}, {1, "bps"}},
	Size:      {{1, "B"}},
	Fraction:  {{0.01, "%"}},
}

// Scale returns the unit in which the quantity reads best, and that unit's size in base units.
func (q Quantity) Scale() (size float64, symbol string) {
	choices := scales[q.Dimension]
	for _, s := range choices {
		if math.Abs(q.Value) >= s.size*(1-1e-12) || q.Value == 0 && s.size == 1 {
			return s.size, s.symbol
		}
	}
	last := choices[len(choices)-1]
	return last.size, last.symbol
}

// Text writes the quantity as a scenario file would, to at most the given significant digits: "7.44Mpps".
func (q Quantity) Text(digits int) string {
	size, symbol := q.Scale()
	return Digits(q.Value/size, digits) + symbol
}

// Digits rounds to significant digits, and uses an exponent only for very large and very small numbers.
func Digits(v float64, digits int) string {
	short := strconv.FormatFloat(v, 'g', digits, 64)
	if size := math.Abs(v); size < 1e-4 || size >= 1e15 {
		return short
	}
	rounded, _ := strconv.ParseFloat(short, 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// OfUnit is the dimension of a base unit as the unit column of results names it.
func OfUnit(unit string) Dimension {
	switch unit {
	case "s":
		return Time
	case "1/s":
		return Rate
	}
	return Number
}

// Count writes a rough number of things in a form that flags accept: "250000", "3.1e9".
func Count(n float64) string {
	if n < 1e6 {
		return Digits(math.Round(n), 2)
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(n, 'e', 1, 64), "e+")
	return strings.TrimSuffix(mantissa, ".0") + "e" + strings.TrimLeft(exponent, "0")
}
