package engine

// NAPI is a core under Linux: an interrupt masks the NIC, and the core polls until the ring is empty.
type NAPI struct {
	NIC        Moderator
	Moderation Moderation
	// DIM, if set, chooses the moderation.
	DIM               *DIM
	Service, Overhead *Draws
	PerByte           ByteCost
	Call              Time
	Weight            int
	// After a poll that served packets, up to DeferCount more follow, DeferTimeout apart, before the NIC is armed.
	DeferCount   int
	DeferTimeout Time
	Stalls       *Stalls

	queue          *Queue
	engine         *Engine
	look, deferred Kind
	napiState
}

type napiState struct {
	served    int // by the present poll
	deferrals int // still to be made
	bytes     float64
}

// Serve implements [Server]. At first the NIC is armed, and no timer is running.
func (n *NAPI) Serve(e *Engine, queues []*Queue) {
	n.engine, n.queue = e, queues[0]
	n.look = e.Register(Poll, n.onLook)
	n.deferred = e.Register(Completion, func(now, _ Time) { n.onInterrupt(now) })
	n.NIC.connect(e, n.queue, n.onInterrupt)
	n.arm(0)
	add(e.run, n)
}

func (n *NAPI) copyFrom(other *NAPI) {
	n.napiState, n.NIC.moderatorState = other.napiState, other.NIC.moderatorState
}

func (n *NAPI) wake() { n.NIC.wake() }

func (n *NAPI) onInterrupt(now Time) {
	n.engine.Schedule(n.look, n.work(now, n.Overhead.Next()+n.Call), 0)
}

func (n *NAPI) work(now, work Time) (end Time) {
	end = n.Stalls.Finish(now, work)
	n.queue.commit(work, end)
	return end
}

// onLook is a poll's look at the ring, before each packet and after the last.
func (n *NAPI) onLook(now, _ Time) {
	ring := &n.queue.In
	for next := true; next; next = n.engine.Follow(n.look, now, 0) {
		if n.Stalls == nil && n.DIM == nil && n.PerByte.none() {
			served, end, work := n.queue.serveStreak(now, streak{n.Service, n.Weight - n.served, 0, n.engine.end})
			n.queue.commit(work, end)
			n.served, now = n.served+served, end
		}
		if n.served == n.Weight {
			n.queue.countBatch(n.served)
			n.served, now = 0, n.work(now, n.Call)
			continue
		}
		if now.Before(ring.Head()) {
			n.complete(now)
			return
		}
		arrival, tag := ring.TakeOne()
		ring.Release(now, 1)
		n.served, n.bytes = n.served+1, n.bytes+float64(ring.store.packets[tag].Size)
		now = n.work(now, n.Service.Next()+n.PerByte.Of(tag))
		n.queue.Out.Put(Packets{arrival, now, 1, tag})
	}
}

// complete ends a poll that stayed below the weight, as napi_complete_done does.
func (n *NAPI) complete(now Time) {
	if n.served > 0 {
		n.queue.countBatch(n.served)
		n.served, n.deferrals = 0, n.DeferCount
	}
	if n.deferrals == 0 {
		n.arm(now)
		return
	}
	n.deferrals--
	n.engine.Schedule(n.deferred, now+n.DeferTimeout, 0)
}

func (n *NAPI) arm(now Time) {
	if n.DIM == nil {
		n.NIC.arm(n.Moderation)
		return
	}
	n.NIC.arm(n.DIM.offer(dimSample{now, n.queue.Interrupts, n.queue.Batched, n.bytes}))
}
