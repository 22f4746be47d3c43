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
	// Surplus is the luck of the draws so far.
	Surplus Surplus

	scratch []float64
}

// Surplus is by how much the values drawn exceed what their laws lead one to expect. Whether a block is drawn
// depends only on earlier ones, so each sum has the mean 0 (Wald's identity), and can serve as a control variate.
type Surplus struct {
	Bursts  float64 `json:"bursts"`  // over those due in the sum of their gaps
	Packets float64 `json:"packets"` // in those bursts
	Squares float64 `json:"squares"` // of the bursts' sizes
	Work    float64 `json:"work"`    // ticks in all other durations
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

// A draw is cut at 2^58 ticks, where a heavy tail would overflow the clock: typically 10⁹ times the mean.
// Compared as bits, a negative number and NaN are over the limit too.
const (
	longestDraw     = 1 << 58
	longestDrawBits = (1023 + 58) << 52
)

// toTicks converts drawn durations, and returns their sum and whether all were in range.
//
//go:noinline
func toTicks(ticks []Time, seconds []float64, perSecond float64) (sum Time, ok bool) {
	ticks, largest := ticks[:len(seconds)], uint64(0)
	for i, s := range seconds {
		exact := s * perSecond
		ticks[i], largest = Time(exact+0.5), max(largest, math.Float64bits(exact))
		sum += ticks[i]
	}
	return sum, largest < longestDrawBits
}

// toInstants is toTicks for gaps, which it adds up from the given instant.
//
//go:noinline
func toInstants(bursts []Burst, gaps []float64, perSecond float64, now Time) bool {
	bursts, largest := bursts[:len(gaps)], uint64(0)
	for i, gap := range gaps {
		exact := gap * perSecond
		now, largest = now+Time(exact+0.5), max(largest, math.Float64bits(exact))
		bursts[i] = Burst{now, 1}
	}
	return largest < longestDrawBits
}

// tame brings drawn durations into range.
func (r *Run) tame(seconds []float64) []float64 {
	for i, s := range seconds {
		if !(s >= 0) {
			r.fail("a distribution drew %g, and a time must be 0 or more", s)
			s = 0
		}
		seconds[i] = min(s, longestDraw/r.PerSecond)
	}
	return seconds
}

// Durations draws times from a distribution, a block at a time.
type Durations struct {
	block    []Time
	next     int
	constant bool
	mean     float64 // in ticks
	run      *Run
	stream   dist.Stream
}

// Durations returns draws from d, whose values are seconds. A nil d gives zeros.
func (r *Run) Durations(d dist.Distribution, random *dist.Rand) Durations {
	draws := Durations{block: make([]Time, r.Block), constant: d == nil || d.Variance() == 0, run: r}
	if d != nil {
		draws.stream, draws.mean = dist.Renewal{Gap: d}.Start(random), d.Mean()*r.PerSecond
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
	seconds := d.run.draw(d.stream, len(d.block))
	sum, ok := toTicks(d.block, seconds, d.run.PerSecond)
	if !ok {
		sum, _ = toTicks(d.block, d.run.tame(seconds), d.run.PerSecond)
	}
	d.run.Surplus.Work += float64(sum) - d.mean*float64(len(d.block))
}
