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
	undecided []Burst // the arrivals after the booked ones; empty while the feed is dry
	next      Time    // undecided[0].At, or about Forever ahead
	feed      Feed
	store     *Store
	copied    []Burst // room for another ring's undecided

	Admitted, Lost int64 // Admitted counts booked packets, arrived or not
	overflowed     bool  // the line passed MostInside, after which the ring's account is void
}

// booking is the admitted part of a burst.
type booking struct {
	at  Time
	end int64 // the packets admitted up to and including these
	tag Tag
}

// newRing returns a ring with the given number of places, or with no limit for 0.
// It takes memory only for the places in use.
func newRing(places int, feed Feed, store *Store) Ring {
	r := Ring{room: int64(places), next: Forever, feed: feed, store: store}
	if places == 0 {
		r.room = math.MaxInt64
	}
	return r
}

func (r *Ring) copyFrom(other *Ring) {
	booked, copied, feed, store := r.booked[:0], r.copied[:0], r.feed, r.store
	booked, copied = append(booked, other.booked[other.head:]...), append(copied, other.undecided...)
	*r = *other
	r.booked, r.head, r.undecided, r.copied, r.feed, r.store = booked, 0, copied, copied, feed, store
}

// Preload has packets arrive at time 0, ahead of the feed's.
func (r *Ring) Preload(packets int) { r.undecided, r.next = []Burst{{Packets: int32(packets)}}, 0 }

// refill asks a dry feed again.
func (r *Ring) refill(now Time) {
	if len(r.undecided) == 0 {
		r.next = now
		r.decide(0)
	}
}

// Dry reports whether no packet is in line or known to come.
func (r *Ring) Dry() bool { return r.head == len(r.booked) && len(r.undecided) == 0 }

// Head is the instant at which the first packet in line arrived, or will. If the ring is dry it
// lies about Forever ahead.
func (r *Ring) Head() Time {
	if r.head < len(r.booked) {
		return r.booked[r.head].at
	}
	return r.next
}

// At is like Head for the packet with n ahead of it. It reports false if that packet is not yet known, or
// its place not yet sure.
func (r *Ring) At(n int) (Time, bool) {
	wanted := r.taken + int64(n)
	for r.Admitted <= wanted {
		if r.room == 0 || len(r.undecided) == 0 {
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

// TakeOne removes the head from the line, which must not be dry. Its place stays held until Release.
func (r *Ring) TakeOne() (arrival Time, tag Tag) {
	if r.head == len(r.booked) {
		r.book()
	}
	first := &r.booked[r.head]
	if r.taken++; r.taken == first.end {
		r.head++
	}
	return first.at, first.tag
}

// TakeBurst removes the first burst, which must have arrived, or as much of it as the limit allows.
func (r *Ring) TakeBurst(limit int) Burst {
	first := &r.booked[r.head]
	n := min(int64(limit), first.end-r.taken)
	if r.taken += n; r.taken == first.end {
		r.head++
	}
	return Burst{first.at, int32(n), first.tag}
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
			if !yield(Burst{b.at, int32(b.end - before), b.tag}) {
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
			r.Lost += int64(r.undecided[n].Packets)
			r.store.Free(r.undecided[n].Tag)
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
		end += int64(bursts[n].Packets)
		added[n] = booking{bursts[n].At, end, bursts[n].Tag}
	}
	r.booked = r.booked[:len(r.booked)+n]
	if end > full { // the rest of that burst is still to be decided
		n--
		bursts[n].Packets, added[n].end, end = int32(end-full), full, full
	}
	r.room, r.Admitted = r.room-(end-r.Admitted), end
	r.decide(n)
}

func (r *Ring) decide(n int) {
	if r.undecided = r.undecided[n:]; len(r.undecided) == 0 {
		if r.undecided = r.feed.Arrivals(); len(r.undecided) == 0 {
			r.next += Forever
			return
		}
	}
	r.next = r.undecided[0].At
}

// bytesCost is the cost of the first n packets in line.
func (r *Ring) bytesCost(n int, perByte *ByteCost) (cost Time) {
	for burst := range r.Booked() {
		packets := min(n, int(burst.Packets))
		cost += Time(packets) * perByte.Of(burst.Tag)
		if n -= packets; n == 0 {
			break
		}
	}
	return cost
}
