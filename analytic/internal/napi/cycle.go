package napi

import (
	"context"
	"math"

	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/internal/base/markov"
)

// steady is what the system does in the long run. Its measures count events per pass of the chain of
// settle, multiplied by busy.factor.
type steady struct {
	*polling
	nic        *nic
	armed      vector // the clock and the phase at which the NIC is armed
	interrupts float64
	timeouts   vector // the phase at the start of each deferral
	waking     vector // the ring at the start of each overhead
	busy       busy
	seconds    vector // spent on each level and in each phase
}

// settle solves the chain of the moments at which polling stops. Its states are the clock and the phase,
// once with the NIC armed and once with the deferral counter newly set.
func settle(ctx context.Context, p *polling, n *nic) (*steady, error) {
	clock := n.clock()
	l, err := newLengths(ctx, p, clock)
	if err != nil {
		return nil, err
	}
	states, deferring := clock.index(clock.top+1), 0 // the first state of deferral
	if p.system.Defer.Count > 0 {
		deferring = states
	}
	chain := markov.NewBand(states+deferring, states+deferring, states+deferring)
	add := func(from int, to vector) {
		for i, chance := range to.P {
			chain.Add(from, to.First+i, chance)
		}
	}
	n.fromEach(func(armed int, fired vector) {
		add(armed, l.from(foundNone, fired, p.work))
		add(armed, l.from(servedSome, fired, p.work).Shift(deferring))
	})
	var timeouts kernel
	if deferring > 0 {
		var arms kernel
		arms, timeouts = p.deferral(l, clock, foundNone).powers(p.system.Defer.Count)
		resets := timeouts.then(p.deferral(l, clock, servedSome))
		for state := range states {
			add(deferring+state, arms.after(series.Point(state, 1)))
			add(deferring+state, resets.after(series.Point(state, 1)).Shift(deferring))
		}
	}
	if err := p.work.Err(); err != nil {
		return nil, err
	}
	stops, err := chain.Stationary(ctx)
	if err != nil {
		return nil, err
	}
	s := &steady{polling: p, nic: n, armed: vector{P: stops[:states]}}
	if deferring > 0 {
		s.timeouts = p.on(0, clock.anyLevel(timeouts.after(vector{P: stops[states:]})))
	}
	s.follow()
	return s, p.work.Err()
}

// deferral is one timeout and the busy period behind it, where that ends in the given way.
func (p *polling) deferral(l lengths, clock space, how int) kernel {
	var cells, part float64
	if clock.top > 0 {
		cells, part = math.Modf(min(p.system.Defer.Timeout/p.system.Timer, 1) * float64(clock.top))
	}
	return clock.ofRows(func(phase int) vector {
		busy := l.from(how, p.timeout.end.row(phase), p.work).Shift(clock.index(int(cells)))
		return sum(busy.Scale(1-part), busy.Shift(clock.phases).Scale(part))
	})
}

// follow sums up the stages between the moments at which polling stops.
func (s *steady) follow() {
	wait := s.nic.wait(s.armed)
	s.waking = sum(wait.fired, s.timeout.end.after(s.timeouts))
	s.busy = s.from(s.wake.end.after(s.waking))
	factor := s.busy.factor
	s.interrupts = factor * s.armed.Sum()
	s.timeouts, s.waking = s.timeouts.Scale(factor), s.waking.Scale(factor)
	s.seconds = sum(wait.spent().Scale(factor), s.timeout.spent.after(s.timeouts), s.wake.spent.after(s.waking),
		s.service.spent.after(s.busy.taken), s.call.spent.after(s.busy.calling), s.sharedService.spent.after(s.busy.backlog))
}
