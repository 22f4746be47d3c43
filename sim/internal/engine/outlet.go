package engine

import "slices"

// Packet is one that has been served, or whose departure is fixed.
type Packet struct {
	Arrival, Departure Time
}

// Sink takes packets that have left, in the order of their departure. The slice is valid during the call only.
type Sink interface {
	Receive(packets []Packet)
}

// Outlet collects departures and hands them to a [Sink] in blocks. A part may put a packet as soon as it
// knows the departure: the outlet holds back those that lie beyond the end of the engine's run.
type Outlet struct {
	held   []Packet
	engine *Engine
	sink   Sink

	Delivered     int64
	LastDeparture Time
}

// Put adds a packet, which must not depart before those already put.
func (o *Outlet) Put(arrival, departure Time) {
	if len(o.held) == cap(o.held) {
		o.makeRoom(1)
	}
	o.held = append(o.held, Packet{arrival, departure})
}

// PutAll adds packets that leave together.
func (o *Outlet) PutAll(arrivals []Time, departure Time) {
	if len(o.held)+len(arrivals) > cap(o.held) {
		o.makeRoom(len(arrivals))
	}
	o.held = o.held[:len(o.held)+len(arrivals)]
	added := o.held[len(o.held)-len(arrivals):]
	for i := range added {
		added[i] = Packet{arrivals[i], departure}
	}
}

// Flush hands on the packets that have left by the end of the engine's run, and returns the others.
func (o *Outlet) Flush() []Packet {
	left := len(o.held)
	for left > 0 && o.engine.end.Before(o.held[left-1].Departure) {
		left--
	}
	if left > 0 {
		o.sink.Receive(o.held[:left])
		o.Delivered += int64(left)
		o.LastDeparture = o.held[left-1].Departure
		o.held = o.held[:copy(o.held, o.held[left:])]
	}
	return o.held
}

//go:noinline
func (o *Outlet) makeRoom(n int) {
	o.held = slices.Grow(o.Flush(), len(o.held)+n)
}
