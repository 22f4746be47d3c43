package engine

// Packets are some that arrived together and leave together.
type Packets struct {
	Arrival, Departure Time
	Count              int64
}

// Sink takes packets that have left, in the order of their departure. The slice is valid during the call only.
type Sink interface {
	Receive(packets []Packets)
}

// Outlet collects departures and hands them to a [Sink] in blocks. A part may put a packet as soon as it
// knows the departure: the outlet holds back those that lie beyond the end of the engine's run.
type Outlet struct {
	buffer []Packets // never full
	held   int
	engine *Engine
	sink   Sink

	Delivered     int64
	LastDeparture Time
}

// Put adds packets, which must not depart before those already put.
func (o *Outlet) Put(p Packets) {
	o.buffer[o.held] = p
	if o.held++; o.held == len(o.buffer) {
		o.Flush()
	}
}

// Flush hands on the packets that have left by the end of the engine's run, and returns the others.
func (o *Outlet) Flush() []Packets {
	left := o.buffer[:o.held]
	for len(left) > 0 && o.engine.end.Before(left[len(left)-1].Departure) {
		left = left[:len(left)-1]
	}
	if len(left) > 0 {
		o.sink.Receive(left)
		delivered := o.Delivered
		for i := range left {
			delivered += left[i].Count
		}
		o.Delivered, o.LastDeparture = delivered, left[len(left)-1].Departure
		o.held = copy(o.buffer, o.buffer[len(left):o.held])
	}
	if 2*o.held > len(o.buffer) {
		o.buffer = append(o.buffer, o.buffer...)
	}
	return o.buffer[:o.held]
}
