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

// Start makes the first poll at time 0.
func (p *Poller) Start(e *Engine, lane *Lane) {
	p.engine, p.lane = e, lane
	p.poll = e.Register(Poll, p.onPoll)
	e.Schedule(p.poll, 0, 0)
}

func (p *Poller) onPoll(now, _ Time) {
	ring := p.lane.In
	n := ring.Arrived(now, p.Batch)
	if n == 0 {
		p.engine.Schedule(p.poll, now+roundUp(ring.Head()-now, p.EmptyPoll), 0)
		return
	}
	work := p.Call + Time(n)*p.PerPacket
	if p.TaskPerBatch {
		work += Time(n) * p.Task.Next()
	} else {
		work += p.Task.Sum(n)
	}
	p.lane.Out.PutAll(ring.Take(n), now+work)
	ring.Release(now, n)
	p.lane.countBatch(n)
	p.lane.commit(work, now+work)
	p.engine.Schedule(p.poll, now+work, 0)
}

// roundUp jumps over the empty polls in a wait, keeping their phase.
func roundUp(wait, period Time) Time {
	if period == 0 {
		return wait
	}
	return (wait + period - 1) / period * period
}
