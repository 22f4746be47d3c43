package engine

import (
	"fmt"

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

// draw takes len(dst) durations from a stream, in ticks.
func (r *Run) draw(from dist.Stream, dst []Time) {
	if len(r.scratch) < len(dst) {
		r.scratch = make([]float64, len(dst))
	}
	seconds, perSecond := r.scratch[:len(dst)], r.PerSecond
	from.Fill(seconds)
	for i, s := range seconds {
		if ticks := s*perSecond + 0.5; s >= 0 && ticks < longestDraw {
			dst[i] = Time(ticks)
		} else {
			dst[i] = r.outOfRange(s)
		}
	}
}

// longestDraw cuts a heavy tail where it would overflow the clock: typically 10⁹ times the mean.
const longestDraw = 1 << 58

func (r *Run) outOfRange(seconds float64) Time {
	if seconds > 0 {
		return longestDraw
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
		r.draw(draws.stream, draws.block)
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
		d.run.draw(d.stream, d.block)
	}
	d.next = 0
}
