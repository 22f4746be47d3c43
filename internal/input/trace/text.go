package trace

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/table"
)

// sampledCells is how many values decide between gaps and timestamps.
const sampledCells = 2000

// cell is the plain text of a row's time and size, and its line.
type cell struct {
	text, size string
	line       int
}

// textReader reads one column of a table as timestamps or gaps.
type textReader struct {
	Options
	*part
	offload            *offloadCheck
	table              *table.Reader
	column, sizeColumn int
	lacksChecksum      bool // the sizes do
	kind               string
	clock              clock
	// ownGaps is true if each row has the gap before its own packet, which may be negative, as with tcpdump -ttt.
	ownGaps bool
	// The rows with something in the column, and with nothing.
	values, empty int
	sum           float64 // of the gaps so far
}

func (l *loader) readText(source io.Reader, p *part) error {
	tcpdump := &tcpdumpText{loader: l}
	rows, err := table.NewReader(source, tcpdump.dialect)
	switch {
	case tcpdump.unstamped:
		return errors.New("this output of tcpdump has no timestamps; run it without -t, or give the capture itself")
	case err != nil:
		return err
	case l.filter != nil:
		return errors.New("a filter needs the packets' headers, and this is text; give the capture itself, or filter it when you export it")
	}
	r := &textReader{Options: l.Options, part: p, offload: &l.offload, table: rows, sizeColumn: -1, ownGaps: tcpdump.found}
	if tcpdump.found {
		r.Column = ""
	}
	if r.column, err = r.chooseColumn(); err != nil {
		return err
	}
	if name := r.words(r.column); r.Kind == "" && packetCount.MatchString(name) && kindOfName(name) == "" && rows.Unit(r.column, units.Time) == "" {
		return fmt.Errorf("column %s counts the traffic, and a trace needs the time of each packet; "+
			"replay a capture, or give the scenario a rate. If it holds times after all, give %s", rows.Label(r.column), option("kind", Gaps+"|"+Timestamps))
	}
	if r.isHistogram() {
		return r.readHistogram()
	}
	err = r.readRows()
	for _, note := range rows.Notes() {
		r.note("%s", note)
	}
	if r.empty > 0 {
		r.note("column %s is empty in %d of %d rows, which were skipped", rows.Label(r.column), r.empty, r.empty+r.values)
	}
	return err
}

func (r *textReader) readRows() error {
	if i := slices.IndexFunc(r.table.Numeric(), r.namesSizes); i >= 0 {
		r.sizeColumn = r.table.Numeric()[i]
	}
	var sample []cell
	var err error
	for len(sample) < sampledCells && err == nil {
		var c cell
		if c, err = r.next(); err == nil {
			sample = append(sample, c)
		}
	}
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, table.ErrCutOff) || len(sample) == 0 {
		return endOf(err)
	}
	if err := r.interpret(sample); err != nil {
		return err
	}
	// Each row waits for the next, as the last may be a sum.
	last := sample[len(sample)-1]
	for _, c := range sample[:len(sample)-1] {
		if err := r.add(c); err != nil {
			return err
		}
	}
	for err == nil {
		var c cell
		if c, err = r.next(); err == nil {
			err, last = r.add(last), c
		}
	}
	if !errors.Is(err, io.EOF) && !errors.Is(err, table.ErrCutOff) {
		return err
	}
	return cmp.Or(r.addLast(last), endOf(err))
}

func endOf(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (r *textReader) next() (cell, error) {
	for r.table.Next() {
		text, err := r.table.Plain(r.column)
		if text == "" && err == nil {
			r.empty++
			continue
		}
		c := cell{text: text, line: r.table.Line()}
		if r.values++; r.sizeColumn >= 0 {
			c.size, _ = r.table.Plain(r.sizeColumn) // addSize tells of a bad one
		}
		return c, err
	}
	return cell{}, cmp.Or(r.table.Err(), io.EOF)
}

func (r *textReader) addLast(c cell) error {
	if gap, err := r.clock.gap(c.text); r.kind == Gaps && err == nil && table.IsSum(gap, r.sum, r.packets-1) {
		r.note("%s", table.SumNote(c.line))
		return nil
	}
	return r.add(c)
}

func (r *textReader) add(c cell) error {
	var err error
	switch {
	case r.kind == Gaps && r.ownGaps:
		var gap float64
		if gap, err = r.clock.seconds(c.text); err == nil {
			err = r.addTime(r.last + int64(math.Round(max(-4e9, min(gap, 4e9))*1e9)))
		}
	case r.kind == Gaps:
		err = r.addRowOfGap(c)
	default:
		var nanoseconds int64
		if nanoseconds, err = r.clock.timestamp(c.text); err == nil {
			err = r.addTime(nanoseconds)
		}
	}
	if r.addSize(c); err != nil {
		return fmt.Errorf("line %d: %w", c.line, err)
	}
	return nil
}

// addRowOfGap adds the packet before the first gap too: n gaps lie between n+1 packets. But a first gap of 0 is the
// first packet's own, as in tshark's frame.time_delta.
func (r *textReader) addRowOfGap(c cell) error {
	gap, err := r.clock.gap(c.text)
	if err == nil && r.packets == 0 && gap > 0 {
		r.addSize(c)
		err = r.addGap(0)
	}
	if err != nil {
		return err
	}
	r.sum += gap
	return r.addGap(gap)
}
