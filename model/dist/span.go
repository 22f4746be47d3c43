package dist

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Span is the number of arrivals that it takes to see all of a process's slow swings and rare states,
// of which a short sample gives no sign. The simulator runs for that long, or warns. It is 0 for a
// renewal process. A process of your own can tell its span with a method Span() float64.
func Span(p Process) float64 {
	if slow, ok := p.(interface{ Span() float64 }); ok {
		return slow.Span()
	}
	return 0
}

func (p stretched) Span() float64 { return Span(p.base) }

func (selfSimilar) Span() float64 { return cascadeEpoch }

// Span is one round of the trace. See [Span].
func (p *Trace) Span() float64 { return float64(len(p.gaps)) }

// Span is ten turns of the chain's slowest cycle. See [Span].
func (p *MMPP) Span() float64 {
	// Two states that are held equally long take four relaxation times for a cycle.
	return 10 * p.Rate() * max(4*p.relaxation(), p.rarestRise())
}

// relaxation is the sum of the chain's relaxation times (Kemeny's constant), in seconds.
func (p *MMPP) relaxation() float64 {
	n, fastest := len(p.rates), math.SmallestNonzeroFloat64
	for _, row := range p.switching {
		fastest = max(fastest, floats.Sum(row))
	}
	// With Q the generator, and π in each row of Π, the trace of (Π − Q)⁻¹ is that sum and 1.
	shifted := mat.NewDense(n, n, nil)
	for i, row := range p.switching {
		for j, rate := range row {
			shifted.Set(i, j, p.stationary[j]-rate/fastest)
		}
		shifted.Set(i, i, p.stationary[i]+floats.Sum(row)/fastest)
	}
	if shifted.Inverse(shifted) != nil { // its time scales are over 10¹⁶ apart
		return math.Inf(1)
	}
	return (shifted.Trace() - 1) / fastest
}

// rarestRise is the longest mean time between two rises of the rate to any one level, in seconds.
func (p *MMPP) rarestRise() (longest float64) {
	const negligible = 1e-6 // share of the arrivals
	for _, level := range p.rates {
		var arrivals, rises float64
		for i, row := range p.switching {
			if p.rates[i] >= level {
				arrivals += p.stationary[i] * p.rates[i]
				continue
			}
			for j, rate := range row {
				if p.rates[j] >= level {
					rises += p.stationary[i] * rate
				}
			}
		}
		if rises > 0 && arrivals >= negligible*p.Rate() {
			longest = max(longest, 1/rises)
		}
	}
	return longest
}
