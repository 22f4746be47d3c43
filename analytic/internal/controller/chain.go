package controller

import (
	"context"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/internal/base/markov"
)

// state is the number of requests present, the mix of the busy servers, and the phase of the arrivals.
type state struct{ present, mix, phase int }

// layout numbers the states by the requests present, which makes the chain banded.
type layout struct {
	firsts        []int // the first state of each level, up to the one where all servers are busy
	phases, width int
}

func (q *queue) layout() layout {
	l := layout{firsts: make([]int, q.servers+1), phases: q.source.phases(), width: q.width()}
	for n := range q.servers {
		l.firsts[n+1] = l.firsts[n] + l.phases*q.pool.count(n)
	}
	return l
}

func (l layout) first(present int) int {
	busy := min(present, len(l.firsts)-1)
	return l.firsts[busy] + (present-busy)*l.width
}

func (l layout) index(s state) int { return l.first(s.present) + s.mix*l.phases + s.phase }

// each visits the states with so many requests present.
func (l layout) each(present int, visit func(state)) {
	for i := range l.first(present+1) - l.first(present) {
		visit(state{present, i / l.phases, i % l.phases})
	}
}

// view is the queue with a given capacity, less the request in service that is tracked apart, if any.
type view struct {
	*queue
	capacity int
	apart    int // 0 or 1
}

func (v view) busy(present int) int { return min(present, v.servers) - v.apart }

func (v view) moves(s state, emit func(to state, rate float64)) {
	v.arrivals(s, emit)
	v.services(s, emit)
}

func (v view) arrivals(s state, emit func(to state, rate float64)) {
	for _, next := range v.source.silent[s.phase] {
		emit(state{s.present, s.mix, next.to}, next.weight)
	}
	v.bursts(s, emit)
}

func (v view) bursts(s state, emit func(to state, rate float64)) {
	free, busy := v.capacity-s.present, v.busy(s.present)
	for admitted := min(1, free); admitted <= min(free, len(v.beyond)); admitted++ {
		p := v.sizes[admitted]
		if admitted == free {
			p = v.beyond[max(free-1, 0)]
		}
		if p == 0 {
			continue
		}
		for _, mix := range v.pool.start(busy, s.mix, v.busy(s.present+admitted)-busy) {
			for _, next := range v.source.arriving[s.phase] {
				emit(state{s.present + admitted, mix.to, next.to}, p*mix.weight*next.weight)
			}
		}
	}
}

func (v view) services(s state, emit func(to state, rate float64)) {
	busy, speed := v.busy(s.present), v.speed(s.present)
	if busy == 0 {
		return
	}
	mix := v.pool.mix(busy, s.mix)
	for _, next := range mix.change {
		emit(state{s.present, next.to, s.phase}, speed*next.weight)
	}
	for _, done := range mix.finish {
		for _, next := range v.pool.start(busy-1, done.to, v.busy(s.present-1)-(busy-1)) {
			emit(state{s.present - 1, next.to, s.phase}, speed*done.weight*next.weight)
		}
	}
}

const smallerChain = "set a small capacity, or use fewer servers, fewer phases or smaller bursts"

// band is about the shape of the chain.
func (q *queue) band(capacity int) buffer.Band {
	return buffer.Band{States: q.layout().first(capacity + 1), Down: q.width(), Up: q.width() * len(q.beyond)}
}

// solveChain solves the queue with phases and a finite capacity.
func (q *queue) solveChain(ctx context.Context, capacity int) (*steadyState, error) {
	return q.stationary(ctx, capacity, view{queue: q, capacity: capacity}.moves)
}

func (q *queue) stationary(ctx context.Context, capacity int, moves func(state, func(state, float64))) (*steadyState, error) {
	l := q.layout()
	states := l.first(capacity + 1)
	if err := (buffer.Band{States: states, Down: l.width / 2, Up: l.width * len(q.beyond) / 2}).Check(smallerChain); err != nil {
		return nil, err
	}
	walk := func(visit func(from, to int, rate float64)) {
		var from int
		emit := func(to state, rate float64) { visit(from, l.index(to), rate) }
		for n := 0; n <= capacity && ctx.Err() == nil; n++ {
			l.each(n, func(s state) {
				from = l.index(s)
				moves(s, emit)
			})
		}
	}
	var down, up int
	walk(func(from, to int, _ float64) { down, up = max(down, from-to), max(up, to-from) })
	if err := (buffer.Band{States: states, Down: down, Up: up}).Reserve(ctx, 0, smallerChain); err != nil {
		return nil, err
	}
	band := markov.NewBand(states, down, up)
	walk(band.Add)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	probability, err := band.Stationary(ctx)
	if err != nil {
		return nil, err
	}
	return q.measure(capacity, probability), nil
}
