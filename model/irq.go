package model

import (
	"cmp"
	"fmt"

	"github.com/pktq/pktq/model/dist"
)

// IRQ is a NIC that moderates its interrupts, in front of one FIFO CPU ("A Discrete-Time Model for
// Optimizing the Processing Time of Virtualized Network Functions").
//
// A packet that finds no timer running starts one. Packets that arrive before it expires join the
// batch; one that arrives exactly at expiry starts the next. The packets of a burst arrive one after
// another, with gaps of zero.
type IRQ struct {
	Arrivals Arrivals
	// Timer is τ, ethtool's rx-usecs. Nil or a constant 0 switches it off; a random timer that draws 0
	// expires at once.
	Timer dist.Distribution
	// TimerFromLastInterrupt starts the timer at each interrupt, as Intel NICs do. If it expires with
	// no packet waiting, the next packet interrupts at once, alone.
	TimerFromLastInterrupt bool
	// Frames is ethtool's rx-frames: the packet that brings the batch to this size interrupts at once
	// and cancels the timer. 0 is off. With the timer off too, every packet interrupts.
	Frames int
	// Overhead is o, the CPU time that each interrupt costs. Nil means none.
	Overhead dist.Distribution
	// OverheadAfter puts the overhead behind its batch, as Eq. 9 does, instead of ahead of it.
	OverheadAfter bool
	// Service is B, the CPU time per packet.
	Service dist.Distribution
	// MaxWait is L: a packet is accepted if the unfinished work ahead of it is less. Or [Unlimited].
	MaxWait float64
	// Step is the solvers' time grid. 0 lets them choose.
	Step float64
	// PerByte is added to the service time for each byte of the packet.
	PerByte float64
	// Machine is nil for an ideal one.
	Machine *Machine
}

// Kind is "irq".
func (*IRQ) Kind() string { return "irq" }

// Traffic returns q.Arrivals.
func (q *IRQ) Traffic() Arrivals { return q.Arrivals }

// Lossless reports whether the wait is unlimited.
func (q *IRQ) Lossless() bool { return q.MaxWait == Unlimited }

// Load is the paper's α. It leaves out the overhead, because the interrupt rate is a result.
func (q *IRQ) Load() float64 {
	return q.Machine.effectiveRate(q.Arrivals) * (q.Service.Mean() + q.PerByte*q.Arrivals.MeanFrame())
}

// HasTimer reports whether the timer is switched on.
func (q *IRQ) HasTimer() bool { return meanOf(q.Timer) > 0 }

// Check implements [System]. Livelock shows only once the interrupt rate is known: see [IRQ.CheckInterruptRate].
func (q *IRQ) Check() error {
	return checkRest(q, cmp.Or(
		checkOptionalDuration("timer", q.Timer),
		checkCount("frames", q.Frames, 0, maxBatch),
		checkOptionalDuration("overhead", q.Overhead),
		checkDuration("service", q.Service),
		checkNonNegative("max_wait", q.MaxWait),
		checkNonNegative("step", q.Step),
		checkOptionalTime("per_byte", q.PerByte),
	))
}

func (q *IRQ) common() common {
	return common{q.Machine, "max_wait", []dist.Distribution{q.Timer, q.Overhead, q.Service}, q.PerByte > 0}
}

func (q *IRQ) with(arrivals Arrivals, machine *Machine) System {
	other := *q
	other.Arrivals, other.Machine = arrivals, machine
	return &other
}

// CheckInterruptRate returns an [*UnstableError] if at this many interrupts per second the unfinished
// work grows without end.
func (q *IRQ) CheckInterruptRate(rate float64) error {
	const full = 1 - 1e-9
	switch overhead := rate * meanOf(q.Overhead) / (1 - MachineOf(q).StalledShare()); {
	case overhead >= full:
		return &UnstableError{fmt.Sprintf("livelock: interrupt overhead alone needs %.4g%% of the CPU, so no packet "+
			"is served; raise timer or frames, or lower overhead", 100*overhead)}
	case IsClockwork(q) && overhead+q.Load() <= 1/full:
	case q.Lossless() && overhead+q.Load() >= full:
		return &UnstableError{fmt.Sprintf("the load is %.4g with interrupt overhead, so an unlimited queue grows "+
			"without end; bring the load below 1 or set max_wait", overhead+q.Load())}
	}
	return nil
}

func (q *IRQ) assume(a Assumption) System {
	simple := *q
	simple.Service = assumeService(a, q.Service)
	if a == UnlimitedBuffer {
		simple.MaxWait = Unlimited
	}
	return &simple
}
