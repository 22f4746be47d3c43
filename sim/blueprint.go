package sim

import (
	"fmt"
	"math"
	"slices"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

// blueprint is what the simulator needs to know of a system. Each model's file makes one.
type blueprint struct {
	// queueRates are the packets per second offered to each lane, in the order in which wire adds them.
	queueRates []float64
	// times are the laws of every duration but the gaps, in seconds. Those that are nil or 0 are ignored.
	times []dist.Distribution
	// services are the laws, among times, that packets queue for.
	services []dist.Distribution
	// limits are durations that are compared with others, but never waited for.
	limits []float64
	// depth is the most packets that can be ahead of one, or that wait for others; model.Unlimited if unknown.
	depth int
	// foresight is the most arrivals that a part looks ahead.
	foresight int
	// metrics are those that the model has besides the common ones.
	metrics []model.Metric
	// scopes are nil for a system of one lane and one server.
	scopes []scope
	wire   func(n *network)
	// check, if set, may find from the results that the system has no steady state.
	check func(r Result) error
	// frequency turns work into cycles.
	frequency float64
}

// scope is a set of lanes that is reported on as a whole.
type scope struct {
	name  model.Scope
	lanes []int
	// servers is the number that utilization is averaged over.
	servers int
	// occupancyWeights, one for each lane, make occupancy a mean over them; nil makes it their total.
	occupancyWeights []float64
	// minor scopes need not reach the precision asked for.
	minor bool
}

var blueprints = map[string]func(model.System) (blueprint, bool){}

func register[S model.System](draft func(S) blueprint) {
	var system S
	blueprints[system.Kind()] = func(s model.System) (blueprint, bool) {
		typed, ok := s.(S)
		if !ok {
			return blueprint{}, false
		}
		return draft(typed), true
	}
}

func draft(system model.System) (blueprint, error) {
	if err := system.Check(); err != nil {
		return blueprint{}, err
	}
	b, ok := blueprints[system.Kind()](system)
	if !ok {
		return blueprint{}, fmt.Errorf("cannot simulate a %T: pass the %s model itself", system, system.Kind())
	}
	if b.queueRates == nil {
		b.queueRates = []float64{system.Traffic().Rate()}
	}
	if b.scopes == nil {
		b.scopes = []scope{{name: model.SystemScope, lanes: []int{0}, servers: 1}}
	}
	b.times = slices.DeleteFunc(b.times, isZero)
	b.services = slices.DeleteFunc(b.services, isZero)
	return b, nil
}

func isZero(d dist.Distribution) bool { return d == nil || d.Mean() == 0 }

func constant(seconds float64) dist.Distribution { return dist.Must(dist.Deterministic(seconds)) }

// scales tells the clock what it must resolve and what it should keep exact.
func (b blueprint) scales(arrivals model.Arrivals) engine.Scales {
	const (
		sampled     = 64 // values enough to reveal a grid
		lookAhead   = 1024
		deepestLine = 1 << 16 // where there is no limit; the clock has a hundredfold room beyond
	)
	depth := float64(b.depth)
	if b.depth == model.Unlimited {
		depth = deepestLine
	}
	s := engine.Scales{Shortest: math.Inf(1)}
	var gaps, lattices []float64
	add := func(mean, count float64) {
		s.Shortest, s.Longest = min(s.Shortest, mean), max(s.Longest, mean*count)
	}
	for _, d := range b.times {
		add(d.Mean(), depth)
		if values := firstAtoms(d, sampled); len(values) == 1 {
			s.Exact = append(s.Exact, values[0])
		} else {
			lattices = append(lattices, values...)
		}
	}
	for _, rate := range slices.Compact(slices.Sorted(slices.Values(b.queueRates))) {
		process := arrivals.AtRate(rate).Process
		add(1/process.Rate(), lookAhead+float64(max(b.depth, b.foresight)))
		switch p := process.(type) {
		case dist.Renewal:
			gaps = append(gaps, firstAtoms(p.Gap, sampled)...)
		case *dist.Trace:
			first := make([]float64, min(sampled, p.Len()-1))
			p.From(1).Fill(first)
			gaps = append(gaps, first...)
		}
	}
	s.Exact = slices.Concat(s.Exact, b.limits, gaps, lattices)
	return s
}

func firstAtoms(d dist.Distribution, most int) []float64 {
	discrete, ok := d.(dist.Discrete)
	if !ok {
		return nil
	}
	values, _ := discrete.Atoms()
	return values[:min(len(values), most)]
}
