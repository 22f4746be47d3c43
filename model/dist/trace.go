package dist

import (
	"sort"

	"gonum.org/v1/gonum/floats"
)

// Trace replays recorded gaps. Each realisation starts at an instant of its own and wraps round at the end.
type Trace struct {
	gaps   []float64
	period float64   // the sum of gaps
	marks  []float64 // the time before every markEvery-th gap, for finding an instant quickly
	factor float64
}

const markEvery = 1024

// NewTrace takes over gaps, in seconds, without copying them. gaps[i] comes before packet i, so gaps[0]
// is used only on wrapping round from the last packet to the first.
func NewTrace(gaps []float64) (*Trace, error) {
	if len(gaps) < 2 {
		return nil, invalid("trace", "needs at least 2 packets, not %d", len(gaps))
	}
	for _, gap := range gaps {
		if err := checkNonNegative("trace", gap); err != nil {
			return nil, err
		}
	}
	period := floats.SumCompensated(gaps)
	if checkPositive("trace", period) != nil {
		return nil, invalid("trace", "its packets must span a finite time above 0, not %g", period)
	}
	marks := []float64{0}
	for i := markEvery; i < len(gaps); i += markEvery {
		marks = append(marks, marks[len(marks)-1]+floats.Sum(gaps[i-markEvery:i]))
	}
	return &Trace{gaps, period, marks, 1}, nil
}

// Len is the number of packets.
func (p *Trace) Len() int { return len(p.gaps) }

// Rate is the number of packets over the time that one round takes.
func (p *Trace) Rate() float64 { return float64(len(p.gaps)) / (p.period * p.factor) }

// Start begins with the gap that holds an instant drawn at random. Drawing a packet instead would favour
// the busy stretches.
func (p *Trace) Start(r *Rand) Stream {
	instant := r.Float64() * p.period
	mark := sort.SearchFloat64s(p.marks, instant) - 1
	packet := mark * markEvery
	for instant -= p.marks[mark]; packet < len(p.gaps)-1 && instant >= p.gaps[packet]; packet++ {
		instant -= p.gaps[packet]
	}
	return p.From(packet)
}

// From begins with the gap before the given packet, counted from 0.
func (p *Trace) From(packet int) Stream { return &traceStream{p, packet % len(p.gaps)} }

func (p *Trace) stretch(factor float64) Process {
	return &Trace{p.gaps, p.period, p.marks, p.factor * factor}
}

type traceStream struct {
	*Trace
	next int
}

func (s *traceStream) Fill(gaps []float64) {
	for len(gaps) > 0 {
		n := min(len(gaps), len(s.gaps)-s.next)
		floats.ScaleTo(gaps[:n], s.factor, s.gaps[s.next:s.next+n])
		gaps, s.next = gaps[n:], (s.next+n)%len(s.gaps)
	}
}
