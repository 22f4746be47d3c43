package model

import (
	"math"

	"github.com/pktq/pktq/model/dist"
)

// Arrivals is the offered traffic: bursts of packets at the instants of a process.
type Arrivals struct {
	Process dist.Process
	// Burst is the number of packets that arrive together: a [dist.Discrete] on whole numbers from 1.
	// Nil means one at a time.
	Burst dist.Distribution
}

// Rate is in packets, not bursts, per second.
func (a Arrivals) Rate() float64 { return a.Process.Rate() * a.MeanBurst() }

// MeanBurst is the mean number of packets that arrive together.
func (a Arrivals) MeanBurst() float64 {
	if a.Burst == nil {
		return 1
	}
	return a.Burst.Mean()
}

// AtRate returns the same traffic with time scaled to give this many packets per second.
func (a Arrivals) AtRate(rate float64) Arrivals {
	return Arrivals{dist.Stretch(a.Process, a.Rate()/rate), a.Burst}
}

// IsPoisson reports whether the bursts form a Poisson process.
func (a Arrivals) IsPoisson() bool {
	renewal, ok := a.Process.(dist.Renewal)
	return ok && dist.IsExponential(renewal.Gap)
}

func (a Arrivals) check() error {
	if renewal, ok := a.Process.(dist.Renewal); a.Process == nil || ok && renewal.Gap == nil {
		return invalid("arrivals", "is missing")
	}
	if err := checkTime("arrivals", 1/a.Process.Rate()); err != nil {
		return err
	}
	if a.Burst == nil {
		return nil
	}
	const key = "arrivals.burst"
	discrete, ok := a.Burst.(dist.Discrete)
	if !ok {
		return invalid(key, "must take whole numbers up to %d: use a number, zipf, empirical, or geometric with min: 1", maxBurst)
	}
	sizes, _ := discrete.Atoms()
	for _, size := range sizes {
		switch {
		case size < 1:
			return invalid(key, "a burst has at least 1 packet, but this can be %g; "+
				"poisson, geometric and negative_binomial start at 1 with min: 1", size)
		case size > maxBurst:
			return invalid(key, "can reach %g packets, over the limit of %d", sizes[len(sizes)-1], maxBurst)
		case math.Abs(size-math.Round(size)) > 1e-9:
			return invalid(key, "must be a whole number of packets, not %g", size)
		}
	}
	return nil
}
