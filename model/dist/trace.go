package dist

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// Trace replays recorded gaps. Each realisation starts at a packet of its own and wraps round at the end.
type Trace struct {
	gaps   []float64
	period float64 // the sum of gaps
	factor float64
}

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
	return &Trace{gaps, period, 1}, nil
}

// Len is the number of packets.
func (p *Trace) Len() int { return len(p.gaps) }

// Rate is the number of packets over the time that one round takes.
func (p *Trace) Rate() float64 { return float64(len(p.gaps)) / (p.period * p.factor) }

// Start begins at a packet drawn at random.
func (p *Trace) Start(r *Rand) Stream { return p.From(rand.New(r).IntN(len(p.gaps))) }

// From begins with the gap before the given packet, counted from 0.
func (p *Trace) From(packet int) Stream { return &traceStream{p, packet % len(p.gaps)} }

func (p *Trace) stretch(factor float64) Process { return &Trace{p.gaps, p.period, p.factor * factor} }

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
