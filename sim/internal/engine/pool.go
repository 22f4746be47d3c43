package engine

// Pool is several servers that share one ring. A packet holds its place there until it leaves.
//
// A server that falls free claims the next packet in line at once, and starts on it when it arrives. That
// gives the departures that waking for it would, with one event for each packet.
type Pool struct {
	Servers int
	Service *Draws
	PerByte ByteCost
	// While SlowAt or more packets are present, all work takes Stretch times as long. 0 is never.
	SlowAt  int
	Stretch float64
	// Stalls, if set, returns those of one more server.
	Stalls func() *Stalls

	queue         *Queue
	engine        *Engine
	finish, check Kind
	stalls        []*Stalls

	jobs []job
	// idle are the servers that have found the ring dry, the longest free first.
	idle []int32
	// claims are the arrivals of the last packets claimed, one for each server, in order from oldest round.
	// Whichever packets have left, more than n are present once the one n after the oldest has arrived.
	// The newest, one for each idle server, are still to be filled in.
	claims []Time
	poolState
}

type poolState struct {
	oldest        int
	checking      bool // such an event is pending
	slow          bool
	occupiedFrom  Time
	occupiedTicks float64 // with any packet present, up to occupiedFrom
}

// job is a server's packet. The server works on it from begin to end, and has left to do after the stall there.
type job struct {
	arrival, begin, end, left Time
	tag                       Tag
	busy                      bool
}

// Serve implements [Server].
func (p *Pool) Serve(e *Engine, queues []*Queue) {
	p.engine, p.queue, queues[0].pool = e, queues[0], p
	p.finish = e.Register(Completion, p.onFinish)
	p.check = e.Register(Arrival, func(now, _ Time) {
		p.checking = false
		p.adjustSpeed(now)
	})
	n := min(int64(p.Servers), p.queue.In.room) // a server with no place to hold its packet never works
	p.jobs, p.claims = make([]job, n), make([]Time, n)
	for server := range int32(n) {
		p.idle = append(p.idle, server)
		if p.Stalls != nil {
			p.stalls = append(p.stalls, p.Stalls())
		}
	}
	add(e.run, p)
}

func (p *Pool) copyFrom(other *Pool) {
	p.poolState, p.idle = other.poolState, append(p.idle[:0], other.idle...)
	copy(p.jobs, other.jobs)
	copy(p.claims, other.claims)
}

func (p *Pool) wake() {
	now := p.engine.now
	for ; len(p.idle) > 0 && !p.queue.In.Dry(); p.idle = p.idle[1:] {
		server := Time(p.idle[0])
		job := p.take(server, now)
		p.claims[(p.oldest+len(p.claims)-len(p.idle))%len(p.claims)] = job.arrival
		if len(p.idle) == len(p.claims) {
			p.occupiedFrom = job.arrival
		}
		p.engine.Schedule(p.finish, job.end, server)
	}
	if p.SlowAt > 0 {
		p.adjustSpeed(now)
	}
}

func (p *Pool) onFinish(now, server Time) {
	job, queue := &p.jobs[server], p.queue
	for next := true; next; next = p.engine.Follow(p.finish, now, server) {
		if job.left > 0 {
			now = p.resume(server, now, job.left)
			continue
		}
		queue.Out.Put(Packets{job.arrival, now, 1, job.tag})
		queue.In.Release(Later(now-1, job.arrival), 1) // even with no work, it leaves no room for its own burst
		if len(p.jobs) == 1 && p.SlowAt == 0 && p.stalls == nil && p.PerByte.none() {
			now = p.serveStreak(now)
		}
		if job.busy = !queue.In.Dry(); job.busy {
			p.take(server, now)
		} else {
			p.idle = append(p.idle, int32(server))
		}
		p.claim(now, job.arrival)
		if p.SlowAt > 0 || !job.busy {
			p.afterDeparture(now, server)
			return
		}
		now = job.end
	}
}

// serveStreak is for a server that has no other to heed. It returns when that is free again.
func (p *Pool) serveStreak(now Time) Time {
	_, end, work := p.queue.serveStreak(now, streak{p.Service, Endless, Forever, p.engine.end})
	p.queue.Work += float64(work)
	p.occupiedFrom += end - now - work
	return end
}

func (p *Pool) afterDeparture(now, server Time) {
	if p.jobs[server].busy {
		p.engine.Schedule(p.finish, p.jobs[server].end, server)
	}
	if p.SlowAt > 0 {
		p.adjustSpeed(now)
	}
}

// take gives a server that is free from now on the next packet in line.
func (p *Pool) take(server, now Time) *job {
	job := &p.jobs[server]
	job.arrival, job.tag = p.queue.In.TakeOne()
	work := p.Service.Next() + p.PerByte.Of(job.tag)
	if p.slow {
		work = stretch(work, p.Stretch)
	}
	p.queue.Work += float64(work)
	job.busy = true
	p.resume(server, Later(now, job.arrival), work)
	return job
}

// resume plans a server's work up to its end or the next stall, whichever is first, and returns that instant.
func (p *Pool) resume(server, start, work Time) Time {
	job, length := &p.jobs[server], work
	if p.stalls != nil {
		start, length = p.stalls[server].stretch(start)
		length = min(length, work)
	}
	job.begin, job.end, job.left = start, start+length, work-length
	return job.end
}

func (p *Pool) claim(now, arrival Time) {
	claims, oldest := p.claims, p.oldest
	claims[oldest] = arrival
	if oldest++; oldest == len(claims) {
		oldest = 0
	}
	p.occupiedTicks += float64(now - p.occupiedFrom)
	p.oldest, p.occupiedFrom = oldest, Later(now, claims[oldest])
}

// adjustSpeed applies the slowdown or lifts it. Departures only put off the instant at which the
// threshold is reached, so one pending check is enough.
func (p *Pool) adjustSpeed(now Time) {
	reached, sure := p.claims[(p.oldest+p.SlowAt-1)%len(p.claims)], p.SlowAt <= len(p.claims)-len(p.idle)
	if p.SlowAt > len(p.claims) {
		reached, sure = p.queue.In.At(p.SlowAt - len(p.claims) - 1)
	}
	slow := sure && !now.Before(reached)
	if sure && !slow && !p.checking {
		p.checking = true
		p.engine.Schedule(p.check, reached, 0)
	}
	if slow == p.slow {
		return
	}
	factor := p.Stretch
	if p.slow = slow; !slow {
		factor = 1 / factor
	}
	p.engine.Retime(p.finish, func(_, server Time) Time {
		job := p.jobs[server]
		work := job.remaining(now)
		p.queue.Work += float64(stretch(work, factor) - work)
		return p.resume(server, Later(now, job.begin), stretch(work, factor))
	})
}

func stretch(d Time, factor float64) Time { return Time(min(float64(d)*factor+0.5, float64(Forever))) }

func (j *job) remaining(now Time) Time { return j.end - Later(now, j.begin) + j.left }

// unfinished is the work committed and not yet done.
func (p *Pool) unfinished(now Time) (ticks float64) {
	for i := range p.jobs {
		if p.jobs[i].busy {
			ticks += float64(p.jobs[i].remaining(now))
		}
	}
	return ticks
}

func (p *Pool) occupied(now Time) float64 {
	if len(p.idle) == len(p.claims) {
		return p.occupiedTicks
	}
	return p.occupiedTicks + float64(max(0, now-p.occupiedFrom))
}
