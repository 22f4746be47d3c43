package engine

// Splitter spreads one feed over several queues, as a NIC does, and loses what its bus does not pass.
type Splitter struct {
	From Feed
	// To leads to each queue, and Lost to its count of lost packets.
	To   []*Link
	Lost []*int64
	// QueueOfFlow, if set, gives a packet's index in To. Otherwise Pick draws it for each burst.
	QueueOfFlow []int32
	Pick        *Draws
	// Passes draws 1 for a packet that passes the bus, and 0 for one that does not. Nil passes all.
	Passes *Draws

	store           *Store
	pending, copied []Burst
	splitterState
}

type splitterState struct {
	// Offered counts the packets taken from the feed. LostOnBus is a count for Lost to point to, where no queue has one.
	Offered, LostOnBus int64
	burst              uint32 // of the last packet with a record
	queue              int    // of the last burst
}

// NewSplitter completes a splitter whose exported fields are set.
func (r *Run) NewSplitter(s *Splitter) *Splitter {
	s.store = &r.Packets
	return add(r, s)
}

func (s *Splitter) copyFrom(other *Splitter) {
	s.copied = append(s.copied[:0], other.pending...)
	s.pending, s.splitterState = s.copied, other.splitterState
}

// spread sends on the packets that arrive by an instant.
func (s *Splitter) spread(until Time) {
	for spread := 0; spread <= MostInside; spread++ {
		if len(s.pending) == 0 {
			if s.pending = s.From.Arrivals(); len(s.pending) == 0 {
				return
			}
		}
		burst := s.pending[0]
		if until.Before(burst.At) {
			return
		}
		s.pending, s.Offered = s.pending[1:], s.Offered+int64(burst.Packets)
		s.choose(burst.Tag)
		if s.Passes != nil {
			passed := int32(s.Passes.Sum(int(burst.Packets)))
			*s.Lost[s.queue] += int64(burst.Packets - passed)
			if burst.Packets = passed; passed == 0 {
				s.store.Free(burst.Tag)
				continue
			}
		}
		s.To[s.queue].send(burst)
	}
	s.Pick.run.fail("over %d packets arrive at nearly the same instant, the most that can be simulated", MostInside)
}

func (s *Splitter) choose(tag Tag) {
	switch packet := &s.store.packets[tag]; {
	case s.QueueOfFlow != nil:
		s.queue = int(s.QueueOfFlow[packet.Flow])
	case tag == 0 || packet.burst != s.burst:
		s.queue, s.burst = int(s.Pick.Next()), packet.burst
	}
}
