package engine

// Router is the [Sink] that sends a stage's packets on: to the stage that handles misses, back from there,
// to a next stage, or out.
type Router struct {
	// Delay passes before a packet arrives anywhere.
	Delay Time
	// Next are the ways on, of which Pick draws one for each packet. A nil one leads to Exit.
	Next []*Link
	Pick *Draws
	// Exit takes the packets that leave, with their birth as their arrival. It gets them in no order.
	Exit Sink
	// Miss is nil if no packet misses.
	Miss *Miss

	back  []*Link // to the stages whose misses come here
	store *Store
	left  []Packets
	last  Time // departure
}

// Miss is a stage's way to the one that handles its misses.
type Miss struct {
	To *Link
	// Draw gives 1 for a packet that misses, unless the stage has a flow table.
	Draw *Draws
	// Flows, if above 0, is the number of flows that the table can hold rules for, until IdleTimeout passes without a hit.
	Flows       int
	IdleTimeout Time

	wayBack uint64 // one more than the index in the other router's back
	rules   []rule
}

type rule struct {
	lastUsed  Time
	installed bool
}

// NewRouter completes a router whose exported fields are set.
func (r *Run) NewRouter(router *Router) *Router {
	router.store = &r.Packets
	if router.Miss != nil {
		router.Miss.rules = make([]rule, router.Miss.Flows)
	}
	return add(r, router)
}

// Install gives a flow a rule that was last used at the given instant.
func (m *Miss) Install(flow int, lastUsed Time) { m.rules[flow] = rule{lastUsed, true} }

// HandleMisses has r return the packets that missed at another stage, over the given link.
func (r *Router) HandleMisses(miss *Miss, back *Link) {
	r.back = append(r.back, back)
	miss.wayBack = uint64(len(r.back))
}

func (r *Router) copyFrom(other *Router) {
	if r.last = other.last; r.Miss != nil {
		copy(r.Miss.rules, other.Miss.rules)
	}
}

// Receive implements [Sink].
func (r *Router) Receive(block []Packets) {
	r.left = r.left[:0]
	for i := range block {
		packets := &block[i]
		if packets.Departure != r.last {
			r.last = packets.Departure
			r.store.bursts++
		}
		if packets.Tag != 0 {
			r.route(packets.Tag, packets.Departure)
			continue
		}
		for range packets.Count {
			r.route(r.store.add(packets.Arrival), packets.Departure)
		}
	}
	if len(r.left) > 0 {
		r.Exit.Receive(r.left)
	}
}

func (r *Router) route(tag Tag, now Time) {
	const entryBits = 16
	packet, burst := &r.store.packets[tag], Burst{now + r.Delay, 1, tag}
	packet.burst = r.store.bursts
	switch {
	case r.Miss != nil && r.Miss.happens(packet, now):
		packet.returns = packet.returns<<entryBits | r.Miss.wayBack
		r.Miss.To.send(burst)
	case packet.returns != 0:
		burst.At++ // the stage that it goes back to has been run to this instant already
		r.back[uint16(packet.returns)-1].send(burst)
		packet.returns, packet.returned = packet.returns>>entryBits, true
	default:
		if next := r.Next[r.Pick.Next()]; next != nil {
			next.send(burst)
			return
		}
		r.left = append(r.left, Packets{packet.Birth, burst.At, 1, 0})
		r.store.Free(tag)
	}
}

// happens decides whether a packet whose service ends now misses, and keeps the flow table.
func (m *Miss) happens(packet *Packet, now Time) bool {
	returned := packet.returned
	packet.returned = false
	if m.Flows == 0 {
		return !returned && m.Draw.Next() == 1
	}
	entry := &m.rules[packet.Flow]
	if entry.installed = returned || entry.installed && uint64(now-entry.lastUsed) < uint64(m.IdleTimeout); entry.installed {
		entry.lastUsed = now
	}
	return !entry.installed
}
