package capture

import (
	"fmt"
	"math/bits"

	"github.com/gopacket/gopacket/layers"
)

// Block types and option codes of pcapng.
const (
	sectionBlock    = 0x0a0d0d0a
	interfaceBlock  = 1
	oldPacketBlock  = 2
	simpleBlock     = 3
	statisticsBlock = 5
	packetBlock     = 6

	resolutionOption, checksumOption, offsetOption = 9, 13, 14 // of an interface
	flagsOption, dropCountOption                   = 2, 4      // of a packet
	interfaceDropsOption, systemDropsOption        = 5, 7      // of statistics

	maxInterfaces = 1 << 16
)

var errShortBlock = corrupt("a block's length is corrupt: it is too short for what it holds")

func isPcapng(head []byte) bool {
	return len(head) >= markSize && string(head[:4]) == "\x0a\x0d\x0d\x0a" && (string(head[8:12]) == "\x1a\x2b\x3c\x4d" || string(head[8:12]) == "\x4d\x3c\x2b\x1a")
}

// pcapngFile is the state of a file's current section.
type pcapngFile struct {
	*reader
	byteOrder
	interfaces []pcapngInterface
	unstamped  int // packets without a timestamp
}

type pcapngInterface struct {
	link      layers.LinkType
	checksum  int
	perSecond uint64 // ticks
	offset    int64  // seconds
	// A writer may report the same drops twice: with the packets, and as running totals.
	droppedBetween, droppedByInterface, droppedBySystem uint64
}

func (r *reader) readPcapng() error {
	f := &pcapngFile{reader: r}
	var err error
	for err == nil {
		err = f.readBlock()
	}
	f.endSection()
	// Replaying the rest would understate the load, so one such packet is as bad as all.
	if f.unstamped > 0 {
		return fmt.Errorf("%d of its %d packets have no timestamps (they are Simple Packet Blocks), so their arrivals are unknown; "+
			"capture again with tcpdump or dumpcap", f.unstamped, f.unstamped+r.Packets)
	}
	return err
}

func (f *pcapngFile) endSection() {
	for _, i := range f.interfaces {
		f.Dropped += max(i.droppedBetween, i.droppedByInterface+i.droppedBySystem)
	}
	f.interfaces = f.interfaces[:0]
}

func (f *pcapngFile) readBlock() error {
	head, err := f.peek(markSize)
	if err != nil {
		return err
	}
	kind := f.uint32(head)
	switch {
	case kind == packetBlock:
	case isPcapng(head):
		f.big = head[8] == 0x1a
	case kind == sectionBlock:
		return corrupt("a section header has no byte-order mark")
	case startsFile(head):
		return errNextFile
	}
	length := f.uint32(head[4:])
	if length < 12 || length%4 != 0 || length > maxRecord {
		return corrupt("a block length of %d bytes is corrupt: it must be a multiple of 4 from 12 to the limit of %d MiB", length, maxRecord>>20)
	}
	block, err := f.take(int(length))
	if err != nil {
		return err
	}
	if again := f.uint32(block[length-4:]); again != length {
		return corrupt("a block's length is corrupt: %d bytes at its start and %d at its end", length, again)
	}
	switch body := block[8 : length-4]; kind {
	case packetBlock, oldPacketBlock:
		return f.readPacket(kind, body)
	case sectionBlock:
		return f.readSection(body)
	case interfaceBlock:
		return f.readInterface(body)
	case statisticsBlock:
		return f.readStatistics(body)
	case simpleBlock:
		f.unstamped++
	}
	return nil
}

func (f *pcapngFile) readSection(body []byte) error {
	if f.endSection(); len(body) < 16 {
		return errShortBlock
	}
	if major := f.uint16(body[4:]); major != 1 {
		return corrupt("there is no pcapng of version %d", major)
	}
	return nil
}

// options shows each option to visit.
func (f *pcapngFile) options(options []byte, visit func(code uint16, value []byte)) error {
	for len(options) >= 4 && f.uint16(options) != 0 {
		length := int(f.uint16(options[2:]))
		padded := 4 + (length+3)&^3
		if padded > len(options) {
			return errShortBlock
		}
		visit(f.uint16(options), options[4:4+length])
		options = options[padded:]
	}
	return nil
}

func (f *pcapngFile) readInterface(body []byte) error {
	if len(body) < 8 {
		return errShortBlock
	}
	if len(f.interfaces) == maxInterfaces {
		return corrupt("a section has more than the limit of %d interfaces", maxInterfaces)
	}
	i, resolution := pcapngInterface{link: layers.LinkType(f.uint16(body))}, byte(6)
	err := f.options(body[8:], func(code uint16, value []byte) {
		switch {
		case code == resolutionOption && len(value) == 1:
			resolution = value[0]
		case code == offsetOption && len(value) == 8:
			i.offset = int64(f.uint64(value))
		case code == checksumOption && len(value) == 1:
			if i.checksum = int(value[0]); i.checksum >= 8 { // some write bits, and some bytes
				i.checksum /= 8
			}
		}
	})
	if err != nil {
		return err
	}
	i.perSecond, err = ticksPerSecond(resolution)
	f.interfaces = append(f.interfaces, i)
	return err
}

// ticksPerSecond reads if_tsresol: a negative power of 10 or, with the top bit set, of 2.
func ticksPerSecond(resolution byte) (uint64, error) {
	base, ticks := uint64(10), uint64(1)
	if resolution&0x80 != 0 {
		base = 2
	}
	for range resolution & 0x7f {
		var overflow uint64
		if overflow, ticks = bits.Mul64(ticks, base); overflow != 0 {
			return 0, corrupt("an interface has the impossible timestamp resolution %d^-%d s", base, resolution&0x7f)
		}
	}
	return ticks, nil
}

// time reports false beyond [MaxTime].
func (i *pcapngInterface) time(ticks uint64) (int64, bool) {
	const maxOffset = MaxTime / 1_000_000_000
	high, low := bits.Mul64(ticks, 1e9)
	if high >= i.perSecond || i.offset > maxOffset || i.offset < -maxOffset {
		return 0, false
	}
	nanoseconds, _ := bits.Div64(high, low, i.perSecond)
	now := int64(nanoseconds) + i.offset*1e9
	return now, nanoseconds <= MaxTime && now <= MaxTime
}

func (f *pcapngFile) readStatistics(body []byte) error {
	if len(body) < 12 || f.uint32(body) >= uint32(len(f.interfaces)) {
		return nil // the packets are none the worse for it
	}
	i := &f.interfaces[f.uint32(body)]
	_ = f.options(body[12:], func(code uint16, value []byte) {
		switch {
		case len(value) != 8 || int64(f.uint64(value)) < 0: // all ones stand for "unknown"
		case code == interfaceDropsOption:
			i.droppedByInterface = f.uint64(value)
		case code == systemDropsOption:
			i.droppedBySystem = f.uint64(value)
		}
	})
	return nil
}

func (f *pcapngFile) readPacket(kind uint32, body []byte) error {
	const header = 20
	if len(body) < header || f.uint32(body[12:]) > uint32(len(body)-header) {
		return errShortBlock
	}
	id, captured := f.uint32(body), int(f.uint32(body[12:]))
	if kind == oldPacketBlock {
		id = uint32(f.uint16(body))
	}
	if id >= uint32(len(f.interfaces)) {
		return corrupt("it names interface %d, which the file does not describe", id)
	}
	i := &f.interfaces[id]
	now, ok := i.time(uint64(f.uint32(body[4:]))<<32 | uint64(f.uint32(body[8:])))
	if !ok {
		return corrupt("its timestamp is beyond the year 2115")
	}
	if drops := f.uint16(body[2:]); kind == oldPacketBlock && drops != 0xffff {
		i.droppedBetween += uint64(drops)
	}
	r := &f.record
	r.Time, r.Data, r.Length = now, body[header:header+captured], int(f.uint32(body[16:]))
	r.Checksum, r.Link, r.Interface, r.Direction = i.checksum, i.link, int(id), Unrecorded
	if options := body[header+(captured+3)&^3:]; len(options) > 0 {
		f.readPacketOptions(options, i)
	}
	return f.emit()
}

func (f *pcapngFile) readPacketOptions(options []byte, i *pcapngInterface) {
	_ = f.options(options, func(code uint16, value []byte) { // the packet is sound without them
		switch {
		case code == flagsOption && len(value) == 4:
			flags := f.uint32(value)
			f.record.Direction = [...]Direction{Unrecorded, Inbound, Outbound, Unrecorded}[flags&3]
			if checksum := int(flags >> 5 & 15); checksum > 0 {
				f.record.Checksum = checksum
			}
		case code == dropCountOption && len(value) == 8 && int64(f.uint64(value)) > 0:
			i.droppedBetween += f.uint64(value)
		}
	})
}
