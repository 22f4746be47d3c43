package trace

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/input/trace/capture"
)

const (
	maxPackets     = 200_000_000
	maxNanoseconds = capture.MaxTime
)

var errTooManyPackets = fmt.Errorf("the trace has more than the limit of %d packets; take a part of it, with a filter or with editcap -c", maxPackets)

// varints collects numbers whose count is not known beforehand. It packs them in chunks, usually
// in 1 to 4 bytes each, as a growing slice would need over twice their full size while it moves.
type varints struct {
	full  [][]byte
	chunk []byte
}

func (v *varints) push(n int64) {
	const firstChunk, largestChunk = 1 << 10, 1 << 16
	if cap(v.chunk)-len(v.chunk) < binary.MaxVarintLen64 {
		v.full = append(v.full, v.chunk)
		v.chunk = make([]byte, 0, min(max(firstChunk, 2*cap(v.chunk)), largestChunk))
	}
	v.chunk = binary.AppendVarint(v.chunk, n)
}

// drain yields the numbers once, and lets go of them.
func (v *varints) drain(yield func(int, int64) bool) {
	chunks, i := slices.Concat(v.full, [][]byte{v.chunk}), 0
	*v = varints{}
	for _, chunk := range chunks {
		for ; len(chunk) > 0; i++ {
			n, size := binary.Varint(chunk)
			if chunk = chunk[size:]; !yield(i, n) {
				return
			}
		}
	}
}

// part is the packets of one file, in the file's order.
type part struct {
	name                string
	packets, room       int
	steps, sizes, flows varints // steps are the differences of timestamps, or gaps
	ofGaps, isCapture   bool
	hasSizes, hasFlows  bool
	last, least, most   int64 // timestamps, in nanoseconds
	longestStep         int64
	late                int // packets stamped before one that came earlier in the file
	notes               []string
}

func (p *part) note(format string, args ...any) {
	p.notes = append(p.notes, p.name+": "+fmt.Sprintf(format, args...))
}

func (p *part) push(step int64) error {
	if p.packets == p.room {
		return errTooManyPackets
	}
	p.steps.push(step)
	p.packets++
	return nil
}

// addTime records a packet's timestamp in nanoseconds.
func (p *part) addTime(now int64) error {
	if now > maxNanoseconds || now < -maxNanoseconds {
		return fmt.Errorf("packet %d has a timestamp beyond the year 2115", p.packets+1)
	}
	if p.packets == 0 {
		p.least, p.most = now, now
	}
	if now < p.most {
		p.late++
	}
	step := now - p.last
	p.longestStep = max(p.longestStep, now-p.most)
	p.last, p.least, p.most = now, min(p.least, now), max(p.most, now)
	return p.push(step)
}

// addGap records a gap of 0 or more seconds exactly: as nanoseconds if it is a whole number of them,
// and otherwise as its negated bits.
func (p *part) addGap(seconds float64) error {
	p.ofGaps = true
	if whole := math.Round(seconds * 1e9); whole < 1<<53 && whole/1e9 == seconds {
		return p.push(int64(whole))
	}
	return p.push(-int64(math.Float64bits(seconds)))
}

func unpackGap(step int64) float64 {
	if step < 0 {
		return math.Float64frombits(uint64(-step))
	}
	return float64(step) / 1e9
}
