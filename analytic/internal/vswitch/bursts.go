package vswitch

import (
	"math"

	"github.com/pktq/pktq/analytic/internal/series"
)

// bursts is the law of the number of packets that arrive together.
type bursts struct {
	series.Series
	mean       float64
	dispersion float64   // E[size²]/E[size]: the variance over the mean of the packets in a fixed time
	beyond     []float64 // P(size > k)
}

func newBursts(sizes series.Series) *bursts {
	mean, variance := sizes.Moments()
	// The cut keeps all but a negligible part of the second moment.
	end, tail := sizes.End(), 0.0
	for ; end > sizes.First+1; end-- {
		if tail += sizes.At(end-1) * float64(end*end); tail > negligible*mean*mean {
			break
		}
	}
	b := &bursts{Series: sizes.Fold(end - 1).Trim(0), mean: mean, dispersion: mean + variance/mean}
	atLeast := b.AtLeast()
	for k := 1; k < b.End(); k++ {
		b.beyond = append(b.beyond, atLeast(k))
	}
	return b
}

func (b *bursts) single() bool { return b.End() == 2 }

// excess is E[(size − places)⁺].
func (b *bursts) excess(places int) float64 {
	return b.Expect(func(size int) float64 { return float64(max(0, size-places)) })
}

// stream is a Poisson process of bursts.
type stream struct {
	rate   float64 // of packets
	bursts *bursts
}

func (s stream) burstRate() float64 { return s.rate / s.bursts.mean }

// reach bounds the number of packets that arrive in a duration, up to a negligible tail.
func (s stream) reach(d duration) float64 {
	if d.mean == 0 {
		return 0
	}
	mean, dispersion := s.rate*d.mean, s.bursts.dispersion+s.rate*d.variance/d.mean
	return mean + 7*math.Sqrt(mean*dispersion) + 25*dispersion
}
