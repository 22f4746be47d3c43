package trace

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"net/netip"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/model/dist"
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

func TestEveryLinkGivesTheEthernetSizeAndTheFlow(t *testing.T) {
	packet := datagram(0) // 100 bytes
	want := dist.Flow{Source: [16]byte{192, 0, 2, 1}, Destination: [16]byte{198, 51, 100, 1}, SourcePort: 1000, DestinationPort: 53, Version: 4, Protocol: udp, HasPorts: true}
	for name, c := range map[string]struct {
		link  uint32
		frame []byte
		size  uint32
	}{
		"Ethernet":       {1, ethernet(packet, 0x800), 118},
		"with checksums": {1 | 1<<26 | 2<<28, append(ethernet(packet, 0x800), 1, 2, 3, 4), 118},
		"VLAN":           {1, ethernet(packet, 0x8100, 0x800), 122},
		"two VLANs":      {1, ethernet(packet, 0x88a8, 0x8100, 0x800), 126},
		"cooked":         {113, cooked(0, packet), 118},
		"cooked v2":      {276, cooked2(3, 0, packet), 118},
		"raw":            {101, packet, 118},
		"BSD loopback":   {0, append(little.words(2), packet...), 118},
	} {
		got, err := load(pcapOf(c.link, 64, 0, c.frame, c.frame), Options{Flows: true})
		if err != nil || !slices.Equal(got.Sizes, []uint32{c.size, c.size}) || got.Flows[got.FlowOf[1]] != want {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestFlowsAreWhatRSSHashes(t *testing.T) {
	hopByHop, fragment := []byte{tcp, 0, 1, 4, 0, 0, 0, 0}, func(offset uint16) []byte { return append(large.pair(udp<<8, offset<<3|1), 0, 0, 0, 9) }
	cases := []struct {
		frame []byte
		want  string // version, protocol and destination port
	}{
		{ethernet(ip4(1, tcp, 1, 0x4000, segment(tcp, 80, 0, 0)), 0x800), "4 6 80"},
		{ethernet(ip4(1, udp, 2, 0x2000, segment(udp, 53, 0, 8)), 0x800), "4 17 0"},
		{ethernet(ip4(1, udp, 2, 2, make([]byte, 8)), 0x800), "4 17 0"},
		{ethernet(ip4(1, icmp, 3, 0, []byte{8, 0, 1, 1, 0, 0, 0, 0}), 0x800), "4 1 0"},
		{ethernet(ip6(udp, segment(udp, 443, 0, 0)), 0x86dd), "6 17 443"},
		{ethernet(ip6(0, hopByHop, segment(tcp, 22, 0, 900)), 0x86dd), "6 6 22"}, // cut just after the ports
		{ethernet(ip6(44, fragment(0), segment(udp, 53, 0, 8)), 0x86dd), "6 17 0"},
		{ethernet(ip6(44, fragment(2), make([]byte, 8)), 0x86dd), "6 17 0"},
		{ethernet(ip6(0, hopByHop, segment(tcp, 22, 0, 0)), 0x8100, 0x86dd), "0 0 0"}, // cut before them
		{ethernet(make([]byte, 30), 0x88cc), "0 0 0"},
	}
	got, err := load(pcapOf(1, 66, 0, framesOf(len(cases), func(i int) []byte { return cases[i].frame })...), Options{Flows: true})
	if err != nil || len(got.Flows) != 7 || got.Sizes[0] != 64 || len(got.Notes) != 1 || !strings.Contains(got.Notes[0], "2 of 10 packets have no flow, 1 of them") {
		t.Fatalf("got %v, %v", got, err)
	}
	for i, c := range cases {
		if flow := got.Flows[got.FlowOf[i]]; fmt.Sprint(flow.Version, flow.Protocol, flow.DestinationPort) != c.want || flow.HasPorts != (flow.DestinationPort > 0) {
			t.Errorf("packet %d has the flow %v, want %s", i+1, flow, c.want)
		}
	}
}

func TestSortingKeepsEachPacketsSizeAndFlow(t *testing.T) {
	const n = 3000 // more flows than the table starts with
	frame := func(i int) []byte {
		return ethernet(ip4(1, udp, uint16(i), 0, segment(udp, uint16(i), 0, 18+i%1000)), 0x800)
	}
	for name, place := range map[string]func(int) int{"neighbours": func(i int) int { return i ^ 1 }, "reversed": func(i int) int { return n - 1 - i }} {
		var joined []byte
		for i := range n {
			joined = append(joined, pcapOf(1, 64, place(i), frame(place(i)))...)
		}
		got, err := load(joined, Options{Flows: true})
		if err != nil {
			t.Fatal(err)
		}
		for i := range n {
			if got.Sizes[i] != uint32(64+i%1000) || got.Flows[got.FlowOf[i]].DestinationPort != uint16(i) || i > 0 && got.Gaps[i] != 100e-6 {
				t.Fatalf("%s: packet %d has %d bytes and %v", name, i, got.Sizes[i], got.Flows[got.FlowOf[i]])
			}
		}
	}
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
		add("version 2.2", little.words(epoch, tick, size, 60), frame[:60])
		add("dropped snoop", large.words(size, size, 24+size+uint32(len(pad)), uint32(min(i, 5)), epoch, tick), frame, pad)
		add("dropped pcapng", little.block(6, little.words(0, 0, tick, size, size), frame, pad),
			little.block(5, little.words(0, 0, tick), little.pair(5, 8), little.words(uint32(min(i, 3)), 0), little.pair(7, 8), little.words(2, 0)))
		add("dropped ERF", little.words(uint32((uint64(tick)<<32+5e5)/1e6), epoch), large.pair(0x82<<8|4, uint16(30+size)), large.pair(uint16(i%2), uint16(size+4)),
			make([]byte, 8+2), frame, binary.LittleEndian.AppendUint32(nil, crc32.ChecksumIEEE(frame)))
	}
	return files
}

func TestOtherFormatsGiveTheSamePackets(t *testing.T) {
	for name, data := range otherFormats(framesOf(10, func(i int) []byte { return ethernet(datagram(i), 0x800) })) {
		got, err := load(data, Options{Filter: "dst port 53"})
		if err != nil || !slices.Equal(got.Gaps[1:], slices.Repeat([]float64{100e-6}, 9)) || !slices.Equal(got.Sizes, slices.Repeat([]uint32{118}, 10)) ||
			strings.HasPrefix(name, "dropped") != strings.Contains(strings.Join(got.Notes, ""), "dropped 5 packets") {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestACaptureThatIsNotTheTrafficGetsAWarning(t *testing.T) {
	stream := func(payloads ...int) [][]byte {
		return framesOf(60, func(i int) []byte {
			return ethernet(ip4(1, tcp, uint16(i), 0, segment(tcp, 80, uint32(i), payloads[i%len(payloads)])), 0x800)
		})
	}
	syn := func(size uint16) [][]byte { // from the receiver
		packet := ip4(1, tcp, 0, 0, slices.Concat(large.pair(80, 1000), large.words(0, 0, 0x6012_0200, 0), large.pair(0x0204, size)))
		copy(packet[12:], packet[16:20])
		return [][]byte{ethernet(packet, 0x800)}
	}
	for name, c := range map[string]struct {
		link   uint32
		frames [][]byte
		want   string
	}{
		"standard frames":         {1, stream(1460, 1448, 0), ""},
		"jumbo frames":            {1, stream(8960, 8960, 8948, 4096, 1448), ""},
		"announced jumbo frames":  {1, append(syn(8960), stream(8948, 3000)...), ""},
		"jumbo datagrams":         {1, framesOf(9, func(i int) []byte { return ethernet(ip4(1, udp, uint16(i), 0, segment(udp, 1, 0, 8972)), 0x800) }), ""},
		"loopback":                {0, framesOf(9, func(i int) []byte { return append(little.words(2), stream(60_000)[i][14:]...) }), ""},
		"beyond any link":         {1, stream(14_000, 0), "30 of 60 packets were merged by offload, and stand for about 300 "},
		"two segments at a time":  {1, stream(2896, 1448, 1448), "20 of 60 packets were merged by offload, and stand for about 40 "},
		"segments of a tunnel":    {1, stream(2*1350, 3*1350, 5*1350), "60 of 60 packets were merged by offload, and stand for about 200 "},
		"beyond what was allowed": {1, append(syn(1460), stream(3000)...), "60 of 61 packets were merged by offload, and stand for about 180 "},

		"one packet over and over":  {113, framesOf(60, func(int) []byte { return cooked(0, datagram(0)) }), ""},
		"a generator's short flows": {1, framesOf(60, func(i int) []byte { return ethernet(ip4(byte(i/2), udp, 0, 0, segment(udp, 1, 0, 18)), 0x800) }), ""},
		"both directions":           {113, framesOf(60, func(i int) []byte { return cooked(uint16(i%2*4), datagram(i)) }), ""},
		"forwarded":                 {113, framesOf(60, func(i int) []byte { return cooked(uint16(i%2*4), datagram(i/2)) }), "30 of 60 packets are duplicates.*inbound"},
		"a port and its bridge":     {276, framesOf(60, func(i int) []byte { return cooked2(uint32(3+i%2), 0, datagram(i/2)) }), "30 of 60 packets are duplicates.*ifindex 3"},
		"a bond, unnamed":           {113, framesOf(60, func(i int) []byte { return cooked(0, datagram(i/3)) }), "40 of 60 packets are duplicates.*editcap"},
		"a mirror port":             {1, framesOf(60, func(i int) []byte { return ethernet(datagram(i/2), 0x800) }), "30 of 60 packets are duplicates.*editcap"},
	} {
		got, err := load(pcapOf(c.link, 96, 0, c.frames...), Options{})
		if err != nil || !notesMatch(got, c.want) {
			t.Errorf("%s: got %q, %v; want %q", name, got.Notes, err, c.want)
		}
	}
}

func TestFilterOnWhatTheCaptureRecords(t *testing.T) {
	forwarded := pcapOf(276, 96, 0, framesOf(60, func(i int) []byte { return cooked2(uint32(3+i%2), uint16(i%2*4), datagram(i/2)) })...)
	for _, filter := range []string{"inbound", "outbound and udp", "ifindex 4"} {
		if got, err := load(forwarded, Options{Filter: filter}); len(got.Gaps) != 30 || got.Gaps[1] != 200e-6 || got.Notes != nil {
			t.Errorf("%s: got %v, %v", filter, got, err)
		}
	}
	frames := framesOf(4, func(i int) []byte { return ethernet(datagram(i), 0x800) })
	for _, c := range []struct {
		data         []byte
		filter, want string
	}{
		{pcapOf(1, 96, 0, frames...), "inbound", "does not say which packets are inbound"},
		{pcapOf(1, 96, 0, frames...), "ifindex 1", "has no ifindex"},
		{pcapOf(1, 96, 0, frames...), "tcp", "keeps 0 of the 4 packets"},
		{pcapOf(1, 34, 0, frames...), "port 53", "the headers of 4 are cut off"},
		{[]byte("0.5\n0.25\n0.5\n"), "tcp", "this is text"},
	} {
		if _, err := load(c.data, Options{Filter: c.filter}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.filter, err, c.want)
		}
	}
}

// flowCapture has packets of mixed sizes in a thousand flows.
func flowCapture(packets int) []byte {
	payloads := []int{18, 148, 18, 72}
	return pcapOf(1, 48, 0, framesOf(packets, func(i int) []byte {
		return ethernet(ip4(1, udp, uint16(i), 0, segment(udp, uint16(i*7%1000), 0, payloads[i%4])), 0x800)
	})...)
}

func TestFlowsTakeUnder24BytesAPacket(t *testing.T) {
	allocated := func(data []byte) float64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		got, err := load(data, Options{Flows: true})
		if runtime.ReadMemStats(&after); err != nil || len(got.Flows) != 1001 {
			t.Fatalf("got %d flows, %v", len(got.Flows), err)
		}
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	if each := (allocated(flowCapture(150_000)) - allocated(flowCapture(50_000))) / 100_000; each > 24 {
		t.Errorf("a further packet takes %.1f bytes", each)
	}
}

func BenchmarkDecode(b *testing.B) {
	const packets = 1_000_000
	data := flowCapture(packets)
	for name, o := range map[string]Options{"times": {}, "flows": {Flows: true}, "filter": {Filter: "udp and not port 22"}} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := load(data, o); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N)*packets/b.Elapsed().Seconds(), "packets/s")
		})
	}
}
