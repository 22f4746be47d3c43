package engine

// Moderator is a NIC that holds packets back until a timer expires or enough of them have come.
//
// Its ring has no limit, so it can see which of the two will be first and posts that interrupt alone.
// A timer that the frame threshold cancels is never on the heap, and cannot fire late.
type Moderator struct {
	Timer             *Durations // nil for off
	FromLastInterrupt bool
	Frames            int // 0 for off
	// Interrupt must take that many packets from the lane's ring.
	Interrupt func(now Time, packets int)

	lane   *Lane
	engine *Engine
	fire   Kind
}

// Start waits for the first packet, with no timer running.
func (m *Moderator) Start(e *Engine, lane *Lane) {
	m.engine, m.lane = e, lane
	m.fire = e.Register(Completion, m.onInterrupt)
	switch {
	case m.Timer == nil:
		m.Frames = max(m.Frames, 1)
	case m.Frames == 0:
		m.Frames = Endless
	}
	if m.FromLastInterrupt && m.Timer != nil {
		e.Schedule(m.fire, lane.In.Head(), 1)
	} else {
		m.planNext(0)
	}
}

func (m *Moderator) onInterrupt(now, packets Time) {
	m.lane.countBatch(int(packets))
	m.lane.In.Settle(now)
	m.Interrupt(now, int(packets))
	m.lane.In.Release(now, int(packets))
	m.planNext(now)
}

func (m *Moderator) planNext(now Time) {
	ring := &m.lane.In
	if ring.Head()-now > Forever/2 { // the feed has ended
		return
	}
	if m.Timer == nil {
		last, _ := ring.At(m.Frames - 1)
		m.engine.Schedule(m.fire, last, Time(m.Frames))
		return
	}
	start := ring.Head()
	if m.FromLastInterrupt {
		start = now
	}
	expiry := start + m.Timer.Next()
	switch early := ring.Arrived(expiry-1, m.Frames); early {
	case 0: // the timer ran out first, so the packet interrupts at once
		m.engine.Schedule(m.fire, ring.Head(), 1)
	case m.Frames:
		last, _ := ring.At(early - 1)
		m.engine.Schedule(m.fire, last, Time(early))
	default:
		m.engine.Schedule(m.fire, expiry, Time(early))
	}
}
