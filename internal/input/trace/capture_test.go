package trace

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/input/table"
	"github.com/pktq/pktq/model/dist"
)

const epoch = 1_700_000_000

// writer lays out captures byte by byte, apart from the library that reads them.
type writer struct{ binary.AppendByteOrder }

var little, large = writer{binary.LittleEndian}, writer{binary.BigEndian}

func (w writer) words(words ...uint32) (data []byte) {
	for _, word := range words {
		data = w.AppendUint32(data, word)
	}
	return data
}

func (w writer) pair(a, b uint16) []byte { return w.AppendUint16(w.AppendUint16(nil, a), b) }

// pcap takes the ticks of each packet after the epoch.
func (w writer) pcap(perSecond uint32, ticks ...uint32) []byte {
	magic := map[uint32]uint32{1e6: 0xa1b2c3d4, 1e9: 0xa1b23c4d}[perSecond]
	data := slices.Concat(w.words(magic), w.pair(2, 4), w.words(0, 0, math.MaxUint32, 1))
	for _, tick := range ticks {
		for _, word := range []uint32{epoch + tick/perSecond, tick % perSecond, 4, 64, 0} {
			data = w.AppendUint32(data, word)
		}
	}
	return data
}

func (w writer) block(kind uint32, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	return slices.Concat(w.words(kind, uint32(len(body)+12)), body, w.words(uint32(len(body)+12)))
}

func (w writer) section() []byte {
	return w.block(0x0a0d0d0a, w.words(0x1a2b3c4d), w.pair(1, 0), w.words(math.MaxUint32, math.MaxUint32))
}

func (w writer) device(linkType uint16, resolution byte, offset uint64) []byte {
	return w.block(1, w.pair(linkType, 0), w.words(0), w.pair(9, 1), []byte{resolution, 0, 0, 0}, w.pair(14, 8), w.AppendUint64(nil, offset), w.pair(0, 0))
}

func (w writer) packet(device uint32, ticks uint64) []byte {
	return w.block(6, w.words(device, uint32(ticks>>32), uint32(ticks), 4, 64, 0))
}

func gzipped(data []byte) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write(data)
	_ = w.Close()
	return packed.Bytes()
}

func load(data []byte, o Options) (Capture, error) { return loadFiles(o, data) }

func loadFiles(o Options, files ...[]byte) (Capture, error) {
	l, err := newLoader(o, len(files))
	for i, data := range files {
		var content io.Reader
		if err == nil {
			content, err = table.Unpack(bytes.NewReader(data))
		}
		if err == nil {
			_, err = l.read(fmt.Sprint("file", i+1), content)
		}
	}
	if err != nil {
		return Capture{}, err
	}
	return l.finish("all")
}

// mixed has packets at 0, 0.25, 0.75, 2, 2.5 and 3 s, each by another clock.
var mixed = slices.Concat(
	little.section(), little.device(1, 9, 0), little.device(101, 0x80|32, 0), little.device(113, 0x80|10, epoch), little.device(0, 0, 0),
	little.packet(0, epoch*1e9), little.packet(1, epoch<<32|1<<30), little.block(0xbad, make([]byte, 300_000)), little.packet(2, 768), little.packet(3, epoch+2),
	large.section(), large.device(1, 12, epoch), large.block(1, large.pair(1, 0), large.words(0)),
	large.packet(0, 2.5e12), large.block(2, large.pair(1, 0xffff), large.AppendUint64(nil, (epoch+3)*1e6), large.words(0, 64)))

func TestCaptureFormats(t *testing.T) {
	for name, c := range map[string]struct {
		data []byte
		gaps []float64
	}{
		"microseconds":             {little.pcap(1e6, 999_999, 1_000_000, 1_000_003), []float64{2e-6, 1e-6, 3e-6}},
		"microseconds, big-endian": {large.pcap(1e6, 0, 1, 4), []float64{2e-6, 1e-6, 3e-6}},
		"nanoseconds":              {little.pcap(1e9, 7, 8, 11), []float64{2e-9, 1e-9, 3e-9}},
		"nanoseconds, big-endian":  {large.pcap(1e9, 7, 8, 11), []float64{2e-9, 1e-9, 3e-9}},
		"pcapng":                   {mixed, []float64{0.6, 0.25, 0.5, 1.25, 0.5, 0.5}},
	} {
		for _, data := range [][]byte{c.data, gzipped(c.data)} {
			if got, err := load(data, Options{}); !slices.Equal(got.Gaps, c.gaps) || got.Notes != nil {
				t.Errorf("%s: got %v, %v", name, got, err)
			}
		}
	}
}

func TestOddTimingGetsANote(t *testing.T) {
	got, err := load(little.pcap(1e9, 5, 1, 9, 2), Options{})
	if err != nil || !slices.Equal(got.Gaps[1:], []float64{1e-9, 3e-9, 4e-9}) || got.Duration != 8e-9 || !strings.Contains(got.Notes[0], "2 of 4 packets were out of time order") {
		t.Errorf("got %v, %v", got, err)
	}
	var coarse, jump []uint32
	for i := range uint32(200) {
		coarse, jump = append(coarse, i/3), append(jump, i+i/100*1e6)
	}
	for want, ticks := range map[string][]uint32{"clock's step of 1us": coarse, "jump of the clock": jump} {
		if got, err := load(little.pcap(1e6, ticks...), Options{}); len(got.Notes) != 1 || !strings.Contains(got.Notes[0], want) {
			t.Errorf("got %v, %v; want %q", got.Notes, err, want)
		}
	}
}

func TestACutCaptureIsUsedUpToTheCut(t *testing.T) {
	ng := slices.Concat(little.section(), little.device(1, 6, 0), little.packet(0, 1), little.packet(0, 2), little.packet(0, 4), little.packet(0, 8))
	for record, data := range map[int][]byte{20: little.pcap(1e6, 1, 2, 4, 8), 36: ng} {
		for missing := 1; missing < record; missing++ {
			if got, err := load(data[:len(data)-missing], Options{}); got.Duration != 3e-6 || len(got.Notes) != 1 || !strings.Contains(got.Notes[0], "cut off") {
				t.Errorf("without %d of %d bytes: got %v, %v", missing, record, got, err)
			}
		}
	}
	ticks := make([]uint32, 20_000)
	var text []byte
	for i := range ticks {
		ticks[i], text = uint32(i)*123, fmt.Appendf(text, "%.6f\n", float64(i)*123e-6)
	}
	for _, data := range [][]byte{gzipped(little.pcap(1e6, ticks...)), gzipped(text), gzipped(text[:900])} {
		got, err := load(data[:len(data)*3/4], Options{})
		if err != nil || slices.Min(got.Gaps[1:]) != 123e-6 || slices.Max(got.Gaps[1:]) != 123e-6 || !strings.Contains(got.Notes[0], "cut off") {
			t.Errorf("gzip: got %d packets, %v, %v", len(got.Gaps), got.Notes, err)
		}
	}
}

func TestBadCapturesAreRefused(t *testing.T) {
	start := slices.Concat(little.section(), little.device(1, 6, 0), little.packet(0, 1), little.packet(0, 2))
	damaged := gzipped(start)
	damaged[len(damaged)-6]++
	for want, data := range map[string][]byte{
		"1 of its 3 packets have no timestamps":  slices.Concat(start, little.block(3, little.words(4, 0))),
		"packet 3: a length of 4000000000":       slices.Concat(little.pcap(1e6, 1, 2), little.words(epoch, 0, 4e9, 4e9)),
		"packet 3: a block length of 4000000000": slices.Concat(start, little.words(6, 4e9, 0)),
		"a block length of 0":                    slices.Concat(start, little.words(6, 0, 0)),
		"16 bytes at its start and 20":           slices.Concat(start, little.words(6, 16, 0, 20)),
		"too short":                              slices.Concat(start, little.block(6, little.words(0, 0, 3, 4e9, 4e9))),
		"interface 5":                            slices.Concat(start, little.packet(5, 3)),
		"resolution 10^-40":                      slices.Concat(start, little.device(1, 40, 0)),
		"beyond the year":                        slices.Concat(start, little.packet(0, 1<<53)),
		"the same time":                          little.pcap(1e6, 5, 5, 5),
		"at least 2 packets, and this has 0":     little.pcap(1e6),
		"cut off before":                         little.pcap(1e6)[:10],
		"gzip data is corrupt":                   damaged,
		"zstd data is corrupt":                   []byte("\x28\xb5\x2f\xfd\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff"),
		"not pcap, pcapng, snoop, ERF or text":   []byte("GMBU\x00\x02\x01\x00\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0a\x0b"),
		"empty":                                  nil,
	} {
		if _, err := load(data, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// largeCaptures hold packets some 100 ns apart, a few out of order.
func largeCaptures(packets int) map[string][]byte {
	r, ticks, now := dist.NewRand(1, 0, "gaps"), make([]uint32, packets), 0.0
	ng := slices.Concat(little.section(), little.device(1, 9, 0))
	for i := range ticks {
		now += 100 * r.ExpFloat64()
		ticks[i] = uint32(now) + uint32(i%1000/999*500)
		ng = append(ng, little.packet(0, uint64(ticks[i]))...)
	}
	return map[string][]byte{"pcap": little.pcap(1e9, ticks...), "pcapng": ng}
}

func TestALargePcapKeepsEveryGap(t *testing.T) {
	ticks := make([]uint32, 50_000) // several buffers
	for i := range ticks {
		ticks[i] = uint32(i) * 77
	}
	got, err := load(large.pcap(1e6, ticks...), Options{})
	if err != nil || !slices.Equal(got.Gaps[1:], slices.Repeat([]float64{77e-6}, len(ticks)-1)) {
		t.Errorf("got %d packets, %v", len(got.Gaps), err)
	}
}

func BenchmarkLoad(b *testing.B) {
	const packets = 1_000_000
	for name, data := range largeCaptures(packets) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := load(data, Options{}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N)*packets/b.Elapsed().Seconds(), "packets/s")
		})
	}
}

// FuzzLoad holds that whatever is read can be replayed.
func FuzzLoad(f *testing.F) {
	f.Add(large.pcap(1e9, 1, 5, 3))
	f.Add(gzipped(little.pcap(1e6, 1, 2)))
	f.Add(slices.Concat(little.section(), little.device(1, 0x80|20, 5), little.packet(0, 1), little.packet(0, 9)))
	for _, text := range timestampForms {
		f.Add([]byte(text))
	}
	frames := [][]byte{ethernet(datagram(1), 0x8100, 0x800), ethernet(ip6(44, make([]byte, 8), segment(tcp, 1, 0, 0)), 0x86dd), ethernet(ip4(1, tcp, 1, 0, segment(tcp, 1, 0, 9)), 0x800)}
	for _, data := range otherFormats(frames) {
		f.Add(data)
	}
	f.Add(pcapOf(276, 96, 0, cooked2(1, 0, datagram(1)), cooked2(2, 4, datagram(1))))
	f.Add([]byte(lines(" 00:00:00.%06d eth0 In "+udpLine, 0, 5, 3)))
	f.Add([]byte("gap_us,count\n1-2,5\n7,3\n"))
	f.Add([]byte("gap (us)\n1,5\n0\n2e3\n7ms\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := load(data, Options{Flows: true})
		if err != nil {
			return
		}
		if _, err := c.Trace(); err != nil || !(c.Duration > 0) {
			t.Errorf("got %v, %v", c, err)
		}
	})
}
