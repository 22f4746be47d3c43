package engine

// Pressure is how full a core is, at the instant to which its stage has run. Its feeds must not know the future.
type Pressure struct {
	// Longest are the packets in its longest line, and Waiting those in all. Serving hold a place while served.
	Longest, Waiting, Serving int64
	// Pause is the time until it next takes a packet or frees a place, and Work that until it has done what it took.
	Pause, Work Time
}

// Cores is the number of those that have a queue.
func (s *Stage) Cores() int { return len(s.cores) }

// Pressure is that of one of them.
func (s *Stage) Pressure(core int) (p Pressure) {
	c := &s.cores[core]
	for _, q := range c.queues {
		waiting := q.In.Admitted - q.In.taken
		p.Longest, p.Waiting, p.Work = max(p.Longest, waiting), p.Waiting+waiting, max(p.Work, q.workEnds-s.end)
	}
	if next := c.engine.next(s.end + Forever); next != s.end+Forever {
		p.Pause = next - s.end
	}
	if pool := c.queues[0].pool; pool != nil {
		p.Serving, p.Work = int64(len(pool.jobs)-len(pool.idle)), Time(pool.unfinished(s.end)/float64(len(pool.jobs)))
		if len(pool.idle) > 0 {
			p.Pause = 0
		}
	}
	return p
}
