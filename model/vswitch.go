package model

import (
	"cmp"
	"slices"

	"github.com/pktq/pktq/model/dist"
)

const (
	maxPorts    = 1024
	maxRXQueues = 16384
)

// VSwitch is a virtual switch whose cores poll the RX queues of its ports, as in Open vSwitch with
// DPDK (Artero Gallardo, Baynat and Begin, "Performance modeling of virtual switching systems").
//
// A core visits its queues in cyclic order and serves min(waiting at the visit's start, Batch) packets.
// Each leaves when its own service ends. Cores are independent.
type VSwitch struct {
	Arrivals Arrivals // of the whole switch
	Ports    []Port
	Cores    []Core
	Queue    int // K: places in each RX queue, including the packet in service; or [Unlimited]
	Batch    int // M
	// SwitchOver is the time of every move to the next queue, empty or not, on a core of any speed.
	// Nil means none: an idle core then serves the next arrival at once.
	SwitchOver dist.Distribution
	// Call is the time that a visit pays if it finds packets, and PerByte is added to a packet's service
	// for each of its bytes. Both are for a core of speed 1.
	Call, PerByte float64
	// DepartTogether has a visit's packets leave, and free their places, when the last is done.
	DepartTogether bool
	// RXQueues is nil if every port has a queue on every core.
	RXQueues *RXQueues
	Hash     Hash
	// Machine is nil for an ideal one.
	Machine *Machine
}

// Port is one port of a [VSwitch].
type Port struct {
	Weight  float64           // its traffic, relative to the other ports'
	Service dist.Distribution // time per packet on a core of speed 1
}

// Kind is "vswitch".
func (*VSwitch) Kind() string { return "vswitch" }

// Traffic returns v.Arrivals.
func (v *VSwitch) Traffic() Arrivals { return v.Arrivals }

// Lossless reports whether the RX queues are unlimited.
func (v *VSwitch) Lossless() bool { return v.Queue == Unlimited }

// QueueRates returns the packets per second that each core is offered by each port, indexed by core and
// then port. [LayoutOf] tells the queues apart where a core polls several of one port.
func (v *VSwitch) QueueRates() [][]float64 {
	total, rates := v.Arrivals.Rate(), make([][]float64, len(v.Cores))
	for c := range rates {
		rates[c] = make([]float64, len(v.Ports))
	}
	for _, queue := range LayoutOf(v).Queues {
		rates[queue.Core][queue.Port] += total * queue.Share
	}
	return rates
}

// Load adds, to the busiest core's work, the switch-over that its busiest queue needs to keep up.
func (v *VSwitch) Load() float64 {
	rate, layout, costs := v.Machine.effectiveRate(v.Arrivals), LayoutOf(v), v.spreading().costs
	highest := 0.0
	for c, core := range v.Cores {
		first, end := layout.QueuesOf(c)
		var work, busiest float64
		for _, queue := range layout.Queues[first:end] {
			work += queue.Share * (costs[queue.Port] + v.Call/float64(v.Batch)) / core.Speed
			busiest = max(busiest, queue.Share)
		}
		highest = max(highest, rate*(work+busiest*float64(end-first)*meanOf(v.SwitchOver)/float64(v.Batch)))
	}
	return highest
}

func (v *VSwitch) spreading() spreading {
	s, bytes := spreading{cores: v.Cores, hash: v.Hash, rx: v.RXQueues}, v.PerByte*v.Arrivals.MeanFrame()
	for _, port := range v.Ports {
		s.ports, s.costs = append(s.ports, port.Weight), append(s.costs, meanOf(port.Service)+bytes)
	}
	return s
}

// Check implements [System].
func (v *VSwitch) Check() error {
	err := cmp.Or(
		checkCount("ports", len(v.Ports), 1, maxPorts),
		checkCores(v.Cores),
		checkBuffer("queue", v.Queue),
		checkCount("batch", v.Batch, 1, maxBatch),
		checkOptionalDuration("switch_over", v.SwitchOver),
		checkOptionalTime("call", v.Call),
		checkOptionalTime("per_byte", v.PerByte),
	)
	for _, port := range v.Ports {
		err = cmp.Or(err, checkRelative("ports", port.Weight), checkDuration("service", port.Service))
	}
	if err == nil {
		err = v.checkQueues()
	}
	return checkRest(v, err)
}

func (v *VSwitch) checkQueues() error {
	key, perPort := "cores", len(v.Cores)
	if v.RXQueues != nil {
		if err := v.RXQueues.check(len(v.Ports), v.Cores); err != nil {
			return err
		}
		key, perPort = "rx_queues", slices.Max(v.RXQueues.Counts)
	}
	if queues := queueCount(v); queues > maxRXQueues {
		return invalid(key, "ports × %s makes %d RX queues, over the limit of %d", key, queues, maxRXQueues)
	}
	return v.Hash.check(perPort)
}

func (v *VSwitch) common() common {
	costs := []dist.Distribution{v.SwitchOver}
	for _, port := range v.Ports {
		costs = append(costs, port.Service)
	}
	return common{v.Machine, "queue", costs, v.PerByte > 0}
}

func (v *VSwitch) with(arrivals Arrivals, machine *Machine) System {
	other := *v
	other.Arrivals, other.Machine = arrivals, machine
	return &other
}

func (v *VSwitch) assume(a Assumption) System {
	simple := *v
	simple.Ports = slices.Clone(v.Ports)
	for p, port := range v.Ports {
		simple.Ports[p].Service = assumeService(a, port.Service)
	}
	cores := (&Multicore{v.Cores, v.Hash}).assume(a, v.Arrivals)
	simple.Cores, simple.Hash = cores.Cores, cores.Hash
	if a == UnlimitedBuffer {
		simple.Queue = Unlimited
	}
	if a == EvenSpreading && len(v.Cores) > 1 {
		simple.RXQueues = nil
	}
	return &simple
}
