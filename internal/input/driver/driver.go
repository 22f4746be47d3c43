// Package driver holds what Linux's NIC drivers accept from ethtool, and how they time their interrupts.
// The facts were read from the sources of Linux 6.12; none was tried on a NIC.
package driver

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/spelling"
)

// Rule says when a NIC's interrupt timer starts, in the words of the key timer_from.
type Rule string

// The rules.
const (
	FirstPacket   Rule = "first_packet"
	LastInterrupt Rule = "last_interrupt"
	LastPacket    Rule = "last_packet" // CQE mode
)

// Words completes "it counts its timer".
func (r Rule) Words() string { return "from the " + strings.ReplaceAll(string(r), "_", " ") }

// Driver is one driver's facts.
type Driver struct {
	Name   string
	Module string // as `ethtool -i` names it, if that differs

	// Rule holds outside CQE mode. RuleAssumed says that the driver's source does not show it.
	Rule        Rule
	RuleAssumed bool
	// CQEMode says that the rule is [LastPacket] unless `cqe-mode-rx off` is set.
	CQEMode bool

	Usecs Values // of rx-usecs
	// Modes are the values of rx-usecs that choose an algorithm of the driver's own, and are no time.
	Modes  []int
	Frames Values // of rx-frames; none if the driver refuses the word
	// ZeroIsOff says that 0 in either of the two has every packet interrupt.
	ZeroIsOff bool
	// Adaptive says that the driver has adaptive-rx, which must be off for rx-usecs to count.
	Adaptive bool
	// DIM is the driver's table for the kernel's adaptive algorithm outside CQE mode, as the key adaptive names it.
	DIM string

	Ring        Values // up to a limit that depends on the device
	DefaultRing int
	// Refill is the number of used slots that the driver hands back at a time; 0 if it is not known.
	Refill int
	// OneQueue says that the driver has no `ethtool -L`.
	OneQueue bool
	// SureRSS is the most queues that all its devices spread packets over, if some stop short of their number of queues.
	SureRSS int
	// HashCaveat is why the key and the table may not tell a flow's queue.
	HashCaveat string

	// Caveat is what a device needs, or does, beyond these facts.
	Caveat string
}

const (
	// mostUsecs bounds a search where the limit depends on the device.
	mostUsecs = 1022
	mostRing  = 32768
)

// MostRefill is the largest [Driver.Refill] that is known.
const MostRefill = 32

// Common is what all the Intel drivers take. The others take it too.
var Common = Values{Least: 10, Most: 1022, Step: 2}

var drivers = []Driver{
	{
		Name: "bnxt", Module: "bnxt_en", Rule: FirstPacket, RuleAssumed: true, CQEMode: true,
		Usecs: Values{Least: 0, Most: mostUsecs, Step: 1}, Frames: Values{Least: 1, Most: 64, Step: 1}, Adaptive: true, DIM: "eqe",
		Ring: Values{Least: 1, Most: mostRing, Step: 1}, DefaultRing: 511,
		Caveat: "bnxt also sets a second timer at half of rx-usecs, which is not modelled, and its firmware may cap rx-frames below 64",
	},
	{
		Name: "e1000e", Rule: LastInterrupt, Usecs: Values{Zero: true, Least: 10, Most: 10000, Step: 1}, Modes: []int{1, 3, 4},
		Ring: Values{Least: 64, Most: mostRing, Step: 8}, DefaultRing: 256, Refill: 16, OneQueue: true,
	},
	{
		Name: "ena", Rule: FirstPacket, RuleAssumed: true, Usecs: Values{Least: 0, Most: mostUsecs, Step: 1}, Adaptive: true, DIM: "eqe",
		Ring: Values{Least: 256, Most: mostRing, Doubling: true}, DefaultRing: 1024,
		HashCaveat: "newer ena devices hash in another way, so a flow may have another core",
		Caveat:     "not every ena device moderates its interrupts; `ethtool -c` shows whether this one does",
	},
	{
		Name: "i40e", Rule: LastInterrupt, Usecs: Values{Least: 0, Most: 8160, Step: 2}, Adaptive: true,
		Ring: Values{Least: 64, Most: mostRing, Step: 32}, DefaultRing: 512, Refill: 32,
	},
	{
		Name: "ice", Rule: LastInterrupt, Usecs: Values{Least: 0, Most: 8160, Step: 2}, Adaptive: true, DIM: "ice",
		Ring: Values{Least: 64, Most: mostRing, Step: 32}, DefaultRing: 2048,
	},
	{
		Name: "igb", Rule: LastInterrupt, Usecs: Values{Zero: true, Least: 10, Most: 10000, Step: 1}, Modes: []int{1, 3},
		Ring: Values{Least: 64, Most: mostRing, Step: 8}, DefaultRing: 256, Refill: 16,
	},
	{
		Name: "ixgbe", Rule: LastInterrupt, Usecs: Values{Least: 0, Most: 1022, Step: 2}, Modes: []int{1},
		Ring: Values{Least: 64, Most: mostRing, Step: 8}, DefaultRing: 512, Refill: 16, SureRSS: 16,
		HashCaveat: "ixgbe's flow director may give a flow another core",
	},
	{
		Name: "mlx5", Module: "mlx5_core", Rule: LastInterrupt, CQEMode: true,
		Usecs: Values{Least: 0, Most: 4095, Step: 1}, Frames: Values{Least: 1, Most: 65535, Step: 1}, Adaptive: true, DIM: "eqe",
		Ring: Values{Least: 64, Most: mostRing, Doubling: true}, DefaultRing: 1024,
		HashCaveat: "mlx5 makes the hash symmetric, so a flow may have another core",
	},
	{
		Name: "virtio-net", Module: "virtio_net", Rule: FirstPacket, ZeroIsOff: true,
		Usecs: Values{Least: 0, Most: mostUsecs, Step: 1}, Frames: Values{Least: 1, Most: 65535, Step: 1}, Adaptive: true, DIM: "eqe",
		Ring: Values{Least: 64, Most: mostRing, Doubling: true}, DefaultRing: 256,
		Caveat: "a virtio-net device without the feature NOTF_COAL takes only rx-usecs 0 rx-frames 1",
	},
}

// Names lists the known drivers.
func Names() []string {
	var names []string
	for _, d := range drivers {
		names = append(names, d.Name)
	}
	return names
}

// Find takes a driver's name or its module's, in any letter case. Its error lists the known ones.
func Find(name string) (Driver, error) {
	wanted := strings.ToLower(strings.TrimSpace(name))
	i := slices.IndexFunc(drivers, func(d Driver) bool {
		return wanted != "" && (wanted == d.Name || wanted == d.Module || wanted+"-net" == d.Name)
	})
	if i < 0 {
		return Driver{}, fmt.Errorf("%.40q is no known driver%s; choose from %s", name, spelling.Suggest(wanted, Names()), strings.Join(Names(), ", "))
	}
	return drivers[i], nil
}

// IsMode reports whether some driver takes a value of rx-usecs for a mode.
func IsMode(usecs int) bool {
	return slices.ContainsFunc(drivers, func(d Driver) bool { return slices.Contains(d.Modes, usecs) })
}

// HasFrames reports whether the driver takes rx-frames.
func (d Driver) HasFrames() bool { return d.Frames.Most > 0 }

// CapsFrames reports whether rx-frames cannot be set so high that no ring reaches it.
func (d Driver) CapsFrames() bool { return d.HasFrames() && d.Frames.Most <= mostRing }

// HasRule reports whether the driver can count its timer by a rule. One whose rule is not known may have any.
func (d Driver) HasRule(rule Rule) bool {
	return rule == d.Rule || rule == d.DefaultRule() || d.RuleAssumed
}

// DefaultRule is the rule of a device whose CQE mode was left alone.
func (d Driver) DefaultRule() Rule {
	if d.CQEMode {
		return LastPacket
	}
	return d.Rule
}

// DIMTable names the table that adaptive-rx uses under a rule. It is empty if the driver does not use DIM.
func (d Driver) DIMTable(rule Rule) string {
	if d.CQEMode && rule == LastPacket {
		return "cqe"
	}
	return d.DIM
}
