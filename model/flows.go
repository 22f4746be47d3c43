package model

import (
	"cmp"
	"encoding/binary"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/model/dist"
)

// MaxFlows is the most flows that can be made up. A capture may have any number.
const MaxFlows = 1 << 22

// Flows gives each burst a flow, drawn by popularity.
type Flows struct {
	Count int
	// Exponent makes the popularity of flow i, from 1, proportional to i^−Exponent (Zipf). 0 is even.
	Exponent float64
	// Seed alone decides the flows' addresses and ports, so all replications see the same flows.
	Seed uint64
	// Mix, in place of the other three, draws a capture's flows by their shares.
	Mix *dist.Mix
}

func (f Flows) check() error {
	if f == (Flows{}) || f.Mix != nil {
		return nil
	}
	return cmp.Or(checkCount("arrivals.flows.count", f.Count, 1, MaxFlows), checkNonNegative("arrivals.flows.exponent", f.Exponent))
}

// recordedFlows is the mix that the flows come from, and nil if they are made up or there are none.
func (a Arrivals) recordedFlows() *dist.Mix {
	if a.Flows != (Flows{}) {
		return a.Flows.Mix
	}
	if mix := dist.MixOf(a.Process); mix != nil && mix.Flows != nil {
		return mix
	}
	return nil
}

// HasFlows reports whether packets belong to flows, made up or the process's own.
func (a Arrivals) HasFlows() bool { return a.Flows.Count > 0 || a.recordedFlows() != nil }

// FlowShares is each flow's part of the packets, and nil without flows. The caller must not change it.
func (a Arrivals) FlowShares() []float64 {
	if mix := a.recordedFlows(); mix != nil {
		return mix.Shares
	}
	if a.Flows.Count == 0 {
		return nil
	}
	shares := make([]float64, a.Flows.Count)
	for i := range shares {
		shares[i] = math.Pow(float64(i+1), -a.Flows.Exponent)
	}
	floats.Scale(1/floats.Sum(shares), shares)
	return shares
}

// Flow returns the addresses and ports of the flow at an index of [Arrivals.FlowShares].
func (a Arrivals) Flow(index int) dist.Flow {
	if mix := a.recordedFlows(); mix != nil {
		return mix.Flows[index]
	}
	const udp = 17
	addresses := scramble(scramble(a.Flows.Seed) + uint64(index))
	ports := scramble(addresses)
	flow := dist.Flow{SourcePort: uint16(ports), DestinationPort: uint16(ports >> 16), Version: 4, Protocol: udp, HasPorts: true}
	binary.BigEndian.PutUint32(flow.Source[:], uint32(addresses))
	binary.BigEndian.PutUint32(flow.Destination[:], uint32(addresses>>32))
	return flow
}

// UsesFlows reports whether it would change what s does if its packets had flows. Reading a capture's
// flows takes time, which is wasted otherwise.
func UsesFlows(s System) bool {
	if p, ok := s.(*Pipeline); ok {
		for _, stage := range p.Stages {
			if stage.Miss.IdleTimeout > 0 || stage.System != nil && UsesFlows(stage.System) {
				return true
			}
		}
		return false
	}
	return queueCount(s) > 1 && s.Traffic().Split != PerQueue && !spreadingOf(s).hash.Off
}

// scramble is the output function of SplitMix64 (Steele, Lea and Flood, "Fast Splittable Pseudorandom
// Number Generators"): a bijection whose every output bit depends on every input bit.
func scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
