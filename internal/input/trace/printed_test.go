package trace

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

const udpLine = "IP 192.0.2.1.1000 > 192.0.2.2.2000: UDP, length 18"

func lines(format string, values ...any) string {
	var text []byte
	for _, v := range values {
		text = fmt.Appendf(text, format+"\n", v)
	}
	return string(text)
}

func TestWhatTcpdumpAndTsharkPrint(t *testing.T) {
	times, gaps := []any{0, 100, 400, 600, 1000}, []any{0, 100, 300, 200, 400}
	for name, text := range map[string]string{
		"-ttt":              lines(" 00:00:00.%06d "+udpLine, gaps...),
		"-ttt, from within": lines("00:00:00.%06d "+udpLine, 250, 100, 300, 200, 400),
		"-ttt out of order": lines("%s "+udpLine, " 00:00:00.000000", " 00:00:00.000400", "-00:00:00.000300", " 00:00:00.000500", " 00:00:00.000400"),
		"-ttttt":            lines(" 00:00:00.%06d "+udpLine, times...),
		"-tt -x":            "reading from file a, link-type EN10MB\n" + lines("1700000000.%06d "+udpLine+"\n\t0x0000:  4500 002e 0000\n\t0x0010:  0202", times...) + "5 packets captured\n",
		"-v":                lines("12:00:00.%06d IP (tos 0x0, ttl 64, id 1, proto UDP (17), length 46)\n    192.0.2.1.1 > 192.0.2.2.2: UDP, length 18", times...),
		"-A":                lines("12:00:00.%06d "+udpLine+"\nE..\"@.\n200 OK; 1,5\n12:00:07 done", times...),
		"-# -tttt -e":       lines("    7  2024-03-31 12:00:00.%06d 02:00:00:00:00:01 > 02:00:00:00:00:02, ethertype IPv4 (0x0800), length 60: x", times...),
		"pasted in colour":  lines("\x1b[32m12:00:00.%06d\x1b[0m\u00a0"+udpLine, times...),
		"-i any":            lines("12:00:00.%06d eth0  In  "+udpLine, times...),
		"tshark -t d -x":    lines("    1   0.%06d 192.0.2.1 → 192.0.2.2 UDP 60 1 → 2 Len=18\n\n0000  02 00 00 00\n0010  00 2e 00 00\n", gaps...),
		"a column of gaps":  "delta\n" + lines("00:00:00.%06d", gaps[1:]...),
	} {
		got, err := load([]byte(text), Options{})
		if err != nil || !slices.Equal(got.Gaps[1:], []float64{100e-6, 300e-6, 200e-6, 400e-6}) || (got.Notes != nil) != strings.Contains(name, "order") {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	for _, format := range []string{" 00:00:00.%06d " + udpLine, "0.%06d"} {
		if got, err := load([]byte(lines(format, 0, 100, 100, 100, 100)), Options{}); got.Duration != 400e-6 {
			t.Errorf("constant gaps as %q: got %v, %v", format, got, err)
		}
	}
}

func TestPrintedPacketsGetTheWarningsOfACapture(t *testing.T) {
	const tcpLine = "12:00:00.00000%d IP 192.0.2.1.1 > 192.0.2.2.2: Flags [.], ack 1, win 5, length "
	for want, text := range map[string]string{
		"dropped 12 packets":       lines("12:00:00.00000%d "+udpLine, 1, 2, 4) + "12 packets dropped by kernel\n",
		"3 of 3 packets were merg": lines(tcpLine+"14480: HTTP", 1, 2, 4),
		"3 of 4 packets were merg": "12:00:00.000000 IP 192.0.2.2.2 > 192.0.2.1.1: Flags [S], options [mss 1460,sackOK], length 0\n" + lines(tcpLine+"2000", 1, 2, 4),
		"2 of 2 packets were merg": lines("12:00:00.00000%d IP 192.0.2.1.1 > 192.0.2.2.2: tcp 2896", 1, 2),
		"4 of 4 packets were merg": lines("12:00:00.00000%d IP 192.0.2.1.1 > 192.0.2.2.2: UDP, length 24000", 1, 2, 4, 5),
		"2 of 4 packets are dupl": lines("12:00:00.00000%d  In 02:00:00:00:00:01 ethertype IPv4 (0x0800), length 62: (tos 0, ttl 64, id %[1]d)\n"+
			"12:00:00.00000%[1]d Out 02:00:00:00:00:02 ethertype IPv4 (0x0800), length 62: (tos 0, ttl 63, id %[1]d)", 1, 2),
		"3 of 6 packets are dupl": lines("12:00:00.00000%d eth0  In  "+udpLine+"\n12:00:00.00000%[1]d eth1  Out "+udpLine, 1, 2, 4),
	} {
		if got, err := load([]byte(text), Options{}); !notesMatch(got, want) {
			t.Errorf("got %q, %v; want %q", got.Notes, err, want)
		}
	}
}

func rows(header string, row func(i int) string) []byte {
	text := []byte(header + "\n")
	for i := range 30 {
		text = append(text, row(i)+"\n"...)
	}
	return text
}

func TestCountersAreNotPackets(t *testing.T) {
	for name, text := range map[string][]byte{
		"rx_packets":    rows("time,rx_packets", func(i int) string { return fmt.Sprintf("%d,%d", epoch+i, 250_000*i+i*i) }),
		"Packets/s":     rows("Interval start,Packets/s", func(i int) string { return fmt.Sprintf("%d,%d", i, 900+i%7) }),
		"rxpck/s":       rows("time rxpck/s", func(i int) string { return fmt.Sprintf("12:00:%02d %d.5", i, 900+i%7) }),
		"ifInOctets":    rows("timestamp;ifInOctets", func(i int) string { return fmt.Sprintf("%d.0%d;%d", epoch+10*i, i%3, 900*i) }),
		"port0_rx":      rows("time,port0_rx", func(i int) string { return fmt.Sprintf("%d,%d", epoch+i, 250_000*i) }),
		"rx_queue_0":    rows("time,rx_queue_0", func(i int) string { return fmt.Sprintf("%d,%d", epoch+i, 250*i) }),
		"packets_delta": rows("time,packets_delta", func(i int) string { return fmt.Sprintf("%d,%d", epoch+i, 900+i%7) }),
		"bytes":         rows("time_s,bytes", func(i int) string { return fmt.Sprintf("%d,%d", i, 40_000+i%7) }),
		"rx_packets=0":  rows("", func(i int) string { return fmt.Sprintf("%d rx_packets=%d", epoch+i, 900*i) }),
		"packets":       rows("second,packets", func(i int) string { return fmt.Sprintf("%d,%d", i, 900+i%7) }),
		"pkts":          rows("elapsed_ms,pkts", func(i int) string { return fmt.Sprintf("%d,%d", 100*i, 900+i%7) }),
		"count":         rows("time_ms,count", func(i int) string { return fmt.Sprintf("%d,%d", 100*i, 5+i%4) }),
	} {
		if _, err := load(text, Options{}); err == nil || !strings.Contains(err.Error(), name+`" counts the traffic`) {
			t.Errorf("%s: got %v", name, err)
		}
		if got, err := load(text, Options{Weights: "none", Unit: "s"}); len(got.Gaps) != 30 {
			t.Errorf("%s without weights: got %v, %v", name, got, err)
		}
	}
}

func TestRatesAreNotGaps(t *testing.T) {
	if _, err := load([]byte("interval_s,packets\n1,900\n1,800\n1,950\n"), Options{}); err == nil || !strings.Contains(err.Error(), "counts the traffic") {
		t.Errorf("got %v", err)
	}
	if _, err := load([]byte("pps\n2500.5\n2400.5\n2600.5\n"), Options{}); err == nil || !strings.Contains(err.Error(), `"pps" counts the traffic`) {
		t.Errorf("got %v", err)
	}
}

func TestNoColumnOrRowOfATraceIsDroppedInSilence(t *testing.T) {
	for _, c := range []struct {
		text, note string
		packets    int
		sizes      []uint32
	}{
		{"No.,Time,Length,tcp.srcport\n1,0.5,54,80\n2,1.5,1514,80\n3,2.5,100,443\n", "", 3, []uint32{64, 1518, 104}},
		{"packet_count,time,bytes\n1,0.5,64\n2,1.5,64\n3,2.5,64\n", "", 3, []uint32{64, 64, 64}},
		{"gap,size\n0.5,100\n0.25,200\n", "", 3, []uint32{100, 100, 200}},
		{"time,size\n0.5,100\n1.5,\n2.5,100\n", `line 3: "" in column "size" is no size`, 3, nil},
		{"time,eth0\n0.5,100\n1.5,70\n2.5,100\n", `no use of column "eth0"`, 3, nil},
		{"gap,x\n0.5,100\n0.25,70\n", `column "x" is not used; give --weights`, 3, nil},
		{"gap\n0.5\n0.25\n0.5\n1.25\n", "line 5 holds the sum", 4, nil},
		{"n,gap\n1,0.5\n2,0.25\nTotal,0.75\n", `line 4 \("Total"\) was taken for a summary`, 3, nil},
	} {
		if got, err := load([]byte(c.text), Options{}); len(got.Gaps) != c.packets || !slices.Equal(got.Sizes, c.sizes) || !notesMatch(got, c.note) {
			t.Errorf("%q: got %v, %v", c.text, got, err)
		}
	}
}

func TestWeightedGaps(t *testing.T) {
	for _, c := range []struct {
		text    string
		o       Options
		packets int
	}{
		{"gap_us,count\n10,90\n100,9\n1000,1\n", Options{}, 101},
		{"10,90\n100,9\n1000,1\n", Options{Weights: "2", Unit: "us"}, 101},
		{"bucket,count\n5-15us,90\n50-150us,9\n500-1500us,1\n", Options{}, 101},
		{"gap (us);cdf\n10;0,9\n100;0,99\n1000;1\n", Options{}, drawnGaps + 1},
	} {
		got, err := load([]byte(c.text), c.o)
		if len(got.Gaps) != c.packets || math.Abs(got.Gaps[0]/28e-6-1) > 1e-9 || slices.IsSorted(got.Gaps[1:]) || !notesMatch(got, "order of the gaps") {
			t.Errorf("%q: got %d packets in %g s, %q, %v", c.text, len(got.Gaps), got.Duration, got.Notes, err)
		}
	}
}
