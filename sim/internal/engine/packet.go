package engine

// Tag finds a packet's record in the run's [Store]. The zero Tag is for packets that need none: they have
// the usual size and no flow, were born when they arrived, and can travel by the burst.
type Tag uint32

// Packet is what a packet keeps on its way.
type Packet struct {
	Birth Time
	Size  float32 // bytes
	Flow  uint32
	// burst is the same for packets that came from the source, or left a stage, together.
	burst uint32
	// returned is set while a packet is back from a miss, until its second service ends.
	returned bool
	// returns is a stack, 16 bits to an entry, of the ways back from the misses that the packet is away on.
	returns uint64
}

// Store holds the records of the packets that are under way.
type Store struct {
	packets []Packet
	free    []Tag
	bursts  uint32
}

// NewStore takes the size of packets that have no record.
func NewStore(size float64) Store { return Store{packets: []Packet{{Size: float32(size)}}} }

func (s *Store) copyFrom(other *Store) {
	s.packets, s.free, s.bursts = append(s.packets[:0], other.packets...), append(s.free[:0], other.free...), other.bursts
}

// add returns a record for a packet of the usual size.
func (s *Store) add(birth Time) Tag {
	if len(s.free) == 0 {
		s.packets, s.free = append(s.packets, Packet{}), append(s.free, Tag(len(s.packets)))
	}
	tag := s.free[len(s.free)-1]
	s.free = s.free[:len(s.free)-1]
	packet := &s.packets[tag]
	*packet = Packet{} // a literal with fields would be built aside and copied, which stalls the CPU
	packet.Birth, packet.Size = birth, s.packets[0].Size
	return tag
}

// Free ends a packet's way.
func (s *Store) Free(tag Tag) {
	if tag != 0 {
		s.free = append(s.free, tag)
	}
}

// InUse is the number of records of packets that are under way.
func (s *Store) InUse() int { return len(s.packets) - 1 - len(s.free) }

// Receive implements [Sink] for packets whose way ends at an outlet.
func (s *Store) Receive(block []Packets) {
	for i := range block {
		s.Free(block[i].Tag)
	}
}

// ByteCost is the work that a packet's size causes. The zero value is none.
type ByteCost struct {
	ticks float64
	store *Store
}

// ByteCost takes the seconds for each byte.
func (r *Run) ByteCost(seconds float64) ByteCost { return ByteCost{seconds * r.PerSecond, &r.Packets} }

func (c *ByteCost) none() bool { return c.ticks == 0 }

// Of is the cost of one packet.
func (c *ByteCost) Of(tag Tag) Time {
	if c.none() {
		return 0
	}
	return Time(c.ticks*float64(c.store.packets[tag].Size) + 0.5)
}
