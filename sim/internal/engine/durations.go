package engine

import (
	"fmt"
	"math"

	"github.com/pktq/pktq/model/dist"
)

// Run is what the parts of one replication share.
type Run struct {
	Clock
	// Block is how many values a part draws or hands on at once. It changes the speed and no packet's fate.
	Block int
	// Fault is the first sign that a distribution misbehaves. The parts carry on, harmlessly.
	Fault error

	scratch []float64
}

func (r *Run) fail(format string, args ...any) {
	if r.Fault == nil {
		r.Fault = fmt.Errorf(format, args...)
	}
}

// draw takes n values from a stream. They are valid until the next draw.
func (r *Run) draw(from dist.Stream, n int) []float64 {
	if len(r.scratch) < n {
		r.scratch = make([]float64, n)
	}
	from.Fill(r.scratch[:n])
	return r.scratch[:n]
}

// toTicks converts a drawn duration, unless it is out of range. Compared as bits, a negative number and
// NaN are over the limit too.
func toTicks(seconds, perSecond float64) (Time, bool) {
	exact := seconds * perSecond
	return Time(exact + 0.5), math.Float64bits(exact) < longestDrawBits
}

// longestDraw cuts a heavy tail where it would overflow the clock: typically 10⁹ times the mean.
const (
	longestDraw     = 1 << 58
	longestDrawBits = (1023 + 58) << 52
)

//go:noinline
func (r *Run) outOfRange(seconds float64) Time {
	switch {
	case seconds > 0:
		return longestDraw
	case seconds == 0: // with a sign
		return 0
	}
	r.fail("a distribution drew %g, and a time must be 0 or more", seconds)
	return 0
}

// Durations draws times from a distribution, a block at a time.
type Durations struct {
	block    []Time
	next     int
	constant bool
	run      *Run
	stream   dist.Stream
}

// Durations returns draws from d, whose values are seconds. A nil d gives zeros.
func (r *Run) Durations(d dist.Distribution, random *dist.Rand) Durations {
	draws := Durations{block: make([]Time, r.Block), constant: d == nil || d.Variance() == 0, run: r}
	if d != nil {
		draws.stream = dist.Renewal{Gap: d}.Start(random)
		draws.drawBlock()
	}
	return draws
}

// Next draws one duration.
func (d *Durations) Next() Time {
	if d.next == len(d.block) {
		d.refill()
	}
	d.next++
	return d.block[d.next-1]
}

// Sum draws n durations and adds them up.
func (d *Durations) Sum(n int) Time {
	if d.constant {
		return Time(n) * d.block[0]
	}
	var sum Time
	for range n {
		sum += d.Next()
	}
	return sum
}

//go:noinline
func (d *Durations) refill() {
	if !d.constant {
		d.drawBlock()
	}
	d.next = 0
}

func (d *Durations) drawBlock() {
	run, block := d.run, d.block
	perSecond := run.PerSecond
	for i, seconds := range run.draw(d.stream, len(block))[:len(block)] {
		ticks, ok := toTicks(seconds, perSecond)
		if !ok {
			ticks = run.outOfRange(seconds)
		}
		block[i] = ticks
	}
}
