package trace

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/table"
)

const (
	maxPackets = 200_000_000
	// maxNanoseconds, the year 2116, bounds a timestamp either way, so that differences fit an int64.
	maxNanoseconds = 1<<62 - 1<<53
	chunkBytes     = 1 << 16
)

var errTooManyPackets = fmt.Errorf("it has more than the limit of %d packets; take a part of it, as with editcap -c", maxPackets)

// timeline collects timestamps or gaps whose number is not known beforehand. It packs them as varints
// in chunks, usually 2 to 4 bytes each, as a growing slice would need up to 18 bytes a packet while it moves.
type timeline struct {
	chunks            [][]byte
	packets           int
	ofGaps            bool
	last, least, most int64 // timestamps, in nanoseconds
	late              int   // packets stamped before one that came earlier in the file
	notes             []string
}

func (t *timeline) note(format string, args ...any) {
	t.notes = append(t.notes, fmt.Sprintf(format, args...))
}

func (t *timeline) push(v int64) error {
	if t.packets == maxPackets {
		return errTooManyPackets
	}
	if len(t.chunks) == 0 || len(t.chunks[len(t.chunks)-1]) > chunkBytes-binary.MaxVarintLen64 {
		t.chunks = append(t.chunks, make([]byte, 0, chunkBytes))
	}
	chunk := &t.chunks[len(t.chunks)-1]
	*chunk = binary.AppendVarint(*chunk, v)
	t.packets++
	return nil
}

func (t *timeline) all(yield func(int, int64) bool) {
	i := 0
	for _, chunk := range t.chunks {
		for ; len(chunk) > 0; i++ {
			v, size := binary.Varint(chunk)
			if chunk = chunk[size:]; !yield(i, v) {
				return
			}
		}
	}
}

// addTime records a packet's timestamp.
func (t *timeline) addTime(seconds, nanoseconds int64) error {
	if seconds > maxNanoseconds/1_000_000_000 || seconds < -maxNanoseconds/1_000_000_000 {
		return fmt.Errorf("packet %d has the timestamp %d s, beyond the year 2115", t.packets+1, seconds)
	}
	now := seconds*1e9 + nanoseconds
	if t.packets == 0 {
		t.least, t.most = now, now
	}
	if now < t.most {
		t.late++
	}
	step := now - t.last
	t.last, t.least, t.most = now, min(t.least, now), max(t.most, now)
	return t.push(step)
}

// addGap records a gap of 0 or more seconds exactly: as nanoseconds if it is a whole number of them,
// and otherwise as its negated bits. n gaps lie between n+1 packets, but a first gap of 0 is the first
// packet's own, as in tshark's frame.time_delta.
func (t *timeline) addGap(seconds float64) error {
	if t.ofGaps = true; t.packets == 0 && seconds > 0 {
		t.packets, t.chunks = 1, [][]byte{append(make([]byte, 0, chunkBytes), 0)}
	}
	if whole := math.Round(seconds * 1e9); whole < 1<<53 && whole/1e9 == seconds {
		return t.push(int64(whole))
	}
	return t.push(-int64(math.Float64bits(seconds)))
}

// finish builds the capture from what was read before the given error, if that is only an early end.
func (t *timeline) finish(err error) (Capture, error) {
	cut := errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, table.ErrCutOff)
	switch {
	case cut && t.packets < 2:
		return Capture{}, errors.New("the file is cut off before its second packet; copy or capture it again")
	case cut:
		t.note("the file is cut off; using the %d whole packets before the cut", t.packets)
	case err != nil:
		return Capture{}, err
	case t.packets < 2:
		return Capture{}, fmt.Errorf("a trace needs at least 2 packets, and this has %d", t.packets)
	}
	c := Capture{Gaps: make([]float64, t.packets)}
	if t.ofGaps {
		t.unpackGaps(c.Gaps)
		c.Duration = floats.SumCompensated(c.Gaps)
	} else {
		t.unpackTimes(c.Gaps)
		c.Duration = float64(t.most-t.least) / 1e9
	}
	if c.Duration == 0 {
		return Capture{}, fmt.Errorf("all %d packets have the same time, so there are no gaps to replay; capture or export it with timestamps", t.packets)
	}
	t.noteOddGaps(c.Gaps[1:], c.Duration)
	c.Gaps[0] = c.Duration / float64(t.packets-1)
	c.Notes = t.notes
	return c, nil
}

// noteOddGaps points out timing that is more likely the clock's doing than the traffic's.
func (t *timeline) noteOddGaps(gaps []float64, duration float64) {
	const enough = 100
	zeros, shortest, longest := 0, math.Inf(1), 0.0
	for _, gap := range gaps {
		if gap == 0 {
			zeros++
		} else if gap < shortest {
			shortest = gap
		}
		if gap > longest {
			longest = gap
		}
	}
	text := func(v float64) string { return units.Quantity{Value: v, Dimension: units.Time}.Text(4) }
	switch n := len(gaps); {
	case n < enough:
	case longest > 0.9*duration:
		t.note("one gap of %s is over 90%% of the trace and sets its rate; check for a jump of the clock or joined captures", text(longest))
	case zeros > n/4 && shortest > duration/float64(n)/2 && (shortest == 1e-6 || shortest == 1e-3 || shortest == 1):
		t.note("%d%% of the packets share a timestamp with the one before: if the clock's step of %s made these bursts, capture with finer timestamps",
			100*zeros/n, text(shortest))
	}
}

func (t *timeline) unpackGaps(gaps []float64) {
	for i, v := range t.all {
		if gaps[i] = float64(v) / 1e9; v < 0 {
			gaps[i] = math.Float64frombits(uint64(-v))
		}
	}
}

// unpackTimes sorts within gaps, if it must, to need no second array. It then keeps each time since the earliest as the
// bits of a float64, which loses nothing and has the same order.
func (t *timeline) unpackTimes(gaps []float64) {
	now := int64(0)
	for i, step := range t.all {
		if now += step; t.late > 0 {
			gaps[i] = math.Float64frombits(uint64(now - t.least))
		} else {
			gaps[i] = float64(step) / 1e9
		}
	}
	if t.late == 0 {
		return
	}
	slices.Sort(gaps)
	t.note("%d of %d packets were out of time order and have been sorted", t.late, t.packets)
	previous := uint64(0)
	for i, packed := range gaps {
		gaps[i] = float64(math.Float64bits(packed)-previous) / 1e9
		previous = math.Float64bits(packed)
	}
}
