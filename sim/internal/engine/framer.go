package engine

// Framing says how a [Framer] describes packets.
type Framing struct {
	// Sizes draws each packet's bytes, and Flows each burst's flow. Without them packets have the usual size
	// and flow 0, unless OwnSizes or OwnFlows takes those of the source's process.
	Sizes, Flows       *Draws
	OwnSizes, OwnFlows bool
	// WirePerByte, in ticks, has packets cross a FIFO wire with WireOverhead more bytes each. 0 is no wire.
	WirePerByte, WireOverhead float64
}

// Framer is the [Feed] that takes a source's bursts apart into packets with a record each.
type Framer struct {
	Framing
	source *Source
	store  *Store
	block  []Burst
	framerState
}

type framerState struct {
	next, end int   // the bursts of the source's block that are still to begin
	left      int32 // packets of the present burst
	at        Time
	packet    Packet // what they have in common
	wireFree  Time
}

// NewFramer takes over a source that has not yet emitted anything.
func (r *Run) NewFramer(source *Source, framing Framing) *Framer {
	if framing.OwnSizes {
		source.sizes = make([]uint32, len(source.block))
	}
	if framing.OwnFlows {
		source.flows = make([]uint32, len(source.block))
	}
	return add(r, &Framer{Framing: framing, source: source, store: &r.Packets, block: make([]Burst, 0, r.Lookahead)})
}

func (f *Framer) copyFrom(other *Framer) { f.framerState = other.framerState }

// Ended reports whether the last packet has been emitted by now.
func (f *Framer) Ended(now Time) bool {
	return f.source.Ended(now) && f.left == 0 && f.next == f.end && !now.Before(f.wireFree)
}

// Arrivals implements [Feed].
func (f *Framer) Arrivals() []Burst {
	block := f.block[:0]
	for ; len(block) < cap(block) && (f.left > 0 || f.nextBurst()); f.left-- {
		packet := f.packet
		if f.Sizes != nil {
			packet.Size = float32(f.Sizes.Next())
		}
		f.wireFree = Later(f.wireFree, f.at) + Time(f.WirePerByte*(float64(packet.Size)+f.WireOverhead)+0.5)
		packet.Birth = f.wireFree
		tag := f.store.add(packet.Birth)
		f.store.packets[tag] = packet
		block = append(block, Burst{packet.Birth, 1, tag})
	}
	return block
}

func (f *Framer) nextBurst() bool {
	if f.next == f.end {
		if f.next, f.end = 0, len(f.source.Arrivals()); f.end == 0 {
			return false
		}
	}
	f.store.bursts++
	f.at, f.left = f.source.block[f.next].At, f.source.block[f.next].Packets
	f.packet = Packet{Size: f.store.packets[0].Size, burst: f.store.bursts}
	if f.OwnSizes {
		f.packet.Size = float32(f.source.sizes[f.next])
	}
	if f.OwnFlows {
		f.packet.Flow = f.source.flows[f.next]
	} else if f.Flows != nil {
		f.packet.Flow = uint32(f.Flows.Next())
	}
	f.next++
	return true
}
