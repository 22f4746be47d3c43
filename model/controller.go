package model

import (
	"cmp"

	"github.com/pktq/pktq/model/dist"
)

// Controller is a pool of SDN controllers that share one FIFO queue of Packet-In requests (Panev and
// Latkoski, "The Impact of the Most Common Assumptions When Modelling SDN-based Mobile Networks").
type Controller struct {
	Arrivals Arrivals
	Servers  int // m
	Capacity int // K: requests waiting and in service; or [Unlimited]
	Service  dist.Distribution
	Slowdown Slowdown
	PerByte  float64  // added to the service time for each byte of the packet
	Machine  *Machine // nil is an ideal one; each server is a core
}

// Slowdown runs every server at Factor × its speed while At or more requests are present, work in
// progress included. The zero value is no slowdown.
type Slowdown struct {
	At     int     // l
	Factor float64 // μ2/μ1
}

// Kind is "controller".
func (*Controller) Kind() string { return "controller" }

// Traffic returns c.Arrivals.
func (c *Controller) Traffic() Arrivals { return c.Arrivals }

// Lossless reports whether the capacity is unlimited.
func (c *Controller) Lossless() bool { return c.Capacity == Unlimited }

// SlowsDown reports whether a slowdown is set that changes the speed and can be reached.
func (c *Controller) SlowsDown() bool {
	return c.Slowdown.At > 0 && c.Slowdown.Factor != 1 && (c.Lossless() || c.Slowdown.At <= c.Capacity)
}

// Load is the offered work per server, at the speed that servers have when the queue is long.
func (c *Controller) Load() float64 {
	load := c.Machine.effectiveRate(c.Arrivals) * (c.Service.Mean() + c.PerByte*c.Arrivals.MeanFrame()) / float64(c.Servers)
	if c.SlowsDown() {
		load /= c.Slowdown.Factor
	}
	return load
}

// Check implements [System].
func (c *Controller) Check() error {
	err := cmp.Or(
		checkCount("servers", c.Servers, 1, maxServers),
		checkBuffer("capacity", c.Capacity),
		checkDuration("service", c.Service),
		checkOptionalTime("per_byte", c.PerByte),
	)
	if c.Slowdown != (Slowdown{}) {
		err = cmp.Or(err, checkCount("slowdown.at", c.Slowdown.At, 1, maxBuffer), checkRelative("slowdown.factor", c.Slowdown.Factor))
	}
	return checkRest(c, err)
}

func (c *Controller) common() common {
	return common{c.Machine, "capacity", []dist.Distribution{c.Service}, c.PerByte > 0}
}

func (c *Controller) with(arrivals Arrivals, machine *Machine) System {
	other := *c
	other.Arrivals, other.Machine = arrivals, machine
	return &other
}

func (c *Controller) assume(a Assumption) System {
	simple := *c
	simple.Service = assumeService(a, c.Service)
	if a == UnlimitedBuffer {
		simple.Capacity = Unlimited
	}
	if a == ConstantSpeed {
		simple.Slowdown = Slowdown{}
	}
	return &simple
}
