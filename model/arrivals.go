package model

import (
	"cmp"
	"fmt"
	"math"

	"github.com/pktq/pktq/model/dist"
)

// Arrivals is the offered traffic: bursts of packets at the instants of a process.
type Arrivals struct {
	Process dist.Process
	// Burst is the number of packets that arrive together: a [dist.Discrete] on whole numbers from 1.
	// Nil means one at a time.
	Burst dist.Distribution
	// Frame is the size in bytes, drawn for each packet. Nil means the process's own sizes if it has any
	// (see [dist.PacketProcess]), and else [SmallestFrame].
	Frame dist.Distribution
	// Serialize has packets cross a FIFO wire of Link bits per second first. A packet arrives, and its
	// latency starts, with its last bit.
	Serialize bool
	Link      float64
	// Flows gives each burst a flow. Its zero value means the process's own flows, if it has any.
	Flows Flows
	// Split says how several queues get the traffic. Empty leaves it to [SplitOf].
	Split Split
}

// Sizes of Ethernet frames, in bytes.
const (
	SmallestFrame = 64
	// WireOverhead is the preamble and the gap that go with each frame on a link.
	WireOverhead = 20
	maxFrame     = 1 << 24
)

// IMIX is the simple Internet mix: frames of 64, 594 and 1518 bytes at 7:4:1.
func IMIX() dist.Distribution {
	return dist.Must(dist.Empirical([]float64{64, 594, 1518}, []float64{7, 4, 1}))
}

// FrameSizes is the law of a packet's size in bytes, wherever that comes from.
func (a Arrivals) FrameSizes() dist.Distribution {
	if a.Frame != nil {
		return a.Frame
	}
	if mix := dist.MixOf(a.Process); mix != nil && mix.Sizes != nil {
		return mix.Sizes
	}
	return dist.Must(dist.Deterministic(SmallestFrame))
}

// MeanFrame is the mean size in bytes.
func (a Arrivals) MeanFrame() float64 { return a.FrameSizes().Mean() }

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
	a.Process = dist.Stretch(a.Process, a.Rate()/rate)
	return a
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
	if err := cmp.Or(checkTime("arrivals", 1/a.Process.Rate()), a.checkBurst(), a.Flows.check()); err != nil {
		return err
	}
	switch mean := a.MeanFrame(); {
	case !(mean > 0 && mean <= maxFrame):
		return invalid("arrivals.frame", "must be above 0 and at most %d bytes on average, not %g", maxFrame, mean)
	case a.Split != "" && a.Split != Shared && a.Split != PerQueue:
		return invalid("arrivals.split", "must be %s or %s, not %q", Shared, PerQueue, a.Split)
	case a.Split == PerQueue && a.Flows != (Flows{}):
		return invalid("arrivals.split", "%s gives each queue a stream of its own, in which flows mean nothing; write %s, or leave flows out", PerQueue, Shared)
	}
	return a.checkWire()
}

func (a Arrivals) checkWire() error {
	if !a.Serialize {
		return nil
	}
	if !(a.Link > 0) || math.IsInf(a.Link, 0) {
		return invalid("arrivals.link", "serialize needs the link's speed, such as 10Gbps")
	}
	if lineRate := a.Link / (8 * (a.MeanFrame() + WireOverhead)); a.Rate() > lineRate*(1+1e-9) {
		return &UnstableError{fmt.Sprintf("%.4g packets a second are more than the %.4g that the link carries at this frame size; "+
			"lower arrivals.rate or raise arrivals.link", a.Rate(), lineRate)}
	}
	return nil
}

func (a Arrivals) checkBurst() error {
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
