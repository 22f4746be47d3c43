package trace

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/pktq/pktq/internal/base/units"
)

// clock reads the text of timestamps and gaps.
type clock struct {
	unit        string
	nanoseconds float64 // in the unit
	ofDay       bool    // the column holds times of day, not numbers
	layout      int     // the one of timeLayouts that last fitted
	previous    int64   // the last time of day, with the days that have passed
}

func newClock(unit string) clock {
	size, _ := units.ParseAs("1e9"+unit, units.Time) // the unit has been checked
	return clock{unit: unit, nanoseconds: size}
}

// seconds reads a number in the clock's unit, or in its own.
func (c *clock) seconds(text string) (float64, error) {
	if ticks, exact := c.decimal(text); exact && ticks < 1<<53 && ticks > -1<<53 {
		return float64(ticks) / 1e9, nil
	}
	if v, err := strconv.ParseFloat(text, 64); err == nil && math.Abs(v) < 1e100 {
		return v / (1e9 / c.nanoseconds), nil
	}
	if seconds, ok := elapsed(text); ok {
		return seconds, nil
	}
	q, err := units.Parse(text)
	if err != nil || q.Dimension != units.Time {
		return 0, fmt.Errorf("%.40q is not a time; write a number, with a unit such as us or without", text)
	}
	return q.Value, nil
}

// elapsed reads hours, minutes and seconds as a length of time.
func elapsed(text string) (seconds float64, ok bool) {
	unsigned, negative := strings.CutPrefix(text, "-")
	when, err := time.Parse(time.TimeOnly, unsigned)
	if seconds = float64(sinceMidnight(when)) / 1e9; negative {
		seconds = -seconds
	}
	return seconds, err == nil
}

func sinceMidnight(when time.Time) int64 {
	return int64(when.Sub(time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC)))
}

func (c *clock) gap(text string) (float64, error) {
	gap, err := c.seconds(text)
	if err == nil && (gap < 0 || gap > maxNanoseconds/1e9) {
		err = fmt.Errorf("a gap must be between 0 and a century, not %.40s; for packets out of order, export their timestamps", text)
	}
	return gap, err
}

// timestamp reads a number or a date to the nanosecond, which a float64 cannot do for seconds since 1970.
func (c *clock) timestamp(text string) (int64, error) {
	if c.ofDay {
		return c.timeOfDay(text)
	}
	if ticks, _ := c.decimal(text); ticks != notDecimal {
		return ticks, nil
	}
	seconds, err := c.seconds(text)
	if err == nil && strings.Contains(text, ":") {
		err = fmt.Errorf("%.40q is a time of day, but the rows before hold numbers", text)
	}
	if err != nil {
		return 0, err
	}
	if math.Abs(seconds) > maxNanoseconds/1e9 {
		return 0, fmt.Errorf("%.40s %s is beyond the year 2115; if that is the wrong unit, give %s", text, c.unit, option("unit", "ns"))
	}
	// The rare forms: an exponent, or a unit in the cell.
	number, own := strings.TrimRight(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZµμ \u00a0\u202f"), *c
	if number != text {
		own = newClock(text[len(number):])
	}
	if exact, _, err := big.ParseFloat(number, 10, 128, big.ToNearestEven); err == nil && seconds != 0 {
		exact.Mul(exact, big.NewFloat(own.nanoseconds))
		ticks, _ := exact.Add(exact, big.NewFloat(math.Copysign(0.5, seconds))).Int64()
		return ticks, nil
	}
	return int64(math.Round(seconds * 1e9)), nil
}

const notDecimal = math.MinInt64

// decimal is the fast path: plain digits in the clock's unit, rounded to nanoseconds. It returns
// notDecimal for anything else.
func (c *clock) decimal(text string) (ticks int64, exact bool) {
	scale := int64(c.nanoseconds)
	if scale < 1 || scale > 1e9 || text == "" || text == "." {
		return notDecimal, false
	}
	whole, fraction, _ := strings.Cut(text, ".")
	limit := maxNanoseconds / scale / 10
	for _, digit := range []byte(whole) {
		if digit < '0' || digit > '9' || ticks >= limit {
			return notDecimal, false
		}
		ticks = ticks*10 + int64(digit-'0')
	}
	ticks, exact = ticks*scale, true
	for _, digit := range []byte(fraction) {
		if digit < '0' || digit > '9' {
			return notDecimal, false
		}
		if scale == 1 && digit >= '5' {
			ticks++
		}
		scale /= 10
		ticks, exact = ticks+scale*int64(digit-'0'), exact && (scale > 0 || digit == '0')
	}
	return ticks, exact
}

// timeLayouts are the absolute times that Wireshark, tshark and tcpdump write. Each takes a fraction of a second.
var timeLayouts = []string{
	time.TimeOnly, time.DateTime, time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04:05Z0700", "2006-01-02 15:04:05Z07:00",
	"2006-01-02 15:04:05Z0700", "2006-01-02 15:04:05 MST", "Jan _2, 2006 15:04:05 MST", "Jan _2, 2006 15:04:05", "2006/002 15:04:05",
	"2006/01/02 15:04:05", "02.01.2006 15:04:05",
}

func (c *clock) timeOfDay(text string) (int64, error) {
	for range timeLayouts {
		when, err := time.ParseInLocation(timeLayouts[c.layout], text, time.UTC)
		switch {
		case err == nil && c.layout == 0:
			// Without a date, take the day that brings it nearest the packet before, so that midnight is no jump.
			const day = int64(24 * time.Hour)
			now := sinceMidnight(when)
			c.previous = now + day*int64(math.Round(float64(c.previous-now)/float64(day)))
			return c.previous, nil
		case err == nil && when.Year() > 1900 && when.Year() < 2115:
			return when.UnixNano(), nil
		}
		c.layout = (c.layout + 1) % len(timeLayouts)
	}
	return 0, fmt.Errorf("%.60q is not a date in a form that is read; write it as 2024-03-31 14:05:09.123456, or export seconds", text)
}
