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

	packets TracePackets
	mix     *Mix
}

// TracePackets is what a capture knows of its packets beside their times. What it does not know is nil.
type TracePackets struct {
	Sizes  []uint32 // of each packet's frame in bytes, checksum included
	FlowOf []uint32 // each packet's index in Flows
	Flows  []Flow   // packets without a flow share an entry that is the zero Flow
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
	return &Trace{gaps: gaps, period: period, marks: marks, factor: 1}, nil
}

// WithPackets returns the trace with sizes, flows or both. It takes over the slices without copying them.
func (p *Trace) WithPackets(packets TracePackets) (*Trace, error) {
	for _, column := range [][]uint32{packets.Sizes, packets.FlowOf} {
		if column != nil && len(column) != len(p.gaps) {
			return nil, invalid("trace", "has %d packets, but sizes or flows for %d", len(p.gaps), len(column))
		}
	}
	described := *p
	described.packets, described.mix = packets, &Mix{Sizes: lawOfSizes(packets.Sizes)}
	if packets.FlowOf == nil {
		return &described, nil
	}
	shares := make([]float64, len(packets.Flows))
	for _, flow := range packets.FlowOf {
		if int(flow) >= len(shares) {
			return nil, invalid("trace", "has %d flows, but a packet of flow number %d", len(shares), flow)
		}
		shares[flow]++
	}
	floats.Scale(1/float64(len(p.gaps)), shares)
	described.mix.Flows, described.mix.Shares = packets.Flows, shares
	return &described, nil
}

// lawOfSizes counts in an array where it can: a map alone would take as long as reading the capture.
func lawOfSizes(sizes []uint32) Distribution {
	if sizes == nil {
		return nil
	}
	common, giant := make([]float64, 1<<14), map[uint32]float64{}
	for _, size := range sizes {
		if int(size) < len(common) {
			common[size]++
		} else {
			giant[size]++
		}
	}
	var values, counts []float64
	for size, count := range common {
		if count > 0 {
			values, counts = append(values, float64(size)), append(counts, count)
		}
	}
	for size, count := range giant {
		values, counts = append(values, float64(size)), append(counts, count)
	}
	return Must(Empirical(values, counts))
}

// Mix describes the sizes and flows given to [Trace.WithPackets], and is nil without them.
func (p *Trace) Mix() *Mix { return p.mix }

// Packets returns what [Trace.WithPackets] was given. The caller must not change the slices.
func (p *Trace) Packets() TracePackets { return p.packets }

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
	slower := *p
	slower.factor *= factor
	return &slower
}

type traceStream struct {
	*Trace
	next int
}

func (s *traceStream) Fill(gaps []float64) { s.FillPackets(gaps, nil, nil) }

func (s *traceStream) FillPackets(gaps []float64, sizes, flows []uint32) {
	for done := 0; done < len(gaps); {
		n := min(len(gaps)-done, len(s.gaps)-s.next)
		floats.ScaleTo(gaps[done:done+n], s.factor, s.gaps[s.next:s.next+n])
		if sizes != nil {
			copy(sizes[done:], s.packets.Sizes[s.next:s.next+n])
		}
		if flows != nil {
			copy(flows[done:], s.packets.FlowOf[s.next:s.next+n])
		}
		done, s.next = done+n, (s.next+n)%len(s.gaps)
	}
}

func (s *traceStream) Copy(*Rand) Stream { return &traceStream{s.Trace, s.next} }
