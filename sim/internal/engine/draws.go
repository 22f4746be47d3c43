package engine

import (
	"math"

	"github.com/pktq/pktq/model/dist"
)

// buffer returns room for n values, which is valid until the next call.
func (r *Run) buffer(n int) []float64 {
	if len(r.scratch) < n {
		r.scratch = make([]float64, n)
	}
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
		bursts[i] = Burst{At: now, Packets: 1}
	}
	return largest < longestDrawBits
}

// tame brings drawn durations into range.
func (r *Run) tame(seconds []float64, perSecond float64) []float64 {
	for i, s := range seconds {
		if !(s >= 0) {
			r.fail("a distribution drew %g, and a time must be 0 or more", s)
			s = 0
		}
		seconds[i] = min(s, longestDraw/perSecond)
	}
	return seconds
}

// Draws takes whole numbers from a distribution, a block at a time.
type Draws struct {
	block    []Time
	next     int
	constant bool

	run    *Run
	law    dist.Distribution
	random *dist.Rand
	scale  float64
	mean   float64 // scaled; 0 if the draws do not count in the run's surplus
}

// Durations draws ticks from a law of seconds. A nil law gives zeros.
func (r *Run) Durations(law dist.Distribution, role string) *Draws {
	d := r.newDraws(law, role, r.PerSecond)
	if !d.constant {
		d.mean = law.Mean() * r.PerSecond
	}
	if !d.constant && r.Odds != nil {
		d.law, d.block, d.next = r.watch(law, role), d.block[:1], 1
	}
	return d
}

// Numbers draws from a law of whole numbers, such as sizes or indexes. A nil law gives zeros.
func (r *Run) Numbers(law dist.Distribution, role string) *Draws { return r.newDraws(law, role, 1) }

func (r *Run) newDraws(law dist.Distribution, role string, scale float64) *Draws {
	d := &Draws{block: make([]Time, r.Block), next: r.Block, run: r, law: law, scale: scale}
	if law != nil {
		d.random = r.Stream(role)
		if law.Variance() == 0 {
			d.drawBlock()
		}
	}
	d.constant = law == nil || law.Variance() == 0
	r.draws = append(r.draws, d)
	return d
}

// Next draws one value.
func (d *Draws) Next() Time {
	if d.next == len(d.block) {
		d.refill()
	}
	d.next++
	return d.block[d.next-1]
}

// Sum draws n values and adds them up.
func (d *Draws) Sum(n int) Time {
	if d.constant {
		return Time(n) * d.block[0]
	}
	return d.sumOfDraws(n)
}

// sumOfDraws stays out of line so that Sum is small enough to be inlined.
//
//go:noinline
func (d *Draws) sumOfDraws(n int) (sum Time) {
	for range n {
		sum += d.Next()
	}
	return sum
}

//go:noinline
func (d *Draws) refill() {
	if !d.constant {
		d.drawBlock()
	}
	d.next = 0
}

func (d *Draws) drawBlock() {
	values := d.run.buffer(len(d.block))
	dist.Fill(d.law, d.random, values)
	sum, ok := toTicks(d.block, values, d.scale)
	if !ok {
		sum, _ = toTicks(d.block, d.run.tame(values, d.scale), d.scale)
	}
	if d.mean > 0 {
		d.run.Surplus.Work += float64(sum) - d.mean*float64(len(d.block))
	}
}
