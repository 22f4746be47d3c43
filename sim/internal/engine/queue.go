package engine

import "iter"

// Queue is one buffer from arrival to departure, with the count of the work done for it.
type Queue struct {
	In  Ring
	Out Outlet
	Counters
	workEnds Time
	// pool is the server, if it keeps packets and work that the fields above do not show.
	pool *Pool
}

// Counters run from time 0.
type Counters struct {
	Batches, Batched int64 // polls, interrupts or visits that found packets, and the packets they found
	Interrupts       int64
	Refused          int64   // packets dropped behind the ring
	Work             float64 // server ticks committed
}

// NewQueue returns a queue whose ring has the given places, 0 for no limit.
func (r *Run) NewQueue(e *Engine, feed Feed, places int) *Queue {
	return add(r, &Queue{In: newRing(places, feed, &r.Packets), Out: Outlet{buffer: make([]Packets, r.Block), engine: e}})
}

func (q *Queue) copyFrom(other *Queue) {
	q.In.copyFrom(&other.In)
	q.Out.copyFrom(&other.Out)
	q.Counters, q.workEnds = other.Counters, other.workEnds
}

// commit counts work that keeps a server busy, but for stalls, until the given instant.
func (q *Queue) commit(work, until Time) {
	q.Work += float64(work)
	q.workEnds = until
}

func (q *Queue) countBatch(packets int) {
	q.Batches++
	q.Batched += int64(packets)
}

// departTogether takes n packets, which have arrived, as one batch of the given work and their bytes' cost.
func (q *Queue) departTogether(n int, now, work Time, perByte *ByteCost, stalls *Stalls) (departure Time) {
	if !perByte.none() {
		work += q.In.bytesCost(n, perByte)
	}
	departure = stalls.Finish(now, work)
	q.countBatch(n)
	q.commit(work, departure)
	for last := q.In.taken + int64(n); !q.moveOut(last, departure); {
		q.Out.Flush()
	}
	return departure
}

// moveOut takes the ring's packets up to the given count to the outlet. It reports false when that must be flushed
// first. It makes no call, so that all it needs stays in registers.
//
//go:noinline
func (q *Queue) moveOut(last int64, departure Time) bool {
	ring, out := &q.In, &q.Out
	booked, buffer := ring.booked, out.buffer
	head, held, taken := ring.head, out.held, ring.taken
	for ; taken < last && held < len(buffer); held++ {
		burst, entry := &booked[head], &buffer[held]
		end := min(burst.end, last)
		entry.Arrival, entry.Departure, entry.Count, entry.Tag = burst.at, departure, int32(end-taken), burst.tag
		head, taken = head+1+int((last-burst.end)>>63), end // the rest of a burst stays at the head
	}
	out.held, out.put = held, out.put+taken-ring.taken
	ring.head, ring.taken = head, taken
	return held < len(buffer)
}

// Held is the number of bursts that the queue has in memory; more than [MostInside] if its ring overflowed.
func (q *Queue) Held() int {
	if q.In.overflowed {
		return MostInside + 1
	}
	return len(q.In.booked) - q.In.head + q.Out.held
}

// Admitted yields the arrival and number of the packets that are inside or sure to join them, at the instant
// to which the queue's engine has run.
func (q *Queue) Admitted() iter.Seq2[Time, int64] {
	return func(yield func(Time, int64) bool) {
		for burst := range q.In.Booked() {
			if !yield(burst.At, int64(burst.Packets)) {
				return
			}
		}
		for _, packets := range q.Out.Flush() {
			if !yield(packets.Arrival, int64(packets.Count)) {
				return
			}
		}
		if q.pool == nil {
			return
		}
		for _, job := range q.pool.jobs {
			if job.busy && !yield(job.arrival, 1) {
				return
			}
		}
	}
}

// Census is a queue's balance at one instant. Counts and times run from time 0.
type Census struct {
	Counters
	Offered, Lost, Delivered, Inside int64

	Age      float64 // the ticks that the packets inside have spent there
	Busy     float64 // server ticks
	Occupied float64 // ticks with any server busy
}

// Census takes stock at the instant to which the queue's engine has run.
func (q *Queue) Census() Census {
	now, c := q.Out.engine.end, Census{Counters: q.Counters}
	var early int64 // booked, but still to come
	for arrival, packets := range q.Admitted() {
		if now.Before(arrival) {
			early += packets
			continue
		}
		c.Inside += packets
		c.Age += float64(packets) * float64(now-arrival)
	}
	if q.pool != nil {
		c.Busy, c.Occupied = -q.pool.unfinished(now), q.pool.occupied(now)
	}
	q.workEnds = Later(q.workEnds, now) // or a queue left alone for long would see its instant wrap round
	c.Busy += q.Work - float64(q.workEnds-now)
	c.Offered = q.In.Admitted - early + q.In.Lost
	c.Lost, c.Delivered = q.In.Lost+q.Refused, q.Out.Delivered
	return c
}
