package napi

import (
	"context"
	"math"

	"github.com/pktq/pktq/analytic/internal/levels"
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
	states, deferring := clock.Index(clock.Top+1), 0 // the first state of deferral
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
		add(armed, l.from(foundNone, fired, p.Work))
		add(armed, l.from(servedSome, fired, p.Work).Shift(deferring))
	})
	var timeouts levels.Kernel
	if deferring > 0 {
		var arms levels.Kernel
		arms, timeouts = p.deferral(l, clock, foundNone).Powers(p.system.Defer.Count)
		resets := timeouts.Then(p.deferral(l, clock, servedSome))
		for state := range states {
			add(deferring+state, arms.After(series.Point(state, 1)))
			add(deferring+state, resets.After(series.Point(state, 1)).Shift(deferring))
		}
	}
	if err := p.Work.Err(); err != nil {
		return nil, err
	}
	stops, err := chain.Stationary(ctx)
	if err != nil {
		return nil, err
	}
	s := &steady{polling: p, nic: n, armed: vector{P: stops[:states]}}
	if deferring > 0 {
		s.timeouts = p.On(0, clock.AnyLevel(timeouts.After(vector{P: stops[states:]})))
	}
	s.follow()
	return s, p.Work.Err()
}

// deferral is one timeout and the busy period behind it, where that ends in the given way.
func (p *polling) deferral(l lengths, clock levels.Space, how int) levels.Kernel {
	var cells, part float64
	if clock.Top > 0 {
		cells, part = math.Modf(min(p.system.Defer.Timeout/p.system.Timer, 1) * float64(clock.Top))
	}
	return clock.OfRows(func(phase int) vector {
		busy := l.from(how, p.timeout.end.Row(phase), p.Work).Shift(clock.Index(int(cells)))
		return levels.Sum(busy.Scale(1-part), busy.Shift(clock.Phases).Scale(part))
	})
}

// follow sums up the stages between the moments at which polling stops.
func (s *steady) follow() {
	wait := s.nic.wait(s.armed)
	s.waking = levels.Sum(wait.fired, s.timeout.end.After(s.timeouts))
	s.busy = s.from(s.wake.end.After(s.waking))
	factor := s.busy.factor
	s.interrupts = factor * s.armed.Sum()
	s.timeouts, s.waking = s.timeouts.Scale(factor), s.waking.Scale(factor)
	s.seconds = levels.Sum(wait.spent().Scale(factor), s.timeout.spent.After(s.timeouts), s.wake.spent.After(s.waking),
		s.service.spent.After(s.busy.taken), s.call.spent.After(s.busy.calling), s.sharedService.spent.After(s.busy.backlog))
}
