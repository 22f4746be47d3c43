package trace

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/model/dist"
)

// timestampForms each hold packets with gaps of 1, 4, 2 and 3 ns.
var timestampForms = map[string]string{
	"tshark":             "1700000000.999999999\n1700000001.000000000\n1700000001.000000004\n1700000001.000000006\n1700000001.000000009\n",
	"decimal commas":     "1700000000,999999999\n1700000001,000000000\n1700000001,000000004\n1700000001,000000006\n1700000001,000000009\n",
	"tshark with length": "frame.len\tframe.time_epoch\tframe.time_delta\n60\t5.999999999\t0\n60\t6.0\t0\n60\t6.000000004\t0\n60\t6.000000006\t0\n60\t6.000000009\t0\n",
	"Wireshark": `"No.","Time","Source","Destination","Protocol","Length","Info"
"1","0.000000000","10.0.0.1","10.0.0.2","TCP","60","80 → 5 [SYN, ACK] Seq=0; Win=1"
"2","0.000000001","10.0.0.2","10.0.0.1","HTTP","90","GET ""/a,b"""
"3","0.000000005","fe80::1","ff02::1","HTTP","90","said \"hi, there\" twice"
"4","0.000000007","","","ARP","42","ends in \"
"5","0.000000010","10.0.0.1","10.0.0.2","TCP","60","a; b; c"
`,
	"tcpdump": "23:59:59.999999999 IP a.1 > b.2: Flags [S], seq 1, length 0\n00:00:00.000000000 IP a.1 > b.2: Flags [.], ack 1, length 0\n" +
		"00:00:00.000000004 ARP, Request who-has a, length 28\n00:00:00.000000006 IP a.1 > b.2: UDP, length 9\n00:00:00.000000009 IP a.1 > b.2: UDP, length 9\n",
	"frame.time": "Mar  1, 2024 10:00:00.000000000 UTC\nMar  1, 2024 10:00:00.000000001 UTC\nMar  1, 2024 10:00:00.000000005 UTC\n" +
		"Mar  1, 2024 10:00:00.000000007 UTC\nMar  1, 2024 10:00:00.000000010 UTC\n",
	"dates": "n;when\n1;2024-02-29 23:59:59,999999999\n2;2024-03-01 00:00:00\n3;2024-03-01T01:00:00.000000004+01:00\n" +
		"4;2024-03-01T00:00:00.000000006Z\n5;2024-03-01 00:00:00.000000009\n",
	"nanoseconds since 1970": "1700000000999999999\n1700000001000000000\n1700000001000000004\n1700000001000000006\n1700000001000000009\n",
	"exponents":              "1.700000000999999999e9\n1.700000001e+09\n1.700000001000000004E9\n1700000001000000006 ns\n1700000001.000000009s\n",
	"unit in the header":     "Timestamp (µs)\n-0.001\n0\n0.004\n0.006\n0.009\n",
	"gaps":                   "1e-9\n4e-9\n2e-9\n3e-9\n",
	"gaps with commas":       "0,000000001\n0,000000004\n0,000000002\n0,000000003\n",
	"gaps with units":        "1ns\n0.004 us\n2 ns\n3ns\n",
	"no first delta":         "host,proto,delta_ns\na,tcp,\nb,tcp,1\nc,udp,4\nd,tcp,2\ne,tcp,3\n",
	"deltas":                 "Capture 7\n\nsize;delta_ns\n64;0\n64;1\n64;4\n64;2\n64;3\n",
}

func TestTablesKeepTheirNanoseconds(t *testing.T) {
	for name, text := range timestampForms {
		if got, err := load([]byte(text), Options{}); !slices.Equal(got.Gaps, []float64{2.5e-9, 1e-9, 4e-9, 2e-9, 3e-9}) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestAmbiguityNamesTheOptionThatSettlesIt(t *testing.T) {
	for _, c := range []struct {
		text, want string
		settled    Options
		duration   float64
	}{
		{"0.25\n0.5\n1.5\n", "--kind", Options{Kind: "Gaps"}, 2.25},
		{"0.25\n0.5\n1.5\n", "--kind", Options{Kind: "timestamps"}, 1.25},
		{"time\n0.5\n0.25\n0.5\n0.25\n0.5\n0.25\n", "the header says timestamps", Options{Kind: "gaps"}, 2.25},
		{"a,b\n0.5,1.5\n0.25,2.5\n0.5,1.0\n", "--column", Options{Column: "A"}, 1.25},
		{"0.5 64\n0.25 64\n0.5 64\n", "--column", Options{Column: "1"}, 1.25},
		{"0.500000 1090\n0.750000 174\n1.750000 162\n", "--column", Options{Column: "1", Kind: "timestamps"}, 1.25},
		{"n,time,x\n0.5,Jul 11,a\n0.25,Jul 11,b\n0.5,Jul 11,c\n", `column "time" is named like a time, but "Jul 11"`, Options{Column: "n"}, 1.25},
		{"500\n250\n500\n", "--unit", Options{Unit: "ms"}, 1.25},
		{"1000000001\n1000000500\n1000001000\n1000003000\n1250000001\n", "--unit", Options{Unit: "ns"}, 0.25},
	} {
		if _, err := load([]byte(c.text), Options{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.text, err, c.want)
		}
		if got, err := load([]byte(c.text), c.settled); got.Duration != c.duration {
			t.Errorf("%q with %v: got %v, %v", c.text, c.settled, got, err)
		}
	}
}

func TestTheOnlyColumnOfRisingFractionsIsTakenWithANote(t *testing.T) {
	var text []byte
	for i := range 21 {
		text = fmt.Appendf(text, "%d %.6f TCP %d %.1f\n", i+1, 1700000000+float64(i*i)/16, 60+i*7%5, float64(i%3)/2)
	}
	if got, err := load(text, Options{}); got.Duration != 25 || !strings.Contains(strings.Join(got.Notes, ""), "column 2 was taken") {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestAUnitAboveTheHeaderIsPointedOut(t *testing.T) {
	for _, top := range []string{"Gaps in ms\ngap\n", "# gaps (ms)\n# host a\n", "gap_ms\nrun a\n"} {
		if got, err := load([]byte(top+"0.5\n0.25\n0.75\n"), Options{}); !strings.Contains(strings.Join(got.Notes, ""), "--unit ms") {
			t.Errorf("%q: got %v, %v", top, got, err)
		}
	}
}

func TestBadValuesNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"gap\n0.5\n-0.25\n0.5\n":                         "line 3: a gap must be",
		"gap\n0.5\n0.25\nsoon\n":                         `line 4: "soon" is not a time`,
		"gap\n0.5\ninf\n0.25\n":                          `line 3: "inf" is not a time`,
		lines("%s.000000 "+udpLine, "1", "2", "3", "x4"): "line 4",
		"time\n0.5\n1e30\n":                              "line 3",
		"10:00:00.5\n10:00:01\n77:00:00\n":               "line 3",
		"10:00:00.5\n10:00:01\n0.5\n":                    "line 3",
	} {
		if _, err := load([]byte(text), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

// Whatever their law, gaps are never taken for timestamps, nor timestamps that are a little out of order for gaps.
func TestKindIsToldFromTheValues(t *testing.T) {
	for i, law := range []dist.Distribution{
		dist.Must(dist.Exponential(1e-3)), dist.Must(dist.Deterministic(1e-3)), dist.Must(dist.Pareto(1e-3, 1.1)),
		dist.Must(dist.Empirical([]float64{0, 1e-3}, []float64{31, 1})), dist.Must(dist.Lognormal(1e-3, 30)),
	} {
		for _, n := range []int{400, 3000} {
			r, now := dist.NewRand(1, i, "gaps"), 0.0
			var gaps, times []byte
			for j := range n {
				gap := law.Sample(r)
				now += gap
				gaps, times = fmt.Appendln(gaps, gap), fmt.Appendf(times, "%.9f\n", now-float64(j%50/49)*2e-4)
			}
			if got, err := load(append([]byte("0.001\n"), gaps...), Options{}); len(got.Gaps) != n+2 {
				t.Errorf("law %d, %d gaps: %d packets, %v", i, n, len(got.Gaps), err)
			}
			if got, err := load(times, Options{}); len(got.Gaps) != n || got.Duration > now+3e-4 {
				t.Errorf("law %d, %d timestamps: %d packets, %v", i, n, len(got.Gaps), err)
			}
		}
	}
}

func TestTablesJoinedInAnyOrder(t *testing.T) {
	text := rows("time", func(i int) string { return fmt.Sprintf("%d.5", (i+15)%30) })
	if got, err := load(text, Options{}); got.Duration != 29 {
		t.Errorf("got %v, %v", got, err)
	}
}
