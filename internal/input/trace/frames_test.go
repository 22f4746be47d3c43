package trace

import (
	"encoding/binary"
	"hash/crc32"
	"net/netip"
	"slices"
)

const tcp, udp, icmp = 6, 17, 1

// segment is a TCP or UDP header from port 1000 to the given one, with that many bytes after it.
func segment(protocol byte, port uint16, sequence uint32, payload int) []byte {
	head := slices.Concat(large.pair(1000, port), large.pair(uint16(8+payload), 0))
	if protocol == tcp {
		head = slices.Concat(large.pair(1000, port), large.words(sequence, 1, 0x5010_0200, 0))
	}
	return append(head, make([]byte, payload)...)
}

// ip4 goes from 192.0.2.host to 198.51.100.1.
func ip4(host, protocol byte, id, fragment uint16, body []byte) []byte {
	return slices.Concat(large.pair(0x4500, uint16(20+len(body))), large.pair(id, fragment), []byte{64, protocol, 0, 0, 192, 0, 2, host, 198, 51, 100, 1}, body)
}

func ip6(next byte, body ...[]byte) []byte {
	rest := slices.Concat(body...)
	return slices.Concat(large.words(6<<28), large.pair(uint16(len(rest)), uint16(next)<<8|64),
		netip.MustParseAddr("2001:db8::1").AsSlice(), netip.MustParseAddr("2001:db8::2").AsSlice(), rest)
}

// ethernet takes the types of any tags and of the packet.
func ethernet(packet []byte, types ...uint16) []byte {
	frame := large.AppendUint16([]byte{2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1}, types[0])
	for _, next := range types[1:] {
		frame = append(frame, large.pair(7, next)...)
	}
	return append(frame, packet...)
}

func cooked(packetType uint16, packet []byte) []byte {
	return slices.Concat(large.pair(packetType, 1), large.pair(6, 0), large.words(1), large.pair(0, 0x800), packet)
}

func cooked2(device uint32, packetType uint16, packet []byte) []byte {
	return slices.Concat(large.pair(0x800, 0), large.words(device), large.pair(1, packetType<<8|6), large.words(1, 0), packet)
}

func datagram(i int) []byte { return ip4(1, udp, uint16(i+1), 0, segment(udp, 53, 0, 72)) }

func framesOf(n int, frame func(i int) []byte) (frames [][]byte) {
	for i := range n {
		frames = append(frames, frame(i))
	}
	return frames
}

// pcapOf stamps the frames 100 µs apart, from the given one's time on.
func pcapOf(link uint32, snap, from int, frames ...[]byte) []byte {
	data := slices.Concat(little.words(0xa1b2c3d4), little.pair(2, 4), little.words(0, 0, uint32(snap), link))
	for i, frame := range frames {
		kept, tick := frame[:min(len(frame), snap)], uint32(from+i)*100
		data = append(append(data, little.words(epoch+tick/1e6, tick%1e6, uint32(len(kept)), uint32(len(frame)))...), kept...)
	}
	return data
}

// otherFormats hold the frames 100 µs apart, and say that 5 packets were dropped if the format can.
func otherFormats(frames [][]byte) map[string][]byte {
	pcap := func(magic uint32, minor uint16) []byte {
		return slices.Concat(little.words(magic), little.pair(2, minor), little.words(0, 0, 65535, 1))
	}
	files := map[string][]byte{
		"modified": pcap(0xa1b2cd34, 4), "SuSE": pcap(0xa1b2cd34, 4), "Red Hat": pcap(0xa1b2c3d4, 4), "Nokia": pcap(0xa1b2c3d4, 4), "version 2.2": pcap(0xa1b2c3d4, 2),
		"dropped snoop":  append([]byte("snoop\x00\x00\x00"), large.words(2, 4)...),
		"dropped pcapng": slices.Concat(little.section(), little.device(1, 6, epoch)),
		"dropped ERF":    slices.Concat(little.words(0, epoch), large.pair(27<<8, 24), large.words(0, 0, 0)),
	}
	add := func(name string, parts ...[]byte) { files[name] = append(files[name], slices.Concat(parts...)...) }
	for i, frame := range frames {
		tick, size, pad := uint32(100*i), uint32(len(frame)), make([]byte, -len(frame)&3)
		for name, extra := range map[string]int{"modified": 8, "SuSE": 12, "Red Hat": 8, "Nokia": 4} {
			add(name, little.words(epoch, tick, size, size), make([]byte, extra), frame)
		}
		add("version 2.2", little.words(epoch, tick, size, 44), frame[:44])
		add("dropped snoop", large.words(size, size, 24+size+uint32(len(pad)), uint32(min(i, 5)), epoch, tick), frame, pad)
		add("dropped pcapng", little.block(6, little.words(0, 0, tick, size, size), frame, pad),
			little.block(5, little.words(0, 0, tick), little.pair(5, 8), little.words(uint32(min(i, 3)), 0), little.pair(7, 8), little.words(2, 0)))
		add("dropped ERF", little.words(uint32((uint64(tick)<<32+5e5)/1e6), epoch), large.pair(0x82<<8|4, uint16(30+size)), large.pair(uint16(i%2), uint16(size+4)),
			make([]byte, 8+2), frame, binary.LittleEndian.AppendUint32(nil, crc32.ChecksumIEEE(frame)))
	}
	return files
}
