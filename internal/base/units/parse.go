// Package units reads and writes quantities such as 200us and 7.44Mpps.
package units

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Dimension is what a quantity measures.
type Dimension int

// The dimensions, with their base units.
const (
	Number    Dimension = iota // no unit
	Time                       // s
	Rate                       // 1/s
	Frequency                  // Hz
	BitRate                    // bit/s
	Size                       // bytes
	Fraction                   // written with %
)

var dimensions = [...]struct{ name, example string }{
	Number:    {"a plain number", "32 or 1e6"},
	Time:      {"a time", "200us"},
	Rate:      {"a rate", "7.44Mpps or 5000/s"},
	Frequency: {"a frequency", "2.4GHz"},
	BitRate:   {"a link speed", "10Gbps"},
	Size:      {"a size", "64B"},
	Fraction:  {"a fraction", "50% or 0.5"},
}

func (d Dimension) String() string { return dimensions[d].name }

// Quantity is a value in the base unit of its dimension.
type Quantity struct {
	Value     float64
	Dimension Dimension
}

// unit is multiple × 10^exponent base units. The power of ten is applied to the decimal text, so that
// 0.2ms and 200us are the same float64.
type unit struct {
	dimension Dimension
	exponent  int
	multiple  float64
}

var known = buildUnits()

func buildUnits() map[string]unit {
	table := map[string]unit{
		"": {Number, 0, 1}, "%": {Fraction, -2, 1},
	}
	for name, u := range map[string]unit{
		"ps": {Time, -12, 1}, "ns": {Time, -9, 1}, "nsec": {Time, -9, 1}, "us": {Time, -6, 1}, "usec": {Time, -6, 1},
		"usecs": {Time, -6, 1}, "ms": {Time, -3, 1}, "msec": {Time, -3, 1}, "s": {Time, 0, 1}, "sec": {Time, 0, 1},
		"min": {Time, 0, 60}, "h": {Time, 0, 3600},
	} {
		table[name], table["/"+name] = u, unit{Rate, -u.exponent, 1 / u.multiple}
	}
	for prefix, exponent := range map[string]int{"": 0, "k": 3, "m": 6, "g": 9, "t": 12} {
		table[prefix+"pps"] = unit{Rate, exponent, 1}
		table[prefix+"/s"] = unit{Rate, exponent, 1}
		table[prefix+"hz"] = unit{Frequency, exponent, 1}
		addData(table, prefix, exponent, 1)
	}
	for i, prefix := range []string{"ki", "mi", "gi"} {
		addData(table, prefix, 0, math.Pow(1024, float64(i+1)))
	}
	return table
}

// addData adds the sizes and link speeds of one prefix. Its B is the only capital in the table.
func addData(table map[string]unit, prefix string, exponent int, multiple float64) {
	for name, bits := range map[string]float64{"b": 1, "bit": 1, "bits": 1, "B": 8, "byte": 8, "bytes": 8} {
		table[prefix+name+"/s"] = unit{BitRate, exponent, multiple * bits}
		table[prefix+name+"ps"] = unit{BitRate, exponent, multiple * bits}
		if bits == 8 || name == "b" { // checkBits holds a size in b to its likely meaning
			table[prefix+name] = unit{Size, exponent, multiple}
		}
	}
}

var (
	bitsOrBytes     = regexp.MustCompile(`(?i)^[kmgt]?i?b(/s|ps)?$`)
	quantityPattern = regexp.MustCompile(`^([-+]?(?:\d[\d_]*\.?\d*|\.\d+))(?:[eE]([-+]?\d{1,4}))?[\s\p{Zs}]*(.*)$`)
	commaPattern    = regexp.MustCompile(`^[-+]?\d+,\d`)
	thousands       = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\D|$)`)
	notFinite       = regexp.MustCompile(`(?i)^[-+]?\.?(nan|inf)`)
	microSigns      = strings.NewReplacer("µ", "u", "μ", "u")
)

// Parse reads a finite number with an optional unit, with or without a space. Letter case matters only in b for bits
// and B for bytes: no quantity here is small enough for m to be milli before pps, Hz or bps, or large enough for Ms.
func Parse(text string) (Quantity, error) {
	text = strings.TrimFunc(text, unicode.IsSpace)
	parts := quantityPattern.FindStringSubmatch(text)
	switch {
	case commaPattern.MatchString(text):
		return Quantity{}, CommaError(text)
	case notFinite.MatchString(text):
		return Quantity{}, fmt.Errorf("%q is not a finite number", text)
	case parts == nil:
		return Quantity{}, fmt.Errorf("%q is not a number", text)
	}
	u, ok := unitNamed(parts[3])
	if first, _ := utf8.DecodeRuneInString(parts[3]); !ok && (unicode.IsLetter(first) || first == '/') {
		return Quantity{}, fmt.Errorf("%q has the unknown unit %q", text, parts[3])
	} else if !ok {
		return Quantity{}, fmt.Errorf("%q is not one number", text)
	}
	exponent, _ := strconv.Atoi(parts[2]) // 0 when absent
	value, err := strconv.ParseFloat(strings.ReplaceAll(parts[1], "_", "")+"e"+strconv.Itoa(exponent+u.exponent), 64)
	if err != nil || math.IsInf(value*u.multiple, 0) {
		return Quantity{}, fmt.Errorf("%q is too large", text)
	}
	q := Quantity{value*u.multiple + 0, u.dimension}
	if err := checkBits(q, parts[3]); err != nil {
		return Quantity{}, fmt.Errorf("%q %w", text, err)
	}
	return q, nil
}

// checkBits refuses a unit that may be bits or bytes. A size such as 64b or 1500b is bytes: as bits it would make no frame.
func checkBits(q Quantity, symbol string) error {
	const leastFrameBits = 480
	switch {
	case q.Dimension != BitRate && q.Dimension != Size, !bitsOrBytes.MatchString(symbol):
	case strings.HasSuffix(symbol, "B/S"):
		prefix, _, _ := strings.Cut(symbol, "B")
		return fmt.Errorf("may be bits or bytes; write %sbps or %[1]sB/s", prefix)
	case q.Dimension == Size && strings.HasSuffix(symbol, "b") && q.Value >= leastFrameBits && math.Mod(q.Value, 8) == 0:
		return fmt.Errorf("may be bits or bytes; write %gB or %gB", q.Value/8, q.Value)
	}
	return nil
}

func unitNamed(name string) (unit, bool) {
	lower := strings.ToLower(name)
	if strings.Contains(name, "B") && !strings.HasSuffix(name, "BPS") && bitsOrBytes.MatchString(name) { // GBPS is Gbps in capitals
		lower = strings.Replace(lower, "b", "B", 1)
	}
	u, ok := known[microSigns.Replace(lower)]
	return u, ok
}

// CheckSharedUnit refuses a bare number that looks meant to share the unit of a later value, as the 1 of
// "1..14Mpps" does: that is, if it would lie nearer to that value with the unit than without.
func CheckSharedUnit(bare, later string) error {
	b, _ := Parse(bare)
	l, _ := Parse(later)
	if b.Dimension != Number || l.Dimension == Number || b.Value <= 0 || l.Value <= 0 {
		return nil
	}
	bare, symbol := strings.TrimSpace(bare), quantityPattern.FindStringSubmatch(strings.TrimSpace(later))[3]
	shared, _ := Parse(bare + symbol)
	if math.Abs(math.Log(shared.Value/l.Value)) >= math.Abs(math.Log(b.Value/l.Value)) {
		return nil
	}
	return fmt.Errorf("%s does not take the unit of %s; give each value its own, as in %[1]s%[3]s", bare, later, symbol)
}

// ErrComma marks a number written with a comma, which may be a decimal mark or a thousands separator.
var ErrComma = errors.New("has a comma in the number")

// CommaError explains what to write in place of a number with a comma.
func CommaError(text string) error {
	switch plain := strings.ReplaceAll(text, ",", ""); {
	case thousands.MatchString(text) && strings.Count(text, ",") > 1:
		return fmt.Errorf("%q %w; write no thousands separator (%s)", text, ErrComma, plain)
	case thousands.MatchString(text):
		return fmt.Errorf("%q %w; write no thousands separator (%s), or a decimal point (%s)", text, ErrComma, plain, strings.Replace(text, ",", ".", 1))
	case strings.Count(text, ",") > 1:
		return fmt.Errorf("%q %w; give one value, with a decimal point and no thousands separator", text, ErrComma)
	}
	return fmt.Errorf("%q %w; write a decimal point (%s) and no thousands separator",
		text, ErrComma, strings.Replace(text, ",", ".", 1))
}

// ParseAs reads a quantity of the given dimension and returns it in base units. A bare number serves as a
// rate per second, a size or a fraction, but as a time, a frequency or a link speed only if it is 0.
func ParseAs(text string, want Dimension) (float64, error) {
	q, err := Parse(text)
	example := dimensions[want].example
	switch {
	case errors.Is(err, ErrComma):
		return 0, err
	case err != nil:
		return 0, fmt.Errorf("%w; write %v, such as %s", err, want, example)
	case q.Dimension == want:
		return q.Value, nil
	case q.Dimension != Number:
		return 0, fmt.Errorf("%q is %v; write %v, such as %s", text, q.Dimension, want, example)
	case q.Value != 0 && (want == Time || want == Frequency || want == BitRate):
		return 0, fmt.Errorf("%q has no unit; write %v, such as %s", text, want, example)
	}
	return q.Value, nil
}
