package model

import (
	"cmp"
	"slices"
)

const maxCores = 1024

// Core is one of several cores.
type Core struct {
	Weight float64 // the traffic that RSS sends it, relative to the other cores'
	Speed  float64 // divides the time that its work takes
}

// Multicore gives a [Poll] or a [NAPI] several cores, with a ring for each.
type Multicore struct {
	Cores []Core
	Hash  Hash
}

func (m *Multicore) cores() []Core {
	if m == nil {
		return []Core{{Weight: 1, Speed: 1}}
	}
	return m.Cores
}

func (m *Multicore) check() error {
	if m == nil {
		return nil
	}
	return cmp.Or(checkCores(m.Cores), m.Hash.check(len(m.Cores)))
}

func checkCores(cores []Core) error {
	err := checkCount("cores", len(cores), 1, maxCores)
	for _, core := range cores {
		err = cmp.Or(err, checkRelative("rss", core.Weight), checkRelative("cores", core.Speed))
	}
	return err
}

func (m *Multicore) assume(a Assumption, arrivals Arrivals) *Multicore {
	if m == nil || a != ConstantSpeed && a != EvenSpreading {
		return m
	}
	simple := Multicore{slices.Clone(m.Cores), m.Hash}
	switch {
	case a == ConstantSpeed && slices.ContainsFunc(m.Cores, func(c Core) bool { return c.Speed != m.Cores[0].Speed }):
		total := 0.0
		for _, core := range m.Cores {
			total += core.Speed
		}
		for c := range simple.Cores {
			simple.Cores[c].Speed = total / float64(len(m.Cores))
		}
	case a == EvenSpreading && len(m.Cores) > 1:
		for c := range simple.Cores {
			simple.Cores[c].Weight = m.Cores[0].Weight
		}
		if arrivals.HasFlows() || m.Hash.Table != nil {
			simple.Hash = Hash{Off: true}
		}
	}
	return &simple
}
