package table

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/pktq/pktq/internal/base/units"
)

// ErrNoUnit marks a bare number where a unit is needed.
var ErrNoUnit = errors.New("has no unit")

// Words splits a column's name into lower-case words: "Throughput (Mpps)" and "throughput_mpps" are alike.
func Words(name string) []string {
	return wordsAsWritten(strings.ToLower(name))
}

func wordsAsWritten(name string) []string {
	return strings.FieldsFunc(name, func(c rune) bool {
		return !unicode.IsLetter(c) && !unicode.IsDigit(c) && c != '/' && c != '%'
	})
}

// Name is the header of a column, or empty.
func (r *Reader) Name(column int) string {
	if column >= len(r.Header) {
		return ""
	}
	return r.Header[column]
}

// Label names a column in a message: by its header, or by its number from 1.
func (r *Reader) Label(column int) string {
	if r.Name(column) == "" {
		return strconv.Itoa(column + 1)
	}
	return fmt.Sprintf("%.40q", r.Name(column))
}

// Labels lists columns in a message.
func (r *Reader) Labels(columns []int) string {
	const most = 12
	var labels []string
	for _, column := range columns[:min(len(columns), most)] {
		labels = append(labels, r.Label(column))
	}
	if len(columns) > most {
		labels = append(labels, "...")
	}
	return strings.Join(labels, ", ")
}

// Numeric lists the columns that mostly hold numbers or times of day.
func (r *Reader) Numeric() (columns []int) {
	for i, numeric := range r.numeric {
		if numeric {
			columns = append(columns, i)
		}
	}
	return columns
}

// Sample returns the filled cells of a column in the first rows.
func (r *Reader) Sample(column int) (cells []string) {
	for _, row := range r.sample {
		if column < len(row) && row[column] != "" {
			cells = append(cells, row[column])
		}
	}
	return cells
}

// Column finds a column by its number from 1, or by its name, whatever the letter case and punctuation.
// The name may leave out a unit that ends the header.
func (r *Reader) Column(name string) (int, error) {
	var all, same, sameButUnit []int
	want := Words(name)
	for i := range r.numeric {
		all = append(all, i)
		words := Words(r.Name(i))
		if len(words) > 0 && slices.Equal(words, want) {
			same = append(same, i)
		} else if len(words) > 1 && slices.Equal(words[:len(words)-1], want) && isUnit(words[len(words)-1]) {
			sameButUnit = append(sameButUnit, i)
		}
	}
	if same == nil {
		same = sameButUnit
	}
	// Of throughput_gbps and throughput_mpps, packets are what is modelled.
	if inPackets := slices.DeleteFunc(slices.Clone(same), func(i int) bool { return r.Unit(i, units.BitRate) != "" }); len(inPackets) == 1 {
		same = inPackets
	}
	number, err := strconv.Atoi(strings.TrimSpace(name))
	switch {
	case len(same) == 1:
		return same[0], nil
	case len(same) > 1:
		return 0, fmt.Errorf("columns %d and %d are both named %q; rename one", same[0]+1, same[1]+1, name)
	case err == nil && number >= 1 && number <= len(all):
		return number - 1, nil
	case r.Header == nil:
		return 0, fmt.Errorf("there is no column %q: the table has no header, and its columns are numbered 1 to %d", name, len(all))
	}
	return 0, fmt.Errorf("there is no column %q; the columns are %s", name, r.Labels(all))
}

// WhichColumn is the error for a choice between columns. The option is what settles it.
func (r *Reader) WhichColumn(columns []int, holds, option string) error {
	hint := ""
	if r.Header == nil && r.separator == ',' && len(r.numeric) == 2 {
		hint = "; if the commas are decimal marks, add the first line sep=;"
	} else if r.Header == nil && r.separator == spaces && spaceGrouped.MatchString(strings.Join(r.first, " ")) {
		hint = "; if the spaces set off thousands, add a header of one word"
	}
	return fmt.Errorf("columns %s could each hold the %s; choose one with %s%s", r.Labels(columns), holds, option, hint)
}

var spelledUnits = map[string]string{
	"second": "s", "secs": "s", "millisecond": "ms", "milli": "ms", "msecs": "ms", "microsecond": "us", "micro": "us",
	"nanosecond": "ns", "nano": "ns", "nsecs": "ns", "picosecond": "ps", "minute": "min", "hour": "h",
	"1/s": "/s", "1/ms": "/ms", "1/us": "/us", "packets/s": "/s", "pkt/s": "/s", "pkts/s": "/s", "mpkt/s": "Mpps",
	"b": "B", "kb": "kB", // a header is often all in lower case
}

// symbol returns the unit that a word names, as package units writes it.
func symbol(word string) (unit string, dimension units.Dimension) {
	unit = strings.Trim(word, "()[] ")
	lower := strings.ToLower(unit)
	if !strings.Contains(lower, "b") { // only bits and bytes differ by their case
		unit = lower
	}
	for _, spelling := range []string{lower, strings.TrimSuffix(lower, "s")} {
		if short, ok := spelledUnits[spelling]; ok {
			unit = short
		}
	}
	q, err := units.Parse("1 " + unit)
	if err != nil || q.Dimension == units.Number {
		return "", units.Number
	}
	return unit, q.Dimension
}

func isUnit(word string) bool {
	unit, _ := symbol(word)
	return unit != ""
}

// Unit is the unit of the wanted dimension that a column's header names, as in gap_us or "Time (ms)", or empty.
func (r *Reader) Unit(column int, want units.Dimension) string { return unitIn(r.Name(column), want) }

// UnitOr is the unit of a column's bare numbers: the one that is given, with a note if the header names another, or else the header's.
func (r *Reader) UnitOr(given string, column int, want units.Dimension) string {
	own := r.Unit(column, want)
	if own == "" || given == "" {
		return given + own
	}
	a, _ := units.Parse("1" + own)
	if b, _ := units.Parse("1" + given); a != b {
		r.notef("column %s is read in %s, as asked, though its name says %s; leave out the unit to go by the name", r.Label(column), given, own)
	}
	return given
}

// Columns is how many the header or the first rows have.
func (r *Reader) Columns() int { return len(r.numeric) }

// UnitAbove is the last such unit in a title or a comment above the table, or empty. It may be about something else.
func (r *Reader) UnitAbove(want units.Dimension) string {
	for _, text := range slices.Backward(r.preamble) {
		if unit := unitIn(text, want); unit != "" {
			return unit
		}
	}
	return ""
}

func unitIn(text string, want units.Dimension) string {
	words := wordsAsWritten(text)
	for i, word := range slices.Backward(words) {
		if _, after, found := strings.Cut(word, "/"); found && !isUnit(word) { // "time/us"
			word = after
		}
		// In a longer name, these are more often a minimum or an initial than a unit.
		doubtful := (strings.EqualFold(word, "min") || len(word) == 1) && i < len(words)-1
		if unit, dimension := symbol(word); dimension == want && !doubtful {
			return unit
		}
	}
	return ""
}

// CheckUnit returns a unit that a user gave in the form that [Reader.Value] takes.
func CheckUnit(unit string, want units.Dimension) (string, error) {
	short, dimension := symbol(unit)
	switch {
	case unit == "" || short != "" && dimension == want:
		return short, nil
	case want == units.Time:
		return "", fmt.Errorf("%q is not a unit of time; write s, ms, us or ns", unit)
	}
	return "", fmt.Errorf("%q is not a unit for %v", unit, want)
}
