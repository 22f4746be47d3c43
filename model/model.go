// Package model says what the four systems are: their parameters, the checks on them, and the names
// of what is measured. Packages sim and analytic evaluate them, each without the other.
//
// Times are in seconds and rates are per second throughout.
package model

import (
	"fmt"
	"math"

	"github.com/pktq/pktq/model/dist"
)

// System is one of [*Poll], [*IRQ], [*VSwitch] and [*Controller].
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

	assume(a Assumption) System
}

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

func checkStable(s System, bufferKey string) error {
	if !s.Lossless() || s.Load() < 1-1e-12 {
		return nil
	}
	return &UnstableError{fmt.Sprintf(
		"the load is %.4g, so an unlimited queue grows without end; bring the load below 1 or set %s", s.Load(), bufferKey)}
}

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
