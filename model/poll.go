package model

import (
	"cmp"

	"github.com/pktq/pktq/model/dist"
)

// Poll is a core that busy-polls an RX ring, as under DPDK or netmap (Li, Ren and Yang, "Modeling and
// Analyzing the Performance of High-Speed Packet I/O").
//
// A poll takes j = min(waiting, Batch) packets and frees their slots at once. They leave together after
// Call + j·IO + their Task cycles. A poll that finds nothing takes EmptyPoll cycles.
type Poll struct {
	Arrivals  Arrivals
	Ring      int     // R: slots, not counting the batch in service; or [Unlimited]
	Batch     int     // B
	Frequency float64 // F, in Hz
	Cycles    Cycles
	// TaskPerBatch draws Cycles.Task once for all packets of a batch, as Eq. 4 does, not for each.
	TaskPerBatch bool
}

// Cycles are the CPU costs of polling.
type Cycles struct {
	IO        float64           // C_IO: per packet
	Call      float64           // C_call: per poll that finds packets
	EmptyPoll float64           // C_v: per poll that finds none; with 0, an idle core starts at once
	Task      dist.Distribution // C_task: the application's work per packet; nil means none
}

// Kind is "poll".
func (*Poll) Kind() string { return "poll" }

// Traffic returns p.Arrivals.
func (p *Poll) Traffic() Arrivals { return p.Arrivals }

// Lossless reports whether the ring is unlimited.
func (p *Poll) Lossless() bool { return p.Ring == Unlimited }

// Load is the arrival rate over the saturation throughput.
func (p *Poll) Load() float64 { return p.Arrivals.Rate() / p.SaturationThroughput() }

// LargestBatch is the most that one poll can take: Batch, unless the ring is smaller.
func (p *Poll) LargestBatch() int {
	if p.Lossless() {
		return p.Batch
	}
	return min(p.Batch, p.Ring)
}

// SaturationThroughput is the packet rate when every poll finds a full batch (Eq. 19).
func (p *Poll) SaturationThroughput() float64 {
	return p.Frequency / (p.Cycles.IO + meanOf(p.Cycles.Task) + p.Cycles.Call/float64(p.LargestBatch()))
}

// Check implements [System].
func (p *Poll) Check() error {
	c := p.Cycles
	err := cmp.Or(
		p.Arrivals.check(),
		checkBuffer("ring", p.Ring),
		checkCount("batch", p.Batch, 1, maxBatch),
		checkPositive("frequency", p.Frequency),
		checkNonNegative("cycles.io", c.IO),
		checkNonNegative("cycles.call", c.Call),
		checkNonNegative("cycles.empty_poll", c.EmptyPoll),
		checkNonNegative("cycles.task", meanOf(c.Task)),
	)
	if err != nil {
		return err
	}
	cost := c.IO + c.Call + meanOf(c.Task)
	if cost == 0 {
		return invalid("cycles", "a packet must cost something: set io, call or task above 0")
	}
	return cmp.Or(checkTime("frequency", cost/p.Frequency), checkStable(p, "ring"))
}

func (p *Poll) assume(a Assumption) System {
	simple := *p
	simple.Arrivals = p.Arrivals.assume(a)
	simple.Cycles.Task = assumeService(a, p.Cycles.Task)
	if a == UnlimitedBuffer {
		simple.Ring = Unlimited
	}
	return &simple
}
