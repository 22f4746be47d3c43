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
	Memory       Memory
	// Multicore is nil for one core. A core's speed multiplies Frequency.
	Multicore *Multicore
	// Machine is nil for an ideal one.
	Machine *Machine
}

// Memory holds the waits for memory, in seconds, which a faster clock does not shorten.
type Memory struct {
	Call   float64 // per poll that finds packets
	Packet float64
}

// Cycles are the CPU costs of polling.
type Cycles struct {
	IO        float64           // C_IO: per packet
	Call      float64           // C_call: per poll that finds packets
	EmptyPoll float64           // C_v: per poll that finds none; with 0, an idle core starts at once
	Task      dist.Distribution // C_task: the application's work per packet; nil means none
	PerByte   float64           // for each byte of a packet
}

// Kind is "poll".
func (*Poll) Kind() string { return "poll" }

// Traffic returns p.Arrivals.
func (p *Poll) Traffic() Arrivals { return p.Arrivals }

// Lossless reports whether the ring is unlimited.
func (p *Poll) Lossless() bool { return p.Ring == Unlimited }

// Load is the arrival rate over the saturation throughput, at the busiest core.
func (p *Poll) Load() float64 {
	rate, layout, highest := p.Machine.effectiveRate(p.Arrivals), LayoutOf(p), 0.0
	for _, queue := range layout.Queues {
		highest = max(highest, rate*queue.Share/p.coreThroughput(layout.Cores[queue.Core]))
	}
	return highest
}

// LargestBatch is the most that one poll can take: Batch, unless the ring is smaller.
func (p *Poll) LargestBatch() int {
	if p.Lossless() {
		return p.Batch
	}
	return min(p.Batch, p.Ring)
}

// SaturationThroughput is the packet rate when every poll of every core finds a full batch (Eq. 19),
// less the time in stalls, and at most what the bus passes.
func (p *Poll) SaturationThroughput() float64 {
	m, total := MachineOf(p), 0.0
	for _, core := range p.Multicore.cores() {
		total += p.coreThroughput(core) * (1 - m.StalledShare())
	}
	return total * m.Bus.Passes(total)
}

func (p *Poll) coreThroughput(core Core) float64 {
	c, batch, clock := p.Cycles, float64(p.LargestBatch()), p.Frequency*core.Speed
	perPacket := c.IO + meanOf(c.Task) + c.PerByte*p.Arrivals.MeanFrame() + p.Memory.Packet*clock
	return clock / (perPacket + (c.Call+p.Memory.Call*clock)/batch)
}

// Check implements [System].
func (p *Poll) Check() error {
	c := p.Cycles
	err := cmp.Or(
		checkBuffer("ring", p.Ring),
		checkCount("batch", p.Batch, 1, maxBatch),
		checkPositive("frequency", p.Frequency),
		checkNonNegative("cycles.io", c.IO),
		checkNonNegative("cycles.call", c.Call),
		checkNonNegative("cycles.empty_poll", c.EmptyPoll),
		checkNonNegative("cycles.task", meanOf(c.Task)),
		checkNonNegative("cycles.per_byte", c.PerByte),
		checkOptionalTime("memory.call", p.Memory.Call),
		checkOptionalTime("memory.packet", p.Memory.Packet),
		p.Multicore.check(),
	)
	cost := (c.IO+c.Call+meanOf(c.Task)+c.PerByte)/p.Frequency + p.Memory.Call + p.Memory.Packet
	if err == nil && cost == 0 {
		err = invalid("cycles", "a packet must cost something: set io, call or task above 0")
	}
	return checkRest(p, cmp.Or(err, checkTime("frequency", cost)))
}

func (p *Poll) common() common {
	return common{p.Machine, "ring", []dist.Distribution{p.Cycles.Task}, p.Cycles.PerByte > 0}
}

func (p *Poll) with(arrivals Arrivals, machine *Machine) System {
	other := *p
	other.Arrivals, other.Machine = arrivals, machine
	return &other
}

func (p *Poll) assume(a Assumption) System {
	simple := *p
	simple.Cycles.Task = assumeService(a, p.Cycles.Task)
	simple.Multicore = p.Multicore.assume(a, p.Arrivals)
	if a == UnlimitedBuffer {
		simple.Ring = Unlimited
	}
	return &simple
}
