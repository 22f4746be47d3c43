package trace

import (
	"hash/maphash"

	"github.com/gopacket/gopacket/layers"

	"github.com/pktq/pktq/internal/input/trace/header"
	"github.com/pktq/pktq/model/dist"
)

const flowsInChunk = 1 << 10

// flowTable numbers flows in the order of their first packets. Number 0 is for the packets without one.
// It is an open hash table of those numbers: a map would keep each flow a second time.
type flowTable struct {
	chunks            [][]dist.Flow
	count             uint32
	slots             []uint32
	seed              maphash.Seed
	notIP, unreadable int
}

// flowOf gives the fields that RSS hashes: ports only for TCP and UDP, and for no fragment.
func flowOf(p *header.Packet) dist.Flow {
	flow := dist.Flow{Version: 6, Protocol: uint8(p.Protocol), Source: p.Source.As16(), Destination: p.Destination.As16()}
	if p.Source.Is4() {
		flow = dist.Flow{Version: 4, Protocol: flow.Protocol}
		*(*[4]byte)(flow.Source[:]), *(*[4]byte)(flow.Destination[:]) = p.Source.As4(), p.Destination.As4()
	}
	if p.HasPorts && !p.Fragment && p.Protocol != layers.IPProtocolSCTP {
		flow.HasPorts, flow.SourcePort, flow.DestinationPort = true, p.SourcePort, p.DestinationPort
	}
	return flow
}

func (t *flowTable) number(p *header.Packet) uint32 {
	if t.count == 0 {
		t.seed, t.slots = maphash.MakeSeed(), make([]uint32, flowsInChunk)
		t.append(dist.Flow{})
	}
	switch {
	case p.Unreadable && !p.Fragment:
		t.unreadable++
		return 0
	case !p.IP:
		t.notIP++
		return 0
	}
	flow := flowOf(p)
	slot := t.find(&flow)
	if *slot != 0 {
		return *slot
	}
	*slot = t.count
	if t.append(flow); 2*int(t.count) > len(t.slots) {
		t.slots = make([]uint32, 2*len(t.slots))
		for n := uint32(1); n < t.count; n++ {
			*t.find(t.at(n)) = n
		}
	}
	return t.count - 1
}

func (t *flowTable) at(n uint32) *dist.Flow { return &t.chunks[n/flowsInChunk][n%flowsInChunk] }

func (t *flowTable) append(flow dist.Flow) {
	if t.count%flowsInChunk == 0 {
		t.chunks = append(t.chunks, make([]dist.Flow, flowsInChunk))
	}
	*t.at(t.count) = flow
	t.count++
}

// find returns the flow's slot, or the free one where it belongs.
func (t *flowTable) find(flow *dist.Flow) *uint32 {
	for i := maphash.Comparable(t.seed, *flow); ; i++ {
		if slot := &t.slots[i&uint64(len(t.slots)-1)]; *slot == 0 || *t.at(*slot) == *flow {
			return slot
		}
	}
}

// list returns the flows by number, and ends the table's use.
func (t *flowTable) list() []dist.Flow {
	flows := make([]dist.Flow, t.count)
	for i, chunk := range t.chunks {
		copy(flows[i*flowsInChunk:], chunk)
	}
	t.chunks, t.slots = nil, nil
	return flows
}
