package engine

// Poller is a core that busy-polls one ring and serves what it finds as a batch.
type Poller struct {
	Batch                      int
	Call, PerPacket, EmptyPoll Time
	PerByte                    ByteCost
	Task                       *Draws
	TaskPerBatch               bool
	Stalls                     *Stalls

	queue  *Queue
	engine *Engine
	poll   Kind
	sleeper
}

// sleeper is the state of a core that has found nothing to plan for.
type sleeper struct {
	awake bool
	since Time
}

// Serve implements [Server].
func (p *Poller) Serve(e *Engine, queues []*Queue) {
	p.engine, p.queue, p.poll = e, queues[0], e.Register(Poll, p.onPoll)
	add(e.run, p)
}

func (p *Poller) copyFrom(other *Poller) { p.sleeper = other.sleeper }

func (p *Poller) wake() {
	if !p.awake && !p.queue.In.Dry() {
		p.awake = true
		p.engine.Schedule(p.poll, p.nextPoll(p.since), 0)
	}
}

// nextPoll is the first poll that will find a packet. It jumps over the empty ones, and keeps their phase.
func (p *Poller) nextPoll(free Time) Time {
	if p.Stalls == nil {
		return free + roundUp(max(0, p.queue.In.Head()-free), p.EmptyPoll)
	}
	now, idled := p.Stalls.idle(free, p.queue.In.Head())
	return p.Stalls.finish(now, roundUp(idled, p.EmptyPoll)-idled)
}

func (p *Poller) onPoll(now, _ Time) {
	ring := &p.queue.In
	for next := true; next; next = p.engine.Follow(p.poll, now, 0) {
		n := ring.Arrived(now, p.Batch)
		free := p.queue.departTogether(n, now, p.Call+Time(n)*p.PerPacket+p.tasks(n), &p.PerByte, p.Stalls)
		if ring.Release(now, n); ring.Dry() {
			p.sleeper = sleeper{since: free}
			return
		}
		now = p.nextPoll(free)
	}
}

func (p *Poller) tasks(n int) Time {
	if p.TaskPerBatch {
		return Time(n) * p.Task.Next()
	}
	return p.Task.Sum(n)
}

func roundUp(wait, period Time) Time {
	if period == 0 {
		return wait
	}
	return Time(uint64(wait+period-1)/uint64(period)) * period // which is quicker without a sign
}
