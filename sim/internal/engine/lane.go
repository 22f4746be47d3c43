package engine

import "iter"

// Lane is one queue from arrival to departure, with the account of the work done for it.
type Lane struct {
	In  Ring
	Out Outlet

	Batches, Batched int64   // polls, interrupts or visits that found packets, and the packets they found
	Refused          int64   // packets dropped behind the ring
	Work             float64 // server ticks committed
	workEnds         Time

	// holder is the part that serves the lane, if it keeps packets or work that the fields above do not show.
	holder interface {
		inService() iter.Seq2[Time, Time] // departure and arrival, which may both lie ahead
		occupied(now Time) float64
	}
}

// NewLane returns a lane whose ring has the given places, 0 for no limit.
func (r *Run) NewLane(e *Engine, feed Feed, places int, sink Sink) *Lane {
	return &Lane{In: newRing(places, feed), Out: Outlet{buffer: make([]Packets, r.Block), engine: e, sink: sink}}
}

// commit accounts for work that keeps a server busy without a break until the given instant.
func (l *Lane) commit(work, until Time) {
	l.Work += float64(work)
	l.workEnds = until
}

func (l *Lane) countBatch(packets int) {
	l.Batches++
	l.Batched += int64(packets)
}

// Held is the number of bursts that the lane has in memory; more than [MostInside] if its ring overflowed.
func (l *Lane) Held() int {
	if l.In.overflowed {
		return MostInside + 1
	}
	return len(l.In.booked) - l.In.head + l.Out.held
}

// Census is a lane's account at one instant. Counts and times run from time 0.
type Census struct {
	Offered, Lost, Delivered, Inside int64

	Age      float64 // the ticks that the packets inside have spent there
	Busy     float64 // server ticks
	Occupied float64 // ticks with any server busy
}

// Census takes stock at the instant to which the lane's engine has run.
func (l *Lane) Census() Census {
	now := l.Out.engine.end
	var c Census
	var early int64 // booked, but still to come
	count := func(arrival Time, packets int64) {
		if now.Before(arrival) {
			early += packets
			return
		}
		c.Inside += packets
		c.Age += float64(packets) * float64(now-arrival)
	}
	l.In.Settle(now)
	for burst := range l.In.Booked() {
		count(burst.At, burst.Packets)
	}
	for _, packets := range l.Out.Flush() {
		count(packets.Arrival, packets.Count)
	}
	if l.holder != nil {
		for departure, arrival := range l.holder.inService() {
			count(arrival, 1)
			c.Busy -= float64(departure - Later(now, arrival))
		}
		c.Occupied = l.holder.occupied(now)
	}
	l.workEnds = Later(l.workEnds, now) // or a lane left alone for long would see its instant wrap round
	c.Busy += l.Work - float64(l.workEnds-now)
	c.Offered = l.In.Admitted - early + l.In.Lost
	c.Lost, c.Delivered = l.In.Lost+l.Refused, l.Out.Delivered
	return c
}
