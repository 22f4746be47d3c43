package trace

import (
	"bufio"
	"bytes"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/input/trace/capture"
	"github.com/pktq/pktq/internal/input/trace/header"
	"github.com/pktq/pktq/model/dist"
)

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
		"through NAT": {113, framesOf(60, func(i int) []byte {
			return cooked(uint16(i%2*4), ip4(byte(i%2), udp, uint16(1+i/2), 0, segment(udp, uint16(i), 0, 9)))
		}), "30 of 60 packets are duplicates.*inbound"},
		"merged under MPLS": {1, framesOf(4, func(int) []byte { return ethernet(make([]byte, 15_000), 0x8847) }), "4 of 4 packets were merged by offload, and stand for about 40 "},
		"a mirror port":     {1, framesOf(60, func(i int) []byte { return ethernet(datagram(i/2), 0x800) }), "30 of 60 packets are duplicates.*editcap"},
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

// FuzzRecords holds that whatever is read decodes to a consistent packet. Its small buffer makes it quick, and makes records overflow it.
func FuzzRecords(f *testing.F) {
	frames := [][]byte{
		ethernet(datagram(1), 0x8100, 0x800), ethernet(ip6(44, make([]byte, 8), segment(tcp, 1, 0, 0)), 0x86dd),
		ethernet(ip6(60, []byte{udp, 0, 1, 4, 0, 0, 0, 0}, segment(udp, 1, 0, 600)), 0x86dd), ethernet(append(large.words(0x10800, 0x6040001), make([]byte, 20)...), 0x806),
	}
	for _, data := range otherFormats(frames) {
		f.Add(data)
	}
	f.Add(append(pcapOf(276, 96, 0, cooked2(1, 0, datagram(1))), pcapOf(113, 96, 0, cooked(4, datagram(1)))...))
	f.Fuzz(func(t *testing.T, data []byte) {
		var decoder header.Decoder
		_, _ = capture.Read(bufio.NewReaderSize(bytes.NewReader(data), 512), func(r *capture.Record) error {
			if p := decoder.Decode(r); len(r.Data) > r.Length || header.FrameSize(r) < 64 || p.HasPorts && !p.IP || p.IP && p.Source.BitLen() != p.Destination.BitLen() {
				t.Errorf("%v is decoded as %v", r, p)
			}
			return nil
		})
	})
}
