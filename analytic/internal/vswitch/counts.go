package vswitch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/series"
)

// negligible is the part of a law that may be cut off its tail.
const negligible = 1e-9

// trimmed drops the ends of a queue's law that cannot matter.
func trimmed(l series.Series) series.Series {
	const least = negligible * negligible
	for len(l.P) > 1 && l.P[0] < least {
		l.First, l.P = l.First+1, l.P[1:]
	}
	for len(l.P) > 3 && l.P[len(l.P)-1] < least {
		l.P = l.P[:len(l.P)-1]
	}
	return l
}

// counts is the law of the number of packets that arrive in a duration: a negative binomial number of bursts.
type counts struct {
	series.Series
	rate, mean float64
	byRoom     []overflow // by the number of free places; the last entry holds for more too
	staying    []float64  // the time spent with each count, times the rate of bursts
}

// overflow is what happens to the arrivals of a duration in a queue with given room.
type overflow struct {
	chance            float64 // that they fill it
	lost, lostSquared float64
	held              float64 // the time that those admitted spend in the duration, times their rate
}

// newCounts lumps together the counts from most on.
func newCounts(s stream, d duration, most int) *counts {
	var c counts
	c.reset(s, d, most)
	return &c
}

// reset is newCounts in the memory of c.
func (c *counts) reset(s stream, d duration, most int) {
	c.rate, c.mean, c.First, c.P = s.rate, s.rate*d.mean, 0, c.P[:0]
	if c.mean == 0 {
		c.P = append(c.P, 1)
		c.tabulate(overflow{}, s.bursts)
		return
	}
	excess := s.rate * d.variance / d.mean // what the duration adds to the variance, relative to the mean
	cut := negligible * c.mean * min(1, c.mean+excess+s.bursts.dispersion-1) / (s.bursts.dispersion + excess)
	c.recur(s, d, most, cut)

	var top overflow
	if last := len(c.P) - 1; c.First+last == most && (c.P[last]*float64(most) > cut || c.mayGrow(s.bursts, cut)) {
		var sum, first, second float64
		for i, p := range c.P[:last] {
			k := float64(c.First + i)
			sum, first, second = sum+p, first+p*k, second+p*k*k
		}
		p, n := max(c.P[last], 1-sum), float64(most)
		c.P[last], top.lost = p, max(0, c.mean-first-p*n)
		top.lostSquared = max(top.lost, c.mean*(s.bursts.dispersion+excess+c.mean)-second-p*n*n-2*n*top.lost)
	}
	c.tabulate(top, s.bursts)
}

// mayGrow reports whether counts beyond those listed can matter: one more burst on top of a listed count.
func (c *counts) mayGrow(b *bursts, cut float64) bool {
	last := c.End() - 1
	return float64(last) < c.mean+2 || last < b.End()-1 ||
		floats.Max(c.P[max(0, len(c.P)-len(b.beyond)):])*float64(last) > cut
}

// recur lists the probabilities (Panjer, "Recursive Evaluation of a Family of Compound Distributions").
// They are kept on a moving scale, since the first can be below the range of floating point.
func (c *counts) recur(s stream, d duration, most int, cut float64) {
	const large, unseen = 1e100, 1e-13
	excess := s.burstRate() * d.variance / d.mean
	constant, slope := excess/(1+excess), (s.burstRate()*d.mean-excess)/(1+excess)
	logScale, b := d.logNone(s.burstRate()), s.bursts
	scale, lastSeen := math.Exp(logScale), 0
	c.P = append(c.P, 1)
	for k := 1; k <= most && (float64(k) < c.mean+3 || k < lastSeen+b.End()); k++ {
		var plain, weighted float64
		for size := b.First; size <= min(k, b.End()-1); size++ {
			term := b.P[size-b.First] * c.P[k-size]
			plain, weighted = plain+term, weighted+term*float64(size)
		}
		p := max(0, constant*plain+slope*weighted/float64(k))
		if c.P = append(c.P, p); p > large {
			floats.Scale(1/large, c.P)
			logScale += math.Log(large)
			scale = math.Exp(logScale)
		}
		if c.P[k]*scale*float64(k) > cut {
			lastSeen = k
		}
	}
	floats.Scale(scale, c.P)
	for c.First < len(c.P)-1 && c.P[c.First] < unseen {
		c.First++
	}
	c.P = c.P[:copy(c.P, c.P[c.First:])]
}

func (c *counts) tabulate(top overflow, b *bursts) {
	c.byRoom = slices.Grow(c.byRoom[:0], c.End()+1)[:c.End()+1]
	c.byRoom[c.End()] = overflow{}
	for room := c.End() - 1; room >= 0; room-- {
		top.chance += c.At(room)
		c.byRoom[room] = top
		top.lostSquared += 2*top.lost + top.chance
		top.lost += top.chance
	}
	if b.single() {
		for room := 1; room < len(c.byRoom); room++ {
			c.byRoom[room].held = c.byRoom[room-1].held + c.byRoom[room].lost
		}
		return
	}
	// The count passes k at most once, by a burst from some count m ≤ k. That gives the time spent at each count.
	c.staying = c.staying[:0]
	above := c.mean
	for k := range len(c.byRoom) - 1 {
		stay := c.byRoom[k+1].chance
		for back := 1; back <= min(k, len(b.beyond)-1); back++ {
			stay -= c.staying[k-back] * b.beyond[back]
		}
		c.staying = append(c.staying, stay)
		above -= stay * b.mean
		c.byRoom[k+1].held = c.byRoom[k].held + max(0, above)
	}
}

// outcome is what a duration does to a queue, on average.
type outcome struct {
	full              float64 // the probability that it ends so
	lost, lostSquared float64
	area              float64 // the integral of its length over time
}

func (o *outcome) add(weight float64, other outcome) {
	o.lost += weight * other.lost
	o.lostSquared += weight * other.lostSquared
	o.area += weight * other.area
}

// outcome is for a queue with this many places, of which start are taken.
func (c *counts) outcome(start series.Series, places int) outcome {
	var o outcome
	for k, p := range start.P {
		n := start.First + k
		at := &c.byRoom[min(places-n, len(c.byRoom)-1)]
		o.full += p * at.chance
		o.lost += p * at.lost
		o.lostSquared += p * at.lostSquared
		o.area += p * (float64(n)*c.mean + at.held)
	}
	o.area /= c.rate
	return o
}

// admit returns the law of the queue's length after the duration, in the memory of buffer if that is enough.
func (c *counts) admit(start series.Series, places int, buffer []float64) series.Series {
	end := series.Series{First: min(places, start.First+c.First)}
	size := min(places, start.End()+c.End()-2) - end.First + 1
	end.P = slices.Grow(buffer[:0], size)[:size]
	clear(end.P)
	for k, p := range start.P {
		room := places - start.First - k
		if fitting := min(len(c.P), room-c.First); fitting > 0 {
			floats.AddScaled(end.P[k:k+fitting], p, c.P[:fitting])
		}
		if room < c.End() {
			end.P[len(end.P)-1] += p * c.byRoom[room].chance
		}
	}
	return end
}
