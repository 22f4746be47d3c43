package model

import (
	"cmp"

	"github.com/pktq/pktq/model/dist"
)

// NAPI is the Linux receive path: a NIC with a ring that interrupts, is then masked, and is polled until
// its ring is empty. It follows the kernel's source, and has not been compared with a real NIC.
//
// An interrupt costs Overhead. A poll costs Call and serves packets one by one, later arrivals included,
// until the ring is empty or it has done Weight, after which another poll follows. A packet's slot is
// free when the CPU takes it, and it leaves when its own service ends.
type NAPI struct {
	Arrivals Arrivals
	Ring     int // slots; or [Unlimited]
	// Timer is ethtool's rx-usecs, in seconds, and Frames its rx-frames: the number of waiting packets that
	// interrupt at once. 0 switches either off. With both off, the first packet interrupts.
	Timer     float64
	TimerFrom TimerRule
	Frames    int
	Overhead  dist.Distribution // for each interrupt; nil means none
	Call      float64           // for each poll
	Service   dist.Distribution // for each packet
	PerByte   float64           // added to the service for each byte
	Weight    int               // Linux has 64
	Defer     Deferral
	// Adaptive hands Timer and Frames to Linux's dynamic interrupt moderation (DIM).
	Adaptive Adaptive
	// Multicore is nil for one core. A core's speed divides all its costs.
	Multicore *Multicore
	// Machine is nil for an ideal one.
	Machine *Machine
}

// TimerRule says from when a NIC counts its timer.
type TimerRule int

// The timer rules.
const (
	// FromFirstPacket interrupts a timer after the first waiting packet.
	FromFirstPacket TimerRule = iota
	// FromLastInterrupt interrupts at that packet or a timer after the last interrupt, whichever is later.
	FromLastInterrupt
	// FromLastPacket interrupts after a silence as long as the timer.
	FromLastPacket
)

// Deferral keeps the NIC masked after a poll, and polls again after Timeout (gro_flush_timeout), until
// Count such polls in a row (napi_defer_hard_irqs) have found nothing. Each pays Overhead and Call.
type Deferral struct {
	Count   int
	Timeout float64
}

// Adaptive names a table of levels for dynamic interrupt moderation. Empty is none.
type Adaptive string

// The tables.
const (
	AdaptiveEQE Adaptive = "eqe" // the kernel's, for timers that count from an interrupt
	AdaptiveCQE Adaptive = "cqe" // the kernel's, for timers that count from a packet
	AdaptiveICE Adaptive = "ice" // the ice driver's own
)

// Moderation is one setting of a NIC: a timer in seconds, and a number of frames.
type Moderation struct {
	Timer  float64
	Frames int
}

// Levels returns the table (lib/dim/net_dim.c, ice_main.c), and nil for a name that has none.
func (a Adaptive) Levels() []Moderation {
	switch a {
	case AdaptiveEQE:
		return []Moderation{{1e-6, 256}, {8e-6, 256}, {64e-6, 256}, {128e-6, 256}, {256e-6, 256}}
	case AdaptiveCQE:
		return []Moderation{{2e-6, 256}, {8e-6, 128}, {16e-6, 64}, {32e-6, 64}, {64e-6, 64}}
	case AdaptiveICE:
		return []Moderation{{2e-6, 0}, {8e-6, 0}, {16e-6, 0}, {62e-6, 0}, {126e-6, 0}}
	}
	return nil
}

// Kind is "napi".
func (*NAPI) Kind() string { return "napi" }

// Traffic returns n.Arrivals.
func (n *NAPI) Traffic() Arrivals { return n.Arrivals }

// Lossless reports whether the ring is unlimited.
func (n *NAPI) Lossless() bool { return n.Ring == Unlimited }

// Load leaves out the interrupts: a core that cannot keep up takes none.
func (n *NAPI) Load() float64 {
	work := n.Service.Mean() + n.PerByte*n.Arrivals.MeanFrame() + n.Call/float64(n.Weight)
	rate, layout, highest := n.Machine.effectiveRate(n.Arrivals), LayoutOf(n), 0.0
	for _, queue := range layout.Queues {
		highest = max(highest, rate*queue.Share*work/layout.Cores[queue.Core].Speed)
	}
	return highest
}

// Check implements [System].
func (n *NAPI) Check() error {
	err := cmp.Or(
		checkBuffer("ring", n.Ring),
		checkOptionalTime("timer", n.Timer),
		checkCount("timer_from", int(n.TimerFrom), int(FromFirstPacket), int(FromLastPacket)),
		checkCount("frames", n.Frames, 0, maxBatch),
		checkOptionalDuration("overhead", n.Overhead),
		checkOptionalTime("call", n.Call),
		checkDuration("service", n.Service),
		checkOptionalTime("per_byte", n.PerByte),
		checkCount("weight", n.Weight, 1, maxBatch),
		checkCount("defer.count", n.Defer.Count, 0, maxBatch),
		checkOptionalTime("defer.timeout", n.Defer.Timeout),
		n.Multicore.check(),
	)
	switch {
	case err != nil:
	case n.Defer.Count > 0 && n.Defer.Timeout == 0:
		err = invalid("defer.timeout", "must be above 0 beside a count: Linux defers nothing without gro_flush_timeout")
	case n.Adaptive != "" && n.Adaptive.Levels() == nil:
		err = invalid("adaptive", "must be %s, %s or %s, not %q", AdaptiveEQE, AdaptiveCQE, AdaptiveICE, n.Adaptive)
	case n.Adaptive == "" && n.Timer == 0 && !n.Lossless() && n.Frames > n.Ring:
		err = invalid("frames", "%d packets never wait in a ring of %d, so without a timer the NIC never interrupts; set timer, or lower frames", n.Frames, n.Ring)
	}
	return checkRest(n, err)
}

func (n *NAPI) common() common {
	return common{n.Machine, "ring", []dist.Distribution{n.Overhead, n.Service}, n.PerByte > 0 || n.Adaptive != ""}
}

func (n *NAPI) with(arrivals Arrivals, machine *Machine) System {
	other := *n
	other.Arrivals, other.Machine = arrivals, machine
	return &other
}

func (n *NAPI) assume(a Assumption) System {
	simple := *n
	simple.Service = assumeService(a, n.Service)
	simple.Multicore = n.Multicore.assume(a, n.Arrivals)
	if a == UnlimitedBuffer {
		simple.Ring = Unlimited
	}
	return &simple
}
