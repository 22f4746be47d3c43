package engine

// streak is the terms on which a server takes single packets one after another with nothing to decide in
// between: no stall, no cost by size, no other event, and no arrival whose place is in doubt.
type streak struct {
	service *Draws
	most    int  // packets
	wait    Time // the longest that the server waits for one
	before  Time // the instant before which each must leave
}

// serveStreak serves such packets from the instant at which the server is free, and frees their places. It may
// stop early, and leaves the next packet to the server's own rules.
func (q *Queue) serveStreak(free Time, s streak) (served int, end, work Time) {
	ring, out := &q.In, &q.Out
	line, draws := ring.booked[ring.head:], s.service.block[s.service.next:]
	n := min(s.most, len(line), len(draws), len(out.buffer)-out.held-1)
	if n == 0 || line[n-1].end != ring.taken+int64(n) { // bursts
		return 0, free, 0
	}
	served, end, work = serveInOrder(out.buffer[out.held:][:n], line, draws, free, s.wait, Earlier(s.before, ring.next))
	q.advance(s.service, served)
	return served, end, work
}

// advance accounts for n single packets that a streak has moved from the ring to the outlet.
func (q *Queue) advance(service *Draws, n int) {
	q.In.taken += int64(n)
	q.In.room += int64(n)
	q.In.head += n
	q.Out.put += int64(n)
	q.Out.held += n
	service.next += n
}

// serveInOrder is a function of its own so that all it needs stays in registers.
//
//go:noinline
func serveInOrder(departures []Packets, line []booking, services []Time, free, longestWait, before Time) (served int, end, work Time) {
	line, services = line[:len(departures)], services[:len(departures)]
	for i := range departures {
		next := &line[i]
		wait := max(0, next.at-free)
		departure := free + wait + services[i]
		if wait > longestWait || !departure.Before(before) {
			return i, free, work
		}
		free, work = departure, work+services[i]
		departures[i] = Packets{next.at, departure, 1, next.tag}
	}
	return len(departures), free, work
}
