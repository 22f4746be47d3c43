package trace

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/table"
	"github.com/pktq/pktq/internal/units"
)

// sampledCells is how many values decide between gaps and timestamps.
const sampledCells = 2000

// cell is the plain text of a value, and its line.
type cell struct {
	text string
	line int
}

// textReader reads one column of a table as timestamps or gaps.
type textReader struct {
	table  *table.Reader
	column int
	kind   string
	clock  clock
	// The rows with something in the column, and with nothing.
	values, empty int
	timeline
}

func readText(source io.Reader, o Options) (Capture, error) {
	rows, err := table.NewReader(source)
	if err != nil {
		return Capture{}, err
	}
	r := &textReader{table: rows}
	if r.column, err = chooseColumn(rows, o); err != nil {
		return Capture{}, err
	}
	var sample []cell
	for len(sample) < sampledCells && err == nil {
		var c cell
		if c, err = r.next(); err == nil {
			sample = append(sample, c)
		}
	}
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, table.ErrCutOff) {
		return Capture{}, err
	}
	if err := r.interpret(sample, o); err != nil {
		return Capture{}, err
	}
	for _, c := range sample {
		if err := r.add(c); err != nil {
			return Capture{}, err
		}
	}
	for err == nil {
		var c cell
		if c, err = r.next(); err == nil {
			err = r.add(c)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	if r.empty > 0 {
		r.note("column %s is empty in %d of %d rows, which were skipped", rows.Label(r.column), r.empty, r.empty+r.values)
	}
	return r.finish(err)
}

func (r *textReader) next() (cell, error) {
	for r.table.Next() {
		if text, err := r.table.Plain(r.column); text != "" || err != nil {
			r.values++
			return cell{text, r.table.Line()}, err
		}
		r.empty++
	}
	return cell{}, cmp.Or(r.table.Err(), io.EOF)
}

func (r *textReader) add(c cell) error {
	var err error
	if r.kind == Gaps {
		var gap float64
		if gap, err = r.clock.gap(c.text); err == nil {
			err = r.addGap(gap)
		}
	} else {
		var nanoseconds int64
		if nanoseconds, err = r.clock.timestamp(c.text); err == nil {
			err = r.addTime(0, nanoseconds)
		}
	}
	if err != nil {
		return fmt.Errorf("line %d: %w", c.line, err)
	}
	return nil
}

// kindOfName is what a column's header says that it holds, or empty.
func kindOfName(name string) string {
	name = strings.Join(table.Words(name), " ")
	has := func(parts ...string) bool {
		return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(" "+name+" ", part) })
	}
	switch {
	case has("gap", "delta", "interarrival", "inter arrival", "inter packet", "interval", " iat", " ipg ", " ipd ", " dt ", "diff", "between", "previous"):
		return Gaps
	case has(" to live ", "lifetime", "timeout"):
		return ""
	case has("time", "epoch", "arrival", " ts ", " t ", " date "):
		return Timestamps
	}
	return ""
}

// chooseColumn takes the only column of numbers, or the only one named like a time. Timestamps go before
// gaps: both describe the same packets, and timestamps stay right when rows have been filtered out.
func chooseColumn(rows *table.Reader, o Options) (int, error) {
	if o.Column != "" {
		return rows.Column(o.Column)
	}
	candidates := rows.Numeric()
	for _, fits := range []func(column int) bool{
		func(column int) bool { return kindOfName(rows.Name(column)) == cmp.Or(o.Kind, Timestamps) },
		func(column int) bool { return kindOfName(rows.Name(column)) != "" },
		rows.HoldsClockTimes,
		func(column int) bool { return rows.Unit(column, units.Time) != "" },
	} {
		if fitting := slices.DeleteFunc(rows.Numeric(), func(column int) bool { return !fits(column) }); len(fitting) > 0 {
			candidates = fitting
			break
		}
	}
	if len(candidates) != 1 {
		return 0, rows.WhichColumn(candidates, "times", option("column", "NAME")+" or its number")
	}
	return candidates[0], nil
}
