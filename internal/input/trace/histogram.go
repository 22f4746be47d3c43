package trace

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/table"
	"github.com/pktq/pktq/model/dist"
)

// A histogram of gaps becomes as many as it counts, up to mostCounted. Shares, and larger counts, become drawnGaps.
const mostCounted, drawnGaps = 10_000_000, 1_000_000

func (r *textReader) valueOptions() table.ValueOptions {
	return table.ValueOptions{Column: r.Column, Unit: r.Unit, Dimension: units.Time, Weights: r.Weights}
}

// isHistogram is true of weighted gaps. Weighted timestamps are counters.
func (r *textReader) isHistogram() bool {
	kind := cmp.Or(r.Kind, kindOfName(r.table.Name(r.column)))
	if kind == Timestamps || r.table.HoldsClockTimes(r.column) || !r.table.IsWeighted(r.column, r.valueOptions()) {
		return false
	}
	return kind == Gaps || epochUnit(r.table.Numbers(r.column)) == "" && !r.countsBySeconds()
}

// countsBySeconds is true of a table such as second,packets, whose rows are whole seconds or more apart.
func (r *textReader) countsBySeconds() bool {
	clock := newClock(cmp.Or(r.Unit, r.table.Unit(r.column, units.Time), "s"))
	var times []float64
	for _, cell := range r.table.Sample(r.column) {
		if seconds, err := clock.seconds(cell); err == nil {
			times = append(times, seconds)
		}
	}
	return isPolled(times) && times[1]-times[0] >= 1 && slices.ContainsFunc(r.table.Numeric(), func(column int) bool { return packetWord.MatchString(r.words(column)) })
}

var packetWord = regexp.MustCompile(`packets|pkts|frames`)

// readHistogram puts the gaps of a histogram or a distribution function in a random order, which is always the same.
func (r *textReader) readHistogram() error {
	d, err := r.table.Distribution(r.column, r.valueOptions())
	switch {
	case errors.Is(err, table.ErrNoUnit):
		return fmt.Errorf("%w; give %s", err, option("unit", "us"))
	case errors.Is(err, table.ErrCutOff):
		return errors.New("the compressed data is cut off, and a histogram is of no use without its last rows; copy the file again")
	case err != nil:
		return err
	case len(d.Values) > 2 && slices.Max(d.Values) == slices.Min(d.Values):
		return errCounter("the column beside " + r.table.Label(r.column) + ", whose rows are all alike,")
	case slices.Max(d.Values) > maxNanoseconds/1e9:
		return errors.New("a gap must be between 0 and a century")
	}
	total, scale := floats.SumCompensated(d.Weights), 1.0
	if total > mostCounted || total < 2 || slices.ContainsFunc(d.Weights, func(w float64) bool { return w != math.Trunc(w) }) {
		scale = drawnGaps / total
	}
	var rows []int32
	upTo := 0.0
	for row, weight := range d.Weights {
		for upTo += weight; len(rows) < int(math.Round(upTo*scale)); {
			rows = append(rows, int32(row))
		}
	}
	rand.New(dist.NewRand(0, 0, "histogram")).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	for _, note := range d.Notes {
		r.note("%s", note)
	}
	r.note("counts or shares do not give the order of the gaps, so %d were put in a random one; real traffic with such gaps is often much burstier", len(rows))
	err = r.addGap(0)
	for _, row := range rows {
		if err == nil {
			err = r.addGap(d.Values[row])
		}
	}
	return err
}
