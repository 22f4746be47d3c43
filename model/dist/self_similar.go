package dist

import (
	"math"
	"math/bits"
)

// An epoch of 2^18 gaps is self-similar over five decades, and short enough that a run of a few
// million packets has the rate asked for.
const (
	cascadeLevels = 18
	cascadeEpoch  = 1 << cascadeLevels
)

// SelfSimilar is traffic whose bursts do not average out: the mean of m successive gaps has the
// squared coefficient of variation m^(2·hurst−2), for m from 1 to 2^17. The Hurst parameter must be at
// least 0.5, which is Poisson traffic, and below 1.
//
// It is the cascade of Riedi, Crouse, Ribeiro and Baraniuk ("A Multifractal Wavelet Model with
// Application to Network Traffic"), applied to gaps: the time that 2m gaps take is split between the
// halves by a symmetric beta variable. Every epoch of 2^18 gaps takes the same time, so the rate is
// exact, where unbounded self-similarity would leave a million packets 25% off at hurst 0.9. The first
// split of an epoch has a fixed size and a random sign, and stands for all slower swings.
// Realisations start at a random packet of an epoch.
func SelfSimilar(rate, hurst float64) (Process, error) {
	if !(hurst >= 0.5 && hurst < 1) {
		return nil, invalid("hurst", "must be at least 0.5 (Poisson traffic) and below 1, not %g; measured traffic has 0.7 to 0.9", hurst)
	}
	if err := checkPositive("rate", rate); err != nil {
		return nil, err
	}
	if hurst == 0.5 {
		gap, err := Exponential(1 / rate)
		return Renewal{gap}, err
	}
	variance := func(level int) float64 { return math.Exp2(float64(level) * (2*hurst - 2)) }
	p := selfSimilar{rate: rate, swing: math.Sqrt(variance(cascadeLevels - 1))}
	for level := range p.spread {
		// A factor 1+A with A symmetric beta(a, a) on (−1, 1) raises the second moment by Var A = 1/(2a+1).
		split := (variance(level) - variance(level+1)) / (1 + variance(level+1))
		p.spread[level] = 2 * split / (1 - 2*split)
	}
	return p, nil
}

type selfSimilar struct {
	rate   float64
	swing  float64                    // the size of an epoch's first split
	spread [cascadeLevels - 1]float64 // 2/(2a−1) for the split into halves of 2^level gaps
}

func (p selfSimilar) Rate() float64 { return p.rate }

func (p selfSimilar) stretch(factor float64) Process {
	p.rate /= factor
	return p
}

// split draws A, by Ulrich's method for the symmetric beta ("Computer Generation of Distributions on the m-Sphere").
func (p *selfSimilar) split(level int, r *Rand) float64 {
	if level == len(p.spread) {
		return math.Copysign(p.swing, r.Float64()-0.5)
	}
	return math.Sqrt(1-math.Exp(-p.spread[level]*r.ExpFloat64())) * math.Cos(math.Pi*r.Float64())
}

func (p selfSimilar) Start(r *Rand) Stream {
	s := &cascadeStream{selfSimilar: p, r: r, position: uint32(r.Uint64() % cascadeEpoch)}
	s.gap = s.descend(cascadeLevels, 1/p.rate)
	return s
}

// cascadeStream walks the tree of splits depth first, so it holds one number for each level.
type cascadeStream struct {
	selfSimilar
	r        *Rand
	position uint32                 // of the next gap in its epoch
	gap      float64                // the next gap
	sibling  [cascadeLevels]float64 // the mean gap in the other half at each level
}

// descend splits a block of 2^level gaps of the given mean down to a single gap.
func (s *cascadeStream) descend(level int, mean float64) float64 {
	for level--; level >= 0; level-- {
		change := mean * s.split(level, s.r)
		mean, s.sibling[level] = mean+change, mean-change
	}
	return mean
}

func (s *cascadeStream) Fill(gaps []float64) {
	for i := range gaps {
		gaps[i] = s.gap
		if s.position = (s.position + 1) % cascadeEpoch; s.position == 0 {
			s.gap = s.descend(cascadeLevels, 1/s.rate)
			continue
		}
		level := bits.TrailingZeros32(s.position)
		s.gap = s.descend(level, s.sibling[level])
	}
}

func (s *cascadeStream) Copy(r *Rand) Stream {
	twin := *s
	twin.r = r
	return &twin
}
