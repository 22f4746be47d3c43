package engine

// Poller is a core that busy-polls one ring and serves what it finds as a batch.
type Poller struct {
	Batch                      int
	Call, PerPacket, EmptyPoll Time
	Task                       Durations
	TaskPerBatch               bool

	lane   *Lane
	engine *Engine
	poll   Kind
}

// Start begins polling at time 0.
func (p *Poller) Start(e *Engine, lane *Lane) {
	p.engine, p.lane = e, lane
	p.poll = e.Register(Poll, p.onPoll)
	e.Schedule(p.poll, p.nextPoll(0), 0)
}

// nextPoll is the first poll that will find a packet.
func (p *Poller) nextPoll(free Time) Time {
	return free + roundUp(max(0, p.lane.In.Head()-free), p.EmptyPoll)
}

func (p *Poller) onPoll(now, _ Time) {
	for next := true; next; next = p.engine.Follow(p.poll, now, 0) {
		now = p.nextPoll(p.serve(now))
	}
}

func (p *Poller) serve(now Time) (free Time) {
	lane, ring := p.lane, &p.lane.In
	n := ring.Arrived(now, p.Batch)
	work := p.Call + Time(n)*p.PerPacket
	if p.TaskPerBatch {
		work += Time(n) * p.Task.Next()
	} else {
		work += p.Task.Sum(n)
	}
	for left := n; left > 0; {
		arrival, packets := ring.TakeBurst(left)
		lane.Out.Put(Packets{arrival, now + work, int64(packets)})
		left -= packets
	}
	ring.Release(now, n)
	lane.countBatch(n)
	lane.commit(work, now+work)
	return now + work
}

// roundUp jumps over the empty polls in a wait, keeping their phase.
func roundUp(wait, period Time) Time {
	if period == 0 {
		return wait
	}
	return (wait + period - 1) / period * period
}
