package engine

// CPU serves batches in FIFO order, and refuses a packet that has too much unfinished work ahead of it.
type CPU struct {
	Lane              *Lane
	Service, Overhead Durations
	OverheadAfter     bool
	MaxWait           Time
}

// Serve takes a batch. Nothing that comes later can change its departures, so they are fixed here.
func (c *CPU) Serve(now Time, packets int) {
	lane := c.Lane
	found := max(0, lane.workEnds-now)
	before, after := c.Overhead.Next(), Time(0)
	if c.OverheadAfter {
		before, after = after, before
	}
	unfinished := found + before
	for ; packets > 0 && unfinished < c.MaxWait; packets-- {
		unfinished += c.Service.Next()
		lane.Out.Put(Packets{lane.In.TakeOne(), now + unfinished, 1})
	}
	for lane.Refused += int64(packets); packets > 0; {
		_, dropped := lane.In.TakeBurst(packets)
		packets -= dropped
	}
	unfinished = min(unfinished+after, Forever) // in livelock it would overflow
	lane.commit(unfinished-found, now+unfinished)
}
