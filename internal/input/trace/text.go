package trace

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/pktq/pktq/internal/input/table"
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
	if r.column, err = r.chooseColumn(o); err != nil {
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
