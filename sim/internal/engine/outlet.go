package engine

// Packets are some that arrived together and leave together. With a tag it is a single packet.
type Packets struct {
	Arrival, Departure Time
	Count              int32
	Tag                Tag
}

// Sink takes packets that have left, in the order of their departure. The slice is valid during the call only.
type Sink interface {
	Receive(packets []Packets)
}

// Outlet collects departures and hands them to its sinks in blocks. A server may put a packet as soon as it
// knows the departure: the outlet holds back those that lie beyond the end of the engine's run.
type Outlet struct {
	buffer []Packets // never full
	held   int
	put    int64 // packets, held or not
	engine *Engine
	sinks  []Sink

	Delivered     int64
	LastDeparture Time
}

// Attach adds a sink. One that only watches changes nothing in the run.
func (o *Outlet) Attach(sink Sink) { o.sinks = append(o.sinks, sink) }

func (o *Outlet) copyFrom(other *Outlet) {
	if len(o.buffer) < len(other.buffer) {
		o.buffer = make([]Packets, len(other.buffer))
	}
	o.held = copy(o.buffer, other.buffer[:other.held])
	o.put, o.Delivered, o.LastDeparture = other.put, other.Delivered, other.LastDeparture
}

// Put adds packets, which must not depart before those already put.
func (o *Outlet) Put(p Packets) {
	o.buffer[o.held], o.put = p, o.put+int64(p.Count)
	if o.held++; o.held == len(o.buffer) {
		o.Flush()
	}
}

// Flush hands on the packets that have left by the end of the engine's run, and returns the others.
func (o *Outlet) Flush() []Packets {
	left := o.buffer[:o.held]
	if len(left) > 0 && o.engine.end.Before(left[0].Departure) {
		left = nil
	}
	for len(left) > 0 && o.engine.end.Before(left[len(left)-1].Departure) {
		left = left[:len(left)-1]
	}
	if len(left) > 0 {
		for _, sink := range o.sinks {
			sink.Receive(left)
		}
		o.Delivered, o.LastDeparture = o.put, left[len(left)-1].Departure
		o.held = copy(o.buffer, o.buffer[len(left):o.held])
		for _, packets := range o.buffer[:o.held] {
			o.Delivered -= int64(packets.Count)
		}
	}
	if 2*o.held > len(o.buffer) {
		o.buffer = append(o.buffer, o.buffer...)
	}
	return o.buffer[:o.held]
}
