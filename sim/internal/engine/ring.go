package engine

import (
	"iter"
	"math"
	"slices"
	"sort"
)

// MostInside bounds the bursts that a system holds, and so its memory, to about half a gigabyte.
const MostInside = 1<<24 + 1<<22

// Ring is a FIFO buffer of packets. It keeps those of one burst together, so that a part that takes them
// together pays for the burst and not for each packet.
//
// Only departures make room, so a packet that would fit if nothing left is sure to be admitted. The ring
// books such packets in blocks before they arrive, and decides on one at a time only when it is full.
type Ring struct {
	booked    []booking // from head on: waiting, or sure to be admitted
	head      int
	taken     int64   // packets that have left the line
	room      int64   // places neither booked nor held
	undecided []Burst // the arrivals after the booked ones; never empty
	next      Time    // undecided[0].At
	feed      Feed

	Admitted, Lost int64 // Admitted counts booked packets, arrived or not
	overflowed     bool  // the line passed MostInside, after which the ring's account is void
}

// booking is the admitted part of a burst.
type booking struct {
	at  Time
	end int64 // the packets admitted up to and including these
}

// newRing returns a ring with the given number of places, or with no limit for 0.
// It takes memory only for the places in use.
func newRing(places int, feed Feed) Ring {
	r := Ring{room: int64(places), feed: feed}
	if places == 0 {
		r.room = math.MaxInt64
	}
	r.decide(0)
	return r
}

// Head is the instant at which the first packet in line arrived, or will.
func (r *Ring) Head() Time {
	if r.head < len(r.booked) {
		return r.booked[r.head].at
	}
	return r.next
}

// At is like Head for the packet with n ahead of it. It reports false if that packet's place is not yet sure.
func (r *Ring) At(n int) (Time, bool) {
	wanted := r.taken + int64(n)
	for r.Admitted <= wanted {
		if r.room == 0 {
			return 0, false
		}
		r.book()
	}
	line := r.booked[r.head:]
	if n < len(line) && line[n].end == wanted+1 { // no bursts ahead
		return line[n].at, true
	}
	return line[sort.Search(min(n, len(line)), func(i int) bool { return line[i].end > wanted })].at, true
}

// Arrived counts the packets in line at an instant, up to a limit.
func (r *Ring) Arrived(now Time, limit int) int {
	r.Settle(now)
	arrived, enough := r.taken, r.taken+int64(limit)
	for _, b := range r.booked[r.head:] {
		if arrived >= enough || now.Before(b.at) {
			break
		}
		arrived = b.end
	}
	return int(min(arrived, enough) - r.taken)
}

// TakeOne removes the head from the line. Its place stays held until Release.
func (r *Ring) TakeOne() Time {
	if r.head == len(r.booked) {
		r.book()
	}
	first := r.booked[r.head]
	if r.taken++; r.taken == first.end {
		r.head++
	}
	return first.at
}

// TakeBurst removes the first burst, which must have arrived, or as much of it as the limit allows.
func (r *Ring) TakeBurst(limit int) (arrival Time, packets int) {
	first := r.booked[r.head]
	n := min(int64(limit), first.end-r.taken)
	if r.taken += n; r.taken == first.end {
		r.head++
	}
	return first.at, int(n)
}

// Release frees n places for the packets that arrive after the given instant.
func (r *Ring) Release(after Time, n int) {
	r.Settle(after)
	r.room += int64(n)
}

// Settle admits or drops every packet that has arrived by now.
func (r *Ring) Settle(now Time) {
	if !now.Before(r.next) {
		r.settle(now)
	}
}

// Booked yields the bursts in line and those sure to join it.
func (r *Ring) Booked() iter.Seq[Burst] {
	return func(yield func(Burst) bool) {
		before := r.taken
		for _, b := range r.booked[r.head:] {
			if !yield(Burst{b.at, b.end - before}) {
				return
			}
			before = b.end
		}
	}
}

// settle stays out of line so that Settle, which every departure calls, is small enough to be inlined.
//
//go:noinline
func (r *Ring) settle(now Time) {
	for r.room > 0 && !now.Before(r.next) {
		if r.overflowed || len(r.booked)-r.head > MostInside {
			r.overflowed, r.next = true, now+Forever // an end to arrivals, so that the run can stop
			return
		}
		r.book()
	}
	for !now.Before(r.next) {
		n := 0
		for ; n < len(r.undecided) && !now.Before(r.undecided[n].At); n++ {
			r.Lost += r.undecided[n].Packets
		}
		r.decide(n)
	}
}

func (r *Ring) book() {
	bursts := r.undecided[:min(int64(len(r.undecided)), r.room)]
	if len(r.booked)+len(bursts) > cap(r.booked) {
		if r.head >= len(r.booked)/2 {
			r.booked, r.head = r.booked[:copy(r.booked, r.booked[r.head:])], 0
		}
		r.booked = slices.Grow(r.booked, len(bursts))
	}
	added := r.booked[len(r.booked):][:len(bursts)]
	end, full, n := r.Admitted, r.Admitted+min(r.room, math.MaxInt64/2), 0
	for ; n < len(bursts) && end < full; n++ {
		end += bursts[n].Packets
		added[n] = booking{bursts[n].At, end}
	}
	r.booked = r.booked[:len(r.booked)+n]
	if end > full { // the rest of that burst is still to be decided
		n--
		bursts[n].Packets, added[n].end, end = end-full, full, full
	}
	r.room, r.Admitted = r.room-(end-r.Admitted), end
	r.decide(n)
}

func (r *Ring) decide(n int) {
	if r.undecided = r.undecided[n:]; len(r.undecided) == 0 {
		r.undecided = r.feed.Arrivals()
	}
	r.next = r.undecided[0].At
}

// Exhausted reports whether the feed's last packet has arrived by now.
func (r *Ring) Exhausted(now Time) bool {
	r.Settle(now)
	next := r.next
	if i := slices.IndexFunc(r.booked[r.head:], func(b booking) bool { return now.Before(b.at) }); i >= 0 {
		next = r.booked[r.head+i].at
	}
	return next-now > Forever/2
}
