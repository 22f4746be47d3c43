package engine

import "github.com/pktq/pktq/model"

// CPU takes a batch at each interrupt of a NIC that is never masked, and serves batches in FIFO order. It
// refuses a packet that has too much unfinished work ahead of it. Its ring must have no limit.
type CPU struct {
	NIC               Moderator
	Timer             *Draws // nil for off
	Frames            int    // 0 for off
	Service, Overhead *Draws
	PerByte           ByteCost
	OverheadAfter     bool
	MaxWait           Time // stalls count as work ahead
	Stalls            *Stalls

	queue *Queue
}

// Serve implements [Server]. At first no timer is running.
func (c *CPU) Serve(e *Engine, queues []*Queue) {
	c.queue = queues[0]
	c.NIC.connect(e, c.queue, c.onInterrupt)
	if c.Timer != nil && c.NIC.From == model.FromLastInterrupt {
		c.NIC.arm(Moderation{Frames: c.Frames})
	} else {
		c.NIC.arm(c.moderation())
	}
	add(e.run, c)
}

func (c *CPU) copyFrom(other *CPU) { c.NIC.moderatorState = other.NIC.moderatorState }

func (c *CPU) wake() { c.NIC.wake() }

func (c *CPU) moderation() Moderation {
	timer := NoTimer
	if c.Timer != nil {
		timer = c.Timer.Next()
	}
	return Moderation{timer, c.Frames}
}

func (c *CPU) onInterrupt(now Time) {
	for next := true; next; now, next = c.NIC.follow(c.moderation()) {
		packets := c.NIC.batch(now)
		c.queue.countBatch(packets)
		c.queue.In.Settle(now)
		c.serve(now, packets)
	}
}

// serve fixes a batch's departures at once, since nothing that comes later can change them.
func (c *CPU) serve(now Time, packets int) {
	queue := c.queue
	work, after := c.Overhead.Next(), Time(0)
	if c.OverheadAfter {
		work, after = after, work
	}
	free := c.Stalls.Finish(Later(now, queue.workEnds), work)
	if c.Stalls == nil && c.PerByte.none() {
		served, end, done := queue.serveStreak(free, streak{c.Service, packets, 0, now + c.MaxWait})
		packets, free, work = packets-served, end, work+done
	}
	queue.In.Release(now, packets)
	for ; packets > 0 && free-now < c.MaxWait; packets-- {
		arrival, tag := queue.In.TakeOne()
		service := c.Service.Next() + c.PerByte.Of(tag)
		free, work = c.Stalls.Finish(free, service), work+service
		queue.Out.Put(Packets{arrival, free, 1, tag})
	}
	for queue.Refused += int64(packets); packets > 0; {
		dropped := queue.In.TakeBurst(packets)
		queue.In.store.Free(dropped.Tag)
		packets -= int(dropped.Packets)
	}
	free = c.Stalls.Finish(free, after)
	beyond := max(0, free-now-Forever) // in livelock the clock would overflow
	queue.commit(work+after-beyond, free-beyond)
}
