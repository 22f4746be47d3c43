package model

import (
	"cmp"

	"github.com/pktq/pktq/model/dist"
)

const maxStalls = 64

// Machine is what a real machine adds to a model. The zero value adds nothing.
type Machine struct {
	// Delay is added to every latency: NIC, bus and cable. It takes no CPU and no buffer.
	Delay  float64
	Stalls []Stall
	Bus    Bus
}

// Stall takes a core away again and again: a timer tick, firmware, a hypervisor. Each core has its own,
// from a random phase. Stalls that overlap follow one another, and work resumes where it stopped.
type Stall struct {
	Every    dist.Distribution // from start to start
	Duration dist.Distribution
}

// Bus is the limit of NIC and bus. It is an empirical term that knows only the mean rate, not bursts.
type Bus struct {
	Limit float64 // packets per second; 0 is none
	Delay float64 // the latency that it adds at half its limit
}

// BusLoadCap is the share of its limit beyond which a [Bus] adds no more latency.
const BusLoadCap = 0.99

// Passes is the chance that a packet is not lost before the ring, at this many packets per second.
func (b Bus) Passes(rate float64) float64 {
	if b.Limit == 0 {
		return 1
	}
	return min(1, b.Limit/rate)
}

// Latency is Delay·ρ/(1 − ρ), with ρ = rate / Limit and at most [BusLoadCap].
func (b Bus) Latency(rate float64) float64 {
	if b.Limit == 0 {
		return 0
	}
	load := min(rate/b.Limit, BusLoadCap)
	return b.Delay * load / (1 - load)
}

// MachineOf returns the machine of any system, and the zero value for an ideal one.
func MachineOf(s System) Machine { return s.common().machine.value() }

// WithMachine returns a copy of s on another machine. Nil is an ideal one.
func WithMachine(s System, m *Machine) System { return s.with(s.Traffic(), m) }

// Latency is what the machine adds to every latency at this many offered packets per second.
func (m Machine) Latency(rate float64) float64 { return m.Delay + m.Bus.Latency(rate) }

// StalledShare is the part of the time for which a core is taken away.
func (m Machine) StalledShare() (share float64) {
	for _, stall := range m.Stalls {
		share += stall.Duration.Mean() / stall.Every.Mean()
	}
	return share
}

func (m *Machine) value() Machine {
	if m == nil {
		return Machine{}
	}
	return *m
}

// effectiveRate is the packets that pass the bus, for each second in which the cores are there.
func (m *Machine) effectiveRate(a Arrivals) float64 {
	machine := m.value()
	return a.Rate() * machine.Bus.Passes(a.Rate()) / (1 - machine.StalledShare())
}

func (m *Machine) check() error {
	if m == nil {
		return nil
	}
	err := cmp.Or(
		checkOptionalTime("delay", m.Delay),
		checkNonNegative("bus.limit", m.Bus.Limit),
		checkOptionalTime("bus.delay", m.Bus.Delay),
		checkCount("stalls", len(m.Stalls), 0, maxStalls),
	)
	for _, stall := range m.Stalls {
		err = cmp.Or(err, checkDuration("stalls.every", stall.Every), checkDuration("stalls.duration", stall.Duration))
	}
	switch {
	case err != nil:
		return err
	case m.Bus.Delay > 0 && m.Bus.Limit == 0:
		return invalid("bus.limit", "is missing; bus.delay grows as the rate nears it")
	case m.StalledShare() >= 1:
		return invalid("stalls", "take %.4g%% of the time, so no work is ever done; each duration must be well below its every", 100*m.StalledShare())
	}
	return nil
}

func (m *Machine) assume(a Assumption) *Machine {
	if a != NoStalls || m == nil || len(m.Stalls) == 0 {
		return m
	}
	return &Machine{Delay: m.Delay, Bus: m.Bus}
}
