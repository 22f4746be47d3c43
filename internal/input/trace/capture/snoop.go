package capture

import (
	"bytes"
	"encoding/binary"

	"github.com/gopacket/gopacket/layers"
)

// linkUnknown stands for a link that has no number in pcap, or whose headers are not decoded.
const linkUnknown layers.LinkType = 0xffff

func isSnoop(head []byte) bool { return bytes.HasPrefix(head, []byte("snoop\x00\x00\x00")) }

// readSnoop follows RFC 1761.
func (r *reader) readSnoop() error {
	const fileHeader, header = 16, 24
	const ieee8023, ethernet = 0, 4
	head, err := r.take(fileHeader)
	if err != nil {
		return err
	}
	word := func(i int) uint32 { return binary.BigEndian.Uint32(head[4*i:]) }
	if word(2) < 2 || word(2) > 5 {
		return corrupt("snoop files of version %d are not read", word(2))
	}
	r.record = Record{Link: linkUnknown, Interface: NoInterface}
	if word(3) == ieee8023 || word(3) == ethernet {
		r.record.Link = layers.LinkTypeEthernet
	}
	for before := r.Dropped; err == nil; err = r.emit() {
		if head, err = r.peek(fileHeader); err != nil {
			return err
		}
		captured, size := word(1), word(2)
		switch {
		case startsFile(head):
			return errNextFile
		case size > maxRecord:
			return errTooLong(size)
		case uint64(captured)+header > uint64(size):
			return corrupt("a record of %d bytes cannot hold a packet of %d", size, captured)
		}
		if head, err = r.take(int(size)); err != nil {
			return err
		}
		r.record.Time, r.record.Length, r.record.Data = int64(word(4))*1e9+int64(word(5))*1000, int(word(0)), head[header:header+captured]
		r.Dropped = max(r.Dropped, before+uint64(word(3)))
	}
	return err
}
