package model

import (
	"strconv"
	"strings"
)

// Scope is the part of a system that a figure describes. A stage of a [Pipeline] has its name as its scope.
type Scope string

// SystemScope is the whole system.
const SystemScope Scope = "system"

// PortScope names v.Ports[index] of a [VSwitch]: "port1" for index 0.
func PortScope(index int) Scope { return Scope("port" + strconv.Itoa(index+1)) }

// CoreScope names a core: "core1" for index 0.
func CoreScope(index int) Scope { return Scope("core" + strconv.Itoa(index+1)) }

// ScopeKind is the kind of part that a [Scope] names.
type ScopeKind int

// The kinds of scope, in the order of results.
const (
	OfSystem ScopeKind = iota
	OfPort
	OfCore
	OfStage
)

// Kind says what kind of part s names.
func (s Scope) Kind() ScopeKind {
	kind, _ := s.Part()
	return kind
}

// Part returns the kind, and for a port or a core its index from 0.
func (s Scope) Part() (kind ScopeKind, index int) {
	if s == SystemScope {
		return OfSystem, 0
	}
	number, _ := strconv.Atoi(strings.TrimLeft(string(s), "portce"))
	switch {
	case number > 0 && s == PortScope(number-1):
		return OfPort, number - 1
	case number > 0 && s == CoreScope(number-1):
		return OfCore, number - 1
	}
	return OfStage, 0
}
