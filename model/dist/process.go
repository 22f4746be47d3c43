package dist

import "gonum.org/v1/gonum/floats"

// Process is the law of a sequence of arrival instants. Start is called from several goroutines at once.
type Process interface {
	// Rate is the long-run number of arrivals per second.
	Rate() float64
	// Start begins one realisation, which takes all its randomness from r.
	Start(r *Rand) Stream
}

// Stream is one realisation of a [Process].
type Stream interface {
	// Fill writes the next len(gaps) times between arrivals, in seconds.
	Fill(gaps []float64)
}

// Renewal is the process whose gaps are independent draws from Gap.
// With [Exponential] gaps it is the Poisson process.
type Renewal struct {
	Gap Distribution
}

// Rate is 1 / the mean gap.
func (p Renewal) Rate() float64 { return 1 / p.Gap.Mean() }

// Start begins one realisation.
func (p Renewal) Start(r *Rand) Stream { return renewalStream{p.Gap, r} }

type renewalStream struct {
	gap Distribution
	r   *Rand
}

func (s renewalStream) Fill(gaps []float64) { Fill(s.gap, s.r, gaps) }
func (s renewalStream) Copy(r *Rand) Stream { return renewalStream{s.gap, r} }

// Stretch is p with every gap multiplied by a factor above 0, which divides the rate by it.
// The processes of this package keep their type.
func Stretch(p Process, factor float64) Process {
	if own, ok := p.(interface{ stretch(factor float64) Process }); ok {
		return own.stretch(factor)
	}
	return stretched{p, factor}
}

func (p Renewal) stretch(factor float64) Process { return Renewal{Scale(p.Gap, factor)} }

type stretched struct {
	base   Process
	factor float64
}

func (p stretched) Rate() float64        { return p.base.Rate() / p.factor }
func (p stretched) Mix() *Mix            { return MixOf(p.base) }
func (p stretched) Start(r *Rand) Stream { return stretchedStream{p.base.Start(r), p.factor} }

type stretchedStream struct {
	base   Stream
	factor float64
}

func (s stretchedStream) Fill(gaps []float64) {
	s.base.Fill(gaps)
	floats.Scale(s.factor, gaps)
}

func (s stretchedStream) FillPackets(gaps []float64, sizes, flows []uint32) {
	s.base.(PacketStream).FillPackets(gaps, sizes, flows)
	floats.Scale(s.factor, gaps)
}

func (s stretchedStream) Copy(r *Rand) Stream {
	if s.base = CopyStream(s.base, r); s.base == nil {
		return nil
	}
	return s
}
