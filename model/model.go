// Package model says what the systems are: their parameters, the checks on them, and the names
// of what is measured. Packages sim and analytic evaluate them, each without the other.
//
// Times are in seconds and rates are per second throughout.
package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pktq/pktq/model/dist"
)

// System is one of [*Poll], [*IRQ], [*NAPI], [*VSwitch], [*Controller] and [*Pipeline].
type System interface {
	// Kind is the model's name in scenario files.
	Kind() string
	// Check returns a [*ParameterError] for a wrong parameter, or an [*UnstableError] if the system has
	// no steady state. The other methods need right parameters.
	Check() error
	// Traffic is what the whole system is offered.
	Traffic() Arrivals
	// Load is the offered work over the most that can be done, at the busiest core.
	Load() float64
	// Lossless reports whether the buffer is unlimited.
	Lossless() bool

	// assume simplifies what is the model's own; its traffic and machine are left to [Assume].
	assume(a Assumption) System
	// with returns a copy that has this traffic and machine.
	with(arrivals Arrivals, machine *Machine) System
	common() common
}

// common is what the code that serves all models needs to know of one.
type common struct {
	machine   *Machine
	bufferKey string
	costs     []dist.Distribution // every duration that may be random
	bySize    bool                // whether a packet's size changes what it costs
}

// WithArrivals returns a copy of s that is offered other traffic.
func WithArrivals(s System, arrivals Arrivals) System { return s.with(arrivals, s.common().machine) }

// Costs lists the distributions that the durations of a system's work are drawn from, stalls apart.
func Costs(s System) []dist.Distribution {
	return slices.DeleteFunc(s.common().costs, func(d dist.Distribution) bool { return d == nil })
}

// UsesSizes reports whether the sizes of packets change what s does.
func UsesSizes(s System) bool { return s.common().bySize || s.Traffic().Serialize }

// Unlimited is the size of a buffer that never loses a packet.
const Unlimited = 0

// Limits that Check enforces. They lie far beyond real systems, and bound memory.
const (
	maxBuffer  = 1 << 24
	maxBatch   = 1 << 20
	maxServers = 1 << 20
	maxBurst   = 1 << 20
	// Times must lie between these, so that their cubes are ordinary floating-point numbers.
	shortestTime, longestTime = 1e-18, 1e18
)

// ParameterError says which parameter is wrong and how to mend it.
type ParameterError = dist.ParameterError

// UnstableError means that work piles up without end, so there is no steady state to report.
type UnstableError struct {
	Reason string
}

func (e *UnstableError) Error() string { return e.Reason }

func invalid(key, format string, args ...any) error {
	return &ParameterError{Key: key, Problem: fmt.Sprintf(format, args...)}
}

// rounding is how far a load that is meant to be 1 may miss it.
const rounding = 1e-12

// checkRest checks the traffic, the machine and the load of a system whose own parameters gave own.
// A wrong parameter outranks an overload.
func checkRest(s System, own error) error {
	traffic := s.Traffic().check()
	if _, wrong := errors.AsType[*ParameterError](traffic); wrong {
		return traffic
	}
	if err := cmp.Or(own, s.common().machine.check(), traffic); err != nil {
		return err
	}
	return checkStable(s, s)
}

// checkStable checks the load of s, which is whole or one of its stages.
func checkStable(s, whole System) error {
	if !s.Lossless() {
		return nil
	}
	load := s.Load()
	if load < 1-rounding || load <= 1+rounding && IsClockwork(whole) {
		return nil
	}
	return &UnstableError{fmt.Sprintf(
		"the load is %.4g, so an unlimited queue grows without end; bring the load below 1 or set %s", load, s.common().bufferKey)}
}

// IsClockwork reports whether gaps, bursts and costs are all constant and no packet's way is drawn.
// Such a system keeps up even at a load of exactly 1.
func IsClockwork(s System) bool {
	a := s.Traffic()
	renewal, ok := a.Process.(dist.Renewal)
	if !ok || varies(renewal.Gap) || varies(a.Burst) || UsesSizes(s) && varies(a.FrameSizes()) {
		return false
	}
	if p, ok := s.(*Pipeline); ok {
		return p.isClockwork()
	}
	m := MachineOf(s)
	costs := slices.Clone(s.common().costs)
	for _, stall := range m.Stalls {
		costs = append(costs, stall.Every, stall.Duration)
	}
	drawn := queueCount(s) > 1 && SplitOf(s) == Shared || m.Bus.Passes(a.Rate()) < 1
	return !drawn && !slices.ContainsFunc(costs, varies)
}

func varies(d dist.Distribution) bool { return d != nil && d.Variance() > 0 }

func checkCount(key string, n, least, most int) error {
	if n < least || n > most {
		return invalid(key, "must be between %d and %d, not %d", least, most, n)
	}
	return nil
}

func checkBuffer(key string, n int) error {
	if n == Unlimited {
		return nil
	}
	return checkCount(key, n, 1, maxBuffer)
}

func checkPositive(key string, v float64) error {
	if !(v > 0) || math.IsInf(v, 0) {
		return invalid(key, "must be above 0 and finite, not %g", v)
	}
	return nil
}

func checkNonNegative(key string, v float64) error {
	if !(v >= 0) || math.IsInf(v, 0) {
		return invalid(key, "must be 0 or more and finite, not %g", v)
	}
	return nil
}

func checkTime(key string, seconds float64) error {
	if seconds > 0 && (seconds < shortestTime || seconds > longestTime) {
		return invalid(key, "gives a time of %g s, outside the limits of %g s to %g s", seconds, shortestTime, longestTime)
	}
	return checkPositive(key, seconds)
}

func checkDuration(key string, d dist.Distribution) error {
	if d == nil {
		return invalid(key, "is missing")
	}
	return checkTime(key, d.Mean())
}

func checkOptionalTime(key string, seconds float64) error {
	if seconds == 0 {
		return nil
	}
	return cmp.Or(checkNonNegative(key, seconds), checkTime(key, seconds))
}

// checkRelative bounds a weight or a speed, so that what it multiplies stays a sane time or rate.
func checkRelative(key string, v float64) error {
	const least, most = 1e-9, 1e9
	if !(v >= least && v <= most) {
		return invalid(key, "must be above 0 (between %g and %g), not %g", least, most, v)
	}
	return nil
}

func checkOptionalDuration(key string, d dist.Distribution) error {
	if meanOf(d) == 0 {
		return nil
	}
	return checkDuration(key, d)
}

// meanOf reads an absent distribution as 0.
func meanOf(d dist.Distribution) float64 {
	if d == nil {
		return 0
	}
	return d.Mean()
}
