package trace

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"maps"
	"math/bits"
	"net/netip"

	"github.com/gopacket/gopacket/layers"

	"github.com/pktq/pktq/internal/input/trace/capture"
	"github.com/pktq/pktq/internal/input/trace/header"
)

const (
	// A packet that passes a host is seen again within crossingTime nanoseconds, and one that a mirror port
	// or a bond repeats within repeatTime. Retransmissions come later.
	crossingTime, repeatTime = 10_000_000, 1_000_000
	// maxCopies is how often a packet is seen on its way through stacked devices. A generator's come more often.
	maxCopies = 4
)

// duplicateCheck finds packets that were captured more than once: at another interface or in the other direction, or,
// which the capture may not tell apart, at the same.
type duplicateCheck struct {
	recent           *[1 << 12]sighting
	entries          *[1 << 10]entry
	translates       bool
	elsewhere, again int
	checked          int
	serial           uint64 // of the last packet
	first, second    place  // at which one packet was seen
	inText           bool
}

type sighting struct {
	packet uint64
	time   int64
	place  place
	copies int // at the same place, or -1 if the packet is one that its sender repeats
}

type place struct {
	device    int
	direction capture.Direction
}

// isSuspect is true of a capture that can see a packet twice, or has been found to.
func (c *duplicateCheck) isSuspect(r *capture.Record) bool {
	return c.elsewhere > 0 || c.repeats() || r.Link == layers.LinkTypeLinuxSLL || r.Link == layers.LinkTypeLinuxSLL2
}

// repeats is false of the few copies that are the traffic's own, such as duplicate ACKs over IPv6.
func (c *duplicateCheck) repeats() bool { return 10*c.again > c.checked }

func mix(hash, word uint64) uint64 {
	high, low := bits.Mul64(hash^word^0xa0761d6478bd642f, 0xe7037ed1a0b428db)
	return high ^ low
}

func mixBytes(hash uint64, data []byte) uint64 {
	for ; len(data) >= 8; data = data[8:] {
		hash = mix(hash, binary.LittleEndian.Uint64(data))
	}
	for _, b := range data {
		hash = mix(hash, uint64(b))
	}
	return hash
}

// identity leaves out what forwarding changes: the link's header, the hop count and IP's checksum.
func identity(p *header.Packet) uint64 {
	source, destination := p.Source.As16(), p.Destination.As16()
	hash := mixBytes(mixBytes(uint64(p.ID)<<32|uint64(p.Length)<<8|uint64(p.Protocol), source[:]), destination[:])
	return mixBytes(hash, p.Transport[:min(len(p.Transport), 24)])
}

// serial is what tells a packet from the one before it in a real sender's traffic: IP's identification, and TCP's sequence number.
func serial(p *header.Packet) uint64 {
	if p.Protocol == layers.IPProtocolTCP && len(p.Transport) >= 8 {
		return uint64(p.ID)<<32 | uint64(binary.BigEndian.Uint32(p.Transport[4:]))
	}
	return uint64(p.ID)
}

func (c *duplicateCheck) add(r *capture.Record, p *header.Packet) {
	if c.checked++; !p.IP || p.Unreadable {
		return
	}
	now := sighting{packet: identity(p), time: r.Time, place: place{p.Interface, p.Direction}}
	if c.checked > 1 && serial(p) == c.serial && r.Link != layers.LinkTypeLinuxSLL { // which alone hides the interface
		now.copies = -1
	}
	c.serial = serial(p)
	found := c.elsewhere
	if c.see(now); c.elsewhere == found && p.ID != 0 && p.Direction != capture.Unrecorded && (c.checked < examined || c.translates) {
		c.seeTranslated(p, now)
	}
}

// entry is a packet that came in.
type entry struct {
	sighting
	source, destination netip.Addr
}

// seeTranslated finds a packet that goes out as it came in but for one address, as through NAT.
func (c *duplicateCheck) seeTranslated(p *header.Packet, now sighting) {
	if c.entries == nil {
		c.entries = new([1 << 10]entry)
	}
	now.packet = mix(serial(p), uint64(p.Length)<<8|uint64(p.Protocol))
	switch before := &c.entries[now.packet%uint64(len(c.entries))]; {
	case p.Direction == capture.Inbound:
		*before = entry{now, p.Source, p.Destination}
	case before.packet == now.packet && now.time-before.time <= crossingTime && (before.source == p.Source) != (before.destination == p.Destination):
		c.elsewhere++
		c.first, c.second, c.translates = before.place, now.place, true
	}
}

func (c *duplicateCheck) see(now sighting) {
	if c.recent == nil {
		c.recent = new([1 << 12]sighting)
	}
	before := &c.recent[now.packet%uint64(len(c.recent))]
	switch since := max(now.time-before.time, before.time-now.time); {
	case before.packet != now.packet, before.place != now.place && since > crossingTime:
		*before = now
	case before.place != now.place:
		c.elsewhere++
		c.first, c.second = before.place, now.place
	case before.copies >= 0 && before.copies < maxCopies-1 && since <= repeatTime:
		before.copies++
		c.again++
	default:
		c.again -= max(before.copies, 0)
		before.copies, before.time = -1, now.time
	}
}

func (c *duplicateCheck) note(packets int) string {
	copies, remedy := c.elsewhere, "keep one of each with "
	switch {
	case c.repeats() || c.inText:
		copies, remedy = copies+c.again, "capture on one interface, or drop the copies from the capture with editcap -d"
	case c.first.direction != c.second.direction:
		remedy += option("filter", "inbound")
	default:
		remedy += option("filter", fmt.Sprintf(`"ifindex %d"`, c.first.device))
	}
	if copies == 0 {
		return ""
	}
	return fmt.Sprintf("%d of %d packets are duplicates, seen twice as with tcpdump -i any or a mirror port; %s", copies, packets, remedy)
}

// overlapCheck finds records that are in two files, as when a pattern matches a capture and its compressed copy.
// It keeps a sample that it thins by the records' times, so that the same ones are kept of every file.
type overlapCheck struct {
	fileOf map[recordKey]int
	shared map[recordKey]int // how many further files have it
	mask   uint64
	files  [2]int // two that share a record
}

type recordKey struct {
	stamp   uint64 // a hash of the time
	content uint32
}

func (c *overlapCheck) add(r *capture.Record, file int) {
	const sample = 1 << 13
	key := recordKey{stamp: mix(0, uint64(r.Time))}
	if key.stamp&c.mask != 0 {
		return
	}
	if c.fileOf == nil {
		c.fileOf, c.shared = map[recordKey]int{}, map[recordKey]int{}
	}
	key.content = crc32.Update(uint32(r.Length), crc32.IEEETable, r.Data[:min(len(r.Data), 64)])
	if other, known := c.fileOf[key]; known && other != file {
		c.shared[key]++
		c.files = [2]int{other, file}
	}
	if c.fileOf[key] = file; len(c.fileOf) > sample {
		c.mask = c.mask<<1 | 1
		for _, m := range []map[recordKey]int{c.fileOf, c.shared} {
			maps.DeleteFunc(m, func(key recordKey, _ int) bool { return key.stamp&c.mask != 0 || c.mask == 1<<64-1 })
		}
	}
}

func (c *overlapCheck) note(parts []*part) string {
	var copies uint64
	for _, n := range c.shared {
		copies += uint64(n) * (c.mask + 1)
	}
	if copies == 0 {
		return ""
	}
	about := map[bool]string{true: "about "}[c.mask != 0]
	return fmt.Sprintf("%s%d packets are duplicates that count twice, as they are in several files, such as %s and %s; name each part of the capture once",
		about, copies, parts[c.files[0]].name, parts[c.files[1]].name)
}
