package trace

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
)

// interpret settles the kind and unit of the column from the options, the header and the first values,
// in that order.
func (r *textReader) interpret(sample []cell) error {
	unit := r.table.UnitOr(r.Unit, r.column, units.Time)
	r.clock = newClock(cmp.Or(unit, "s"))
	var err error
	if r.clock.ofDay = r.table.HoldsClockTimes(r.column); r.clock.ofDay {
		err = r.interpretClockTimes(sample)
	} else {
		err = r.interpretNumbers(sample, unit)
	}
	if err != nil && r.kind != Timestamps {
		return err
	}
	return cmp.Or(r.checkOtherColumns(sample), err) // that a table holds counters matters more than their unit
}

// interpretClockTimes takes 00:00:00.000100 for a gap where the values or the header say so, and all else for timestamps.
func (r *textReader) interpretClockTimes(sample []cell) error {
	const hour = 3600
	named := kindOfName(r.table.Name(r.column))
	var values []float64
	for _, c := range sample {
		if v, ok := elapsed(c.text); ok {
			values = append(values, math.Abs(v))
		}
	}
	var err error
	switch r.kind = r.Kind; {
	case len(values) == 0 && cmp.Or(r.kind, named) == Gaps:
		return errors.New("gaps must be numbers or hours, minutes and seconds, not dates; export them as seconds, or export timestamps")
	case r.kind != "":
	case len(values) > 1 && (named == Gaps || slices.Max(values) < hour):
		if r.kind, err = findKind(values, named, false); err != nil && slices.IsSorted(values) && named != Gaps {
			r.kind, err = Timestamps, nil
		}
	default:
		r.kind = Timestamps
	}
	return err
}

func (r *textReader) interpretNumbers(sample []cell, unit string) error {
	o := r.Options
	var values []float64
	bare, whole := false, true
	for _, c := range sample {
		v, err := r.clock.seconds(c.text)
		if err != nil {
			return fmt.Errorf("line %d: %w", c.line, err)
		}
		_, err = strconv.ParseFloat(c.text, 64)
		values, bare, whole = append(values, v), bare || err == nil && v != 0, whole && v == math.Trunc(v)
	}
	if len(values) < 2 && o.Kind != Gaps {
		r.kind = Timestamps // finish says that they are too few
		return nil
	}
	isEpoch := false
	if unit == "" && bare {
		if unit = epochUnit(values); unit != "" {
			r.clock, isEpoch = newClock(unit), true
		}
	}
	var err error
	if r.kind = o.Kind; r.kind == "" {
		if r.kind, err = findKind(values, kindOfName(r.table.Name(r.column)), isEpoch); err != nil {
			return err
		}
	}
	switch above := r.table.UnitAbove(units.Time); {
	case isEpoch && unit != "s":
		r.note("read as %s since 1970, by their size; if they are not, give %s", unit, option("unit", "UNIT"))
	case unit == "" && bare && whole:
		return fmt.Errorf("the %s are whole numbers such as %s, which could be s, ms, us or ns; say which with %s",
			r.kind, sample[len(sample)-1].text, option("unit", "us"))
	case unit == "" && bare && above != "" && above != "s":
		r.note("the %s were read as seconds, though the text above them speaks of %s; if that is their unit, give %s", r.kind, above, option("unit", above))
	case unit == "" && bare && r.kind == Gaps && median(values) >= 1 && !strings.Contains(r.table.Name(r.column), "frame."):
		r.note("gaps such as %s were read as seconds; if they are not, give %s", sample[len(sample)-1].text, option("unit", "us"))
	}
	return nil
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// epochUnit is the unit in which the values are dates from 1985 to 2049 within a year of one another, or empty.
func epochUnit(values []float64) string {
	const from, to, year = 4.7e8, 2.5e9, 3.2e7
	if len(values) == 0 {
		return ""
	}
	least, most := slices.Min(values), slices.Max(values)
	for i, unit := range []string{"s", "ms", "us", "ns"} {
		// A clock that counts from boot in nanoseconds passes through the same sizes, and shows it by spreading further.
		size := math.Pow10(3 * i)
		if least >= from*size && most <= to*size && most-least < year*size/100 {
			return unit
		}
	}
	return ""
}

// findKind tells gaps from timestamps. Timestamps rise, apart from a few packets out of order. Gaps fall
// about as often as they rise, or stay the same.
func findKind(values []float64, named string, isEpoch bool) (string, error) {
	rises, falls := 0, 0
	for i, v := range values[1:] {
		if v > values[i] {
			rises++
		} else if v < values[i] {
			falls++
		}
	}
	// Gaps have no trend, so their steps add up to far more than their range.
	travelled := 0.0
	for i, v := range values[1:] {
		travelled += math.Abs(v - values[i])
	}
	wanders := travelled > (1.5+math.Sqrt(float64(len(values)))/8)*(slices.Max(values)-slices.Min(values))
	// Constant gaps, after the first packet's own of 0.
	if values[0] == 0 && rises == 1 && falls == 0 && values[1] > 0 && len(values) > 2 && named != Timestamps {
		return Gaps, nil
	}
	// Five gaps in a row rise once in 120 files.
	rising := falls == 0 && rises >= 4 || falls == 0 && 2*rises >= len(values) && values[0] == 0 ||
		rises >= 10 && !wanders && (rises >= 4*falls || rises > falls && trends(values))
	switch {
	case named == Gaps && (!rising || rises < 20):
		return Gaps, nil
	case named == Gaps:
		return "", ambiguous("the header says gaps, but the values keep rising as timestamps do")
	case isEpoch || rising || named == Timestamps && (!wanders || rises >= 10*max(falls, 1)): // as of files joined in any order
		return Timestamps, nil
	case named == Timestamps:
		return "", ambiguous(fmt.Sprintf("the header says timestamps, but %d of the first %d values fall as gaps do", falls, len(values)))
	case rises+falls == 0, rises > 0 && 4*falls >= rises && (wanders || len(values) < 20 || !trends(values)) && slices.Min(values) >= 0:
		return Gaps, nil
	}
	return "", ambiguous(fmt.Sprintf("the values could be gaps or timestamps: of the first %d, %d rise and %d fall", len(values), rises, falls))
}

// trends reports whether the last quarter of the values lies wholly above the first.
func trends(values []float64) bool {
	first, last := values[:len(values)/4], values[len(values)-len(values)/4:]
	return slices.Min(last) > slices.Max(first)
}

func ambiguous(cause string) error {
	return fmt.Errorf("%s; say which with %s", cause, option("kind", Gaps+"|"+Timestamps))
}
