package engine

import (
	"math"
	"sort"
)

// Ring is a FIFO buffer of packets, which are their arrival instants.
//
// Only departures make room, so a packet that would fit if nothing left is sure to be admitted. The ring
// books such packets in blocks before they arrive, and decides on one at a time only when it is full.
type Ring struct {
	booked    []Time // from head on: waiting, or sure to be admitted
	head      int
	room      int    // places neither booked nor held
	undecided []Time // the arrivals after the booked ones; never empty
	next      Time   // undecided[0]
	feed      Feed

	Admitted, Lost int64 // Admitted counts booked packets, arrived or not
	// Overflowed says that the line passed MostInside, after which the ring's account is void.
	Overflowed bool
}

// MostInside bounds the packets in a system, and so its memory, to about half a gigabyte.
const MostInside = 1 << 25

// NewRing returns a ring with the given number of places, or with no limit for 0.
// It takes memory only for the places in use.
func NewRing(places int, feed Feed) *Ring {
	if places == 0 {
		places = math.MaxInt
	}
	r := &Ring{room: places, feed: feed}
	r.decide(0)
	return r
}

// Head is the instant at which the first packet in line arrived, or will.
func (r *Ring) Head() Time {
	if r.head < len(r.booked) {
		return r.booked[r.head]
	}
	return r.next
}

// At is like Head for the packet with n ahead of it. It reports false if that packet's place is not yet sure.
func (r *Ring) At(n int) (Time, bool) {
	if !r.bookAhead(n + 1) {
		return 0, false
	}
	return r.booked[r.head+n], true
}

// TakeOne removes the head from the line. Its place stays held until Release.
func (r *Ring) TakeOne() Time {
	if r.head == len(r.booked) {
		r.book()
	}
	r.head++
	return r.booked[r.head-1]
}

// Arrived counts the packets in line at an instant, up to a limit.
func (r *Ring) Arrived(now Time, limit int) int {
	r.Settle(now)
	line := r.booked[r.head:]
	for n, arrival := range line[:min(limit, len(line))] {
		if now.Before(arrival) {
			return n
		}
	}
	return min(limit, len(line))
}

// Take removes n packets that have arrived from the line. They are valid until the ring is next used,
// and their places stay held until Release.
func (r *Ring) Take(n int) []Time {
	r.head += n
	return r.booked[r.head-n : r.head]
}

// Release frees n places for the packets that arrive after the given instant.
func (r *Ring) Release(after Time, n int) {
	r.Settle(after)
	r.room += n
}

// Settle admits or drops every packet that has arrived by now.
func (r *Ring) Settle(now Time) {
	if !now.Before(r.next) {
		r.settle(now)
	}
}

// Waiting returns the packets in line at an instant, and the number that are booked but still to come.
func (r *Ring) Waiting(now Time) (line []Time, early int) {
	r.Settle(now)
	line = r.booked[r.head:]
	arrived := sort.Search(len(line), func(i int) bool { return now.Before(line[i]) })
	return line[:arrived], len(line) - arrived
}

func (r *Ring) settle(now Time) {
	for r.room > 0 && !now.Before(r.next) {
		if r.Overflowed || len(r.booked)-r.head > MostInside {
			r.Overflowed, r.next = true, now+Forever // an end to arrivals, so that the run can stop
			return
		}
		r.book()
	}
	for !now.Before(r.next) {
		lost := 1
		for lost < len(r.undecided) && !now.Before(r.undecided[lost]) {
			lost++
		}
		r.Lost += int64(lost)
		r.decide(lost)
	}
}

func (r *Ring) bookAhead(n int) bool {
	for len(r.booked)-r.head < n {
		if r.room == 0 {
			return false
		}
		r.book()
	}
	return true
}

func (r *Ring) book() {
	n := min(r.room, len(r.undecided))
	if len(r.booked)+n > cap(r.booked) && r.head >= len(r.booked)/2 {
		r.booked, r.head = r.booked[:copy(r.booked, r.booked[r.head:])], 0
	}
	r.booked = append(r.booked, r.undecided[:n]...)
	r.room -= n
	r.Admitted += int64(n)
	r.decide(n)
}

func (r *Ring) decide(n int) {
	if r.undecided = r.undecided[n:]; len(r.undecided) == 0 {
		r.undecided = r.feed.Arrivals()
	}
	r.next = r.undecided[0]
}

// Exhausted reports whether the feed's last packet has arrived by now.
func (r *Ring) Exhausted(now Time) bool {
	_, early := r.Waiting(now)
	next := r.next
	if early > 0 {
		next = r.booked[len(r.booked)-early]
	}
	return next-now > Forever/2
}
