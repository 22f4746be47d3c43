package capture

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"

	"github.com/gopacket/gopacket/layers"
)

// Endace's Extensible Record Format has no file header, only records.
const (
	erfHeader                 = 16
	linkERF   layers.LinkType = 197 // such records within pcap or pcapng

	erfPOS, erfEthernet, erfIPv4, erfIPv6 = 1, 2, 22, 23
	erfCounters, erfFlowCounters          = 13, 14
	erfMetadata, erfLastType, erfPadding  = 27, 29, 48
)

// erfColoredEthernet lists the types of Ethernet record that have a classification in place of the count of drops.
var erfColoredEthernet = []byte{11, 16, 20}

func erfType(record []byte) byte { return record[8] & 0x7f }
func erfSize(record []byte) int  { return int(binary.BigEndian.Uint16(record[10:])) }

func isERFRecord(record []byte) bool {
	kind := erfType(record)
	return (kind > 0 && kind <= erfLastType || kind == erfPadding) && erfSize(record) >= erfHeader
}

// isERF is true if a usual type of record comes first, and the next ones follow it soundly. No text has these types' bytes beside a NUL.
func isERF(head []byte) bool {
	const enough, year = 8, 365 * 86400
	usual := append([]byte{erfPOS, erfEthernet, erfIPv4, erfIPv6, erfMetadata}, erfColoredEthernet...)
	if len(head) < erfHeader || !slices.Contains(usual, erfType(head)) || erfSize(head) > len(head) || bytes.IndexByte(head, 0) < 0 {
		return false
	}
	first := int64(binary.LittleEndian.Uint32(head[4:]))
	for n := 0; n < enough && len(head) >= erfHeader; n++ {
		second := int64(binary.LittleEndian.Uint32(head[4:]))
		if !isERFRecord(head) || erfType(head) != erfPadding && erfType(head) != erfMetadata && n > 1 && max(second-first, first-second) > year {
			return false
		}
		first, head = second, head[min(len(head), erfSize(head)):]
	}
	return true
}

func (r *reader) readERF() error {
	for {
		head, err := r.peek(erfHeader)
		if err != nil {
			return err
		}
		if !isERFRecord(head) {
			return corrupt("there is no ERF record of type %d and %d bytes", erfType(head), erfSize(head))
		}
		record, err := r.take(erfSize(head))
		if err != nil {
			return err
		}
		if err := r.emitERF(record); err != nil {
			return err
		}
	}
}

func (r *reader) emitWrappedERF() error {
	outer := r.record
	if len(outer.Data) < erfHeader {
		return corrupt("it is too short for its ERF header")
	}
	err := r.emitERF(outer.Data)
	r.record = outer
	return err
}

func (r *reader) emitERF(record []byte) error {
	stamp, data := binary.LittleEndian.Uint64(record), record[erfHeader:]
	for more := record[8]&0x80 != 0; more && len(data) >= 8; data = data[8:] { // extension headers
		more = data[0]&0x80 != 0
	}
	r.record = Record{
		Time: int64(stamp>>32)*1e9 + int64((stamp&(1<<32-1)*1e9+1<<31)>>32), Length: int(binary.BigEndian.Uint16(record[14:])),
		Link: linkUnknown, Interface: int(record[9] & 3),
	}
	kind := erfType(record)
	switch {
	case kind == erfMetadata, kind == erfPadding, kind == erfCounters, kind == erfFlowCounters:
		return nil
	case kind == erfEthernet, slices.Contains(erfColoredEthernet, kind):
		data = data[min(2, len(data)):]
		r.record.Link, r.record.Checksum = layers.LinkTypeEthernet, erfChecksum(data, r.record.Length, record[9])
	case kind == erfIPv4, kind == erfIPv6:
		r.record.Link = layers.LinkTypeRaw
	}
	if kind == erfPOS || kind == erfEthernet || kind == erfIPv4 || kind == erfIPv6 {
		r.Dropped += uint64(binary.BigEndian.Uint16(record[12:]))
	}
	r.record.Data = data[:min(len(data), r.record.Length)] // records are padded
	return r.emit()
}

// erfChecksum is the 4 bytes that the format counts in a frame's length, unless a whole and undamaged frame shows that its writer left them out.
func erfChecksum(frame []byte, length int, flags byte) int {
	const size, receiveError = 4, 1 << 4
	if length >= size && len(frame) >= length && flags&receiveError == 0 {
		sum, end := crc32.ChecksumIEEE(frame[:length-size]), frame[length-size:]
		if sum != binary.LittleEndian.Uint32(end) && sum != binary.BigEndian.Uint32(end) {
			return 0
		}
	}
	return size
}
