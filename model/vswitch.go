package model

import (
	"cmp"
	"slices"

	"github.com/pktq/pktq/model/dist"
)

const (
	maxPorts    = 1024
	maxCores    = 1024
	maxRXQueues = 16384
)

// VSwitch is a virtual switch whose cores each poll one RX queue of every port, as in Open vSwitch with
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
}

// Port is one port of a [VSwitch].
type Port struct {
	Weight  float64           // its traffic, relative to the other ports'
	Service dist.Distribution // time per packet on a core of speed 1
}

// Core is one core of a [VSwitch].
type Core struct {
	Weight float64 // the traffic that RSS sends it, relative to the other cores'
	Speed  float64 // divides the service time
}

// Kind is "vswitch".
func (*VSwitch) Kind() string { return "vswitch" }

// Traffic returns v.Arrivals.
func (v *VSwitch) Traffic() Arrivals { return v.Arrivals }

// Lossless reports whether the RX queues are unlimited.
func (v *VSwitch) Lossless() bool { return v.Queue == Unlimited }

// QueueRates returns the packets per second offered to each RX queue, indexed by core and then port.
func (v *VSwitch) QueueRates() [][]float64 {
	var portWeights, coreWeights float64
	for _, port := range v.Ports {
		portWeights += port.Weight
	}
	for _, core := range v.Cores {
		coreWeights += core.Weight
	}
	total, rates := v.Arrivals.Rate(), make([][]float64, len(v.Cores))
	for c, core := range v.Cores {
		for _, port := range v.Ports {
			rates[c] = append(rates[c], total*(port.Weight/portWeights)*(core.Weight/coreWeights))
		}
	}
	return rates
}

// Load adds, to the busiest core's work, the switch-over that its busiest queue needs to keep up.
func (v *VSwitch) Load() float64 {
	turn := float64(len(v.Ports)) * meanOf(v.SwitchOver)
	highest := 0.0
	for c, rates := range v.QueueRates() {
		load := slices.Max(rates) * turn / float64(v.Batch)
		for p, rate := range rates {
			load += rate * v.Ports[p].Service.Mean() / v.Cores[c].Speed
		}
		highest = max(highest, load)
	}
	return highest
}

// Check implements [System].
func (v *VSwitch) Check() error {
	err := cmp.Or(
		v.Arrivals.check(),
		checkCount("ports", len(v.Ports), 1, maxPorts),
		checkCount("cores", len(v.Cores), 1, maxCores),
		checkBuffer("queue", v.Queue),
		checkCount("batch", v.Batch, 1, maxBatch),
		checkOptionalDuration("switch_over", v.SwitchOver),
	)
	if queues := len(v.Ports) * len(v.Cores); err == nil && queues > maxRXQueues {
		return invalid("cores", "ports × cores makes %d RX queues, over the limit of %d", queues, maxRXQueues)
	}
	for _, port := range v.Ports {
		err = cmp.Or(err, checkRelative("ports", port.Weight), checkDuration("service", port.Service))
	}
	for _, core := range v.Cores {
		err = cmp.Or(err, checkRelative("rss", core.Weight), checkRelative("cores", core.Speed))
	}
	if err != nil {
		return err
	}
	return checkStable(v, "queue")
}

// checkRelative bounds a weight or a speed, so that what it multiplies stays a sane time or rate.
func checkRelative(key string, v float64) error {
	const least, most = 1e-9, 1e9
	if !(v >= least && v <= most) {
		return invalid(key, "must be above 0 (between %g and %g), not %g", least, most, v)
	}
	return nil
}

func (v *VSwitch) assume(a Assumption) System {
	simple := *v
	simple.Arrivals = v.Arrivals.assume(a)
	simple.Ports, simple.Cores = slices.Clone(v.Ports), slices.Clone(v.Cores)
	for p, port := range v.Ports {
		simple.Ports[p].Service = assumeService(a, port.Service)
	}
	if a == UnlimitedBuffer {
		simple.Queue = Unlimited
	}
	if a == ConstantSpeed && slices.ContainsFunc(v.Cores, func(c Core) bool { return c.Speed != v.Cores[0].Speed }) {
		total := 0.0
		for _, core := range v.Cores {
			total += core.Speed
		}
		for c := range simple.Cores {
			simple.Cores[c].Speed = total / float64(len(v.Cores))
		}
	}
	return &simple
}
