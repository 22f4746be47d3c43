package engine

// RoundRobin is a core that visits several rings in cyclic order, and at each serves up to Batch of the
// packets that were there when the visit began.
type RoundRobin struct {
	Batch    int
	Services []*Draws // one for each queue
	Call     Time     // for each visit that finds packets
	PerByte  ByteCost
	// Together has a visit's packets leave when the last is done.
	Together bool
	// SwitchOver is the time of each move to the next ring; nil for none.
	SwitchOver *SwitchOver
	Stalls     *Stalls

	queues        []*Queue
	engine        *Engine
	visit, finish Kind
	// foresees says that the rings know their arrivals beyond the end of the engine's run.
	foresees bool

	heads heads
	roundRobinState
}

type roundRobinState struct {
	sleeper
	current int
	gated   int  // the packets of this visit that are still to begin
	serving int  // and those in service
	began   Time // when their service did
}

// Serve implements [Server]. The core sets off towards the first ring at time 0.
func (r *RoundRobin) Serve(e *Engine, queues []*Queue) {
	r.engine, r.queues, r.heads, r.current = e, queues, newHeads(len(queues)), len(queues)-1
	_, handed := queues[0].In.feed.(*Inbox)
	r.visit, r.finish, r.foresees = e.Register(Poll, r.onVisit), e.Register(Completion, r.onFinish), !handed
	add(e.run, r)
}

func (r *RoundRobin) copyFrom(other *RoundRobin) {
	r.roundRobinState = other.roundRobinState
	copy(r.heads.slots, other.heads.slots)
}

func (r *RoundRobin) wake() {
	for ring, queue := range r.queues {
		r.heads.leaves()[ring] = queue.In.Head()
	}
	r.heads.rebuild(r.engine.now)
	if !r.awake {
		r.setOff(r.since)
	}
}

func (r *RoundRobin) setOff(now Time) {
	if now, r.awake = r.advance(now); r.awake {
		r.engine.Schedule(r.visit, now, 0)
	}
}

func (r *RoundRobin) onVisit(now, _ Time) {
	if !r.finds(now) {
		r.setOff(now)
		return
	}
	r.engine.Schedule(r.finish, r.serve(now), 0)
}

func (r *RoundRobin) onFinish(now, _ Time) {
	for next := true; next; next = r.engine.Follow(r.finish, now, 0) {
		ring := &r.queues[r.current].In
		ring.Release(Later(now-1, r.began), r.serving) // a service of no length ends after the instant's arrivals
		if r.gated == 0 {
			r.heads.set(r.current, ring.Head())
			if r.SwitchOver == nil && r.Stalls == nil && r.PerByte.none() {
				now = r.serveStreak(now)
			}
			if now, r.awake = r.advance(now); !r.awake || !r.engine.Follow(r.visit, now, 0) {
				return
			}
			r.finds(now) // it does, since the visit lies within the engine's run
		}
		now = r.serve(now)
	}
}

// serveStreak is [Queue.serveStreak] for visits that serve one packet each. It returns when the core is free again.
func (r *RoundRobin) serveStreak(free Time) Time {
	for {
		next, start := r.heads.next(r.current, free)
		if !start.Before(r.engine.end) {
			return free
		}
		queue, service := r.queues[next], r.Services[next]
		ring, out := &queue.In, &queue.Out
		if ring.head+1 >= len(ring.booked) || service.next == len(service.block) || out.held+1 == len(out.buffer) {
			return free
		}
		first, second := &ring.booked[ring.head], ring.booked[ring.head+1].at
		work := r.Call + service.block[service.next]
		departure := start + work
		if first.end != ring.taken+1 || r.Batch > 1 && !start.Before(second) || !departure.Before(Earlier(r.engine.end, ring.next)) {
			return free
		}
		r.heads.set(next, second)
		out.buffer[out.held] = Packets{first.at, departure, 1, first.tag}
		queue.advance(service, 1)
		queue.countBatch(1)
		queue.commit(work, departure)
		r.current, free = next, departure
	}
}

// serve starts on the next packet of the visit, or on a visit, and returns when that service ends.
func (r *RoundRobin) serve(now Time) Time {
	queue, service, work := r.queues[r.current], r.Services[r.current], Time(0)
	r.began, r.serving = now, 1
	if r.gated == 0 {
		n := 1
		if r.Batch > 1 {
			n = queue.In.Arrived(now, r.Batch)
		}
		if r.Together {
			r.serving = queue.In.Arrived(now, n)
			return queue.departTogether(n, now, r.Call+service.Sum(n), &r.PerByte, r.Stalls)
		}
		r.gated, work = n, r.Call
		queue.countBatch(n)
	}
	arrival, tag := queue.In.TakeOne()
	work += service.Next() + r.PerByte.Of(tag)
	departure := r.Stalls.Finish(now, work)
	queue.Out.Put(Packets{arrival, departure, 1, tag})
	queue.commit(work, departure)
	r.gated--
	return departure
}

// advance returns the instant of the next visit that may find a packet, or false if none is known to come.
// Rings only fill in the meantime, so the moves need no events.
func (r *RoundRobin) advance(now Time) (Time, bool) {
	if r.heads.earliest()-r.engine.now > Forever/2 {
		r.since = now
		return now, false
	}
	if r.SwitchOver != nil {
		return r.turn(now), true
	}
	return r.Stalls.Finish(Later(now, r.heads.earliest()), 0), true
}

// finds reports whether the visit finds a packet. Without a switch-over the core is at once where one is.
func (r *RoundRobin) finds(now Time) bool {
	if r.SwitchOver == nil {
		r.current = r.heads.after(r.current, now)
	}
	return !now.Before(r.heads.leaves()[r.current])
}

// turn moves on to the first ring that has a packet when the core gets there, or of which that is not yet known.
func (r *RoundRobin) turn(now Time) Time {
	known := r.engine.end
	if r.foresees {
		known = now + Forever
	}
	for heads, ring := r.heads.leaves(), r.current; ; {
		for range heads {
			if ring++; ring == len(heads) {
				ring = 0
			}
			if now = r.Stalls.Finish(now, r.SwitchOver.moves.Next()); !now.Before(heads[ring]) || known.Before(now) {
				r.current = ring
				return now
			}
		}
		begin, length := r.Stalls.stretch(now)
		now = begin + r.SwitchOver.idleTurns(min(length, r.heads.earliest()-begin), len(heads))
	}
}
