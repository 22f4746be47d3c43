package vswitch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// negligible is the part of a law that may be cut off its tail.
const negligible = 1e-9

// lengths is the law of a queue's length: p[k] is the probability of first+k.
type lengths struct {
	first int
	p     []float64
}

func exactly(n int) lengths { return lengths{n, []float64{1}} }

func (l lengths) last() int { return l.first + len(l.p) - 1 }

// meanAbove is the mean less first.
func (l lengths) meanAbove() float64 {
	sum := 0.0
	for k, p := range l.p {
		sum += float64(k) * p
	}
	return sum
}

func (l lengths) trimmed() lengths {
	const least = negligible * negligible
	for len(l.p) > 1 && l.p[0] < least {
		l.first, l.p = l.first+1, l.p[1:]
	}
	for len(l.p) > 3 && l.p[len(l.p)-1] < least {
		l.p = l.p[:len(l.p)-1]
	}
	return l
}

// span is a random time, known by two moments and taken to be gamma distributed.
type span struct{ mean, variance float64 }

// times is the sum of n independent spans.
func (s span) times(n float64) span { return span{n * s.mean, n * s.variance} }

// logNone is the logarithm of the probability that a Poisson stream has no arrival in the span.
func (s span) logNone(rate float64) float64 {
	if excess := rate * s.variance / s.mean; excess > 0 {
		return -rate * s.mean * math.Log1p(excess) / excess
	}
	return -rate * s.mean
}

// reach bounds the number of arrivals in the span, up to a negligible tail.
func (s span) reach(rate float64) float64 {
	if s.mean == 0 {
		return 0
	}
	mean, dispersion := rate*s.mean, 1+rate*s.variance/s.mean
	return mean + 7*math.Sqrt(mean*dispersion) + 25*dispersion
}

// counts is the law of the number of Poisson arrivals in a span: negative binomial.
type counts struct {
	lengths
	rate, mean float64
	byRoom     []overflow // by the number of free places; the last entry holds for more too
}

// overflow is what happens to the arrivals of a span in a queue with given room.
type overflow struct {
	chance            float64 // that they fill it
	lost, lostSquared float64
	held              float64 // the time that those admitted spend in the span, times their rate
}

// newCounts lumps together the counts from most on.
func newCounts(rate float64, s span, most int) *counts {
	var c counts
	c.reset(rate, s, most)
	return &c
}

// reset is newCounts in the memory of c.
func (c *counts) reset(rate float64, s span, most int) {
	c.rate, c.mean, c.first, c.p = rate, rate*s.mean, 0, c.p[:0]
	if c.mean == 0 {
		c.p = append(c.p, 1)
		c.tabulate(overflow{})
		return
	}
	excess := rate * s.variance / s.mean // of the variance over the mean, relative to it
	ratio := func(k int) float64 { return (c.mean + float64(k)*excess) / (float64(k+1) * (1 + excess)) }
	k, logP := 0, s.logNone(rate)
	for ; logP < -30 && k < most; k++ {
		logP += math.Log(ratio(k))
	}
	c.first = k
	cut := negligible * c.mean * min(1, c.mean+excess) / (1 + excess)
	var sum, first, second float64
	p := math.Exp(logP)
	for ; k < most && (float64(k) < c.mean+2 || p*float64(k) > cut); k++ {
		c.p = append(c.p, p)
		sum, first, second = sum+p, first+p*float64(k), second+p*float64(k)*float64(k)
		p *= ratio(k)
	}
	var top overflow
	if n := float64(k); k == most && (p*n > cut || n < c.mean+2) {
		p = max(p, 1-sum)
		top.lost = max(0, c.mean-first-p*n)
		top.lostSquared = max(top.lost, c.mean*(1+excess+c.mean)-second-p*n*n-2*n*top.lost)
	}
	c.p = append(c.p, p)
	c.tabulate(top)
}

func (c *counts) tabulate(top overflow) {
	c.byRoom = slices.Grow(c.byRoom[:0], c.last()+2)[:c.last()+2]
	c.byRoom[c.last()+1] = overflow{}
	for room := c.last(); room >= 0; room-- {
		if room >= c.first {
			top.chance += c.p[room-c.first]
		}
		c.byRoom[room] = top
		top.lostSquared += 2*top.lost + top.chance
		top.lost += top.chance
	}
	for room := 1; room < len(c.byRoom); room++ {
		c.byRoom[room].held = c.byRoom[room-1].held + c.byRoom[room].lost
	}
}

// outcome is what a span does to a queue, on average.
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
func (c *counts) outcome(start lengths, places int) outcome {
	var o outcome
	for k, p := range start.p {
		n := start.first + k
		at := &c.byRoom[min(places-n, len(c.byRoom)-1)]
		o.full += p * at.chance
		o.lost += p * at.lost
		o.lostSquared += p * at.lostSquared
		o.area += p * (float64(n)*c.mean + at.held)
	}
	o.area /= c.rate
	return o
}

// admit returns the law of the queue's length after the span, in the memory of buffer if that is enough.
func (c *counts) admit(start lengths, places int, buffer []float64) lengths {
	end := lengths{first: min(places, start.first+c.first)}
	size := min(places, start.last()+c.last()) - end.first + 1
	end.p = slices.Grow(buffer[:0], size)[:size]
	clear(end.p)
	for k, p := range start.p {
		room := places - start.first - k
		if fitting := min(len(c.p), room-c.first); fitting > 0 {
			floats.AddScaled(end.p[k:k+fitting], p, c.p[:fitting])
		}
		if room <= c.last() {
			end.p[len(end.p)-1] += p * c.byRoom[room].chance
		}
	}
	return end
}
