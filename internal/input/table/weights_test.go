package table

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/pktq/pktq/internal/base/units"
)

const hdrTable = `       Value     Percentile TotalCount 1/(1-Percentile)

       1.000 0.000000000000          1           1.00
       1.000 0.250000000000         25           1.33
       3.000 0.500000000000         50           2.00
       5.000 0.750000000000         75           4.00
      15.000 1.000000000000        100
#[Mean    =        4.250, StdDeviation   =        3.5]
`

// holds reads a table of times, and compares its mean in µs and its one note, if any.
func holds(t *testing.T, text string, o ValueOptions, mean float64, note string) {
	t.Helper()
	o.Dimension = units.Time
	d, err := readDistribution(strings.NewReader(text), o)
	if err != nil {
		t.Errorf("%q: %v", text, err)
	} else if got := stat.Mean(d.Values, d.Weights) * 1e6; math.Abs(got/mean-1) > 1e-9 ||
		len(d.Notes) != min(len(note), 1) || !regexp.MustCompile(note).MatchString(strings.Join(d.Notes, "")) {
		t.Errorf("%q: got the mean %g and %q; want %g and %q", text, got, d.Notes, mean, note)
	}
}

func TestEveryFormOfOneDistribution(t *testing.T) {
	for text, o := range map[string]ValueOptions{
		"latency_us,count\n1,90\n2,9\n10,1\n":                          {},
		"Count;Latency\n9;2us\n90;1us\n1;10us\n":                       {},
		"latency_us,n\n1,90\n2,9\n10,1\n":                              {},
		"latency_us,packets\n1,\"90,000\"\n2,\"9,000\"\n10.0,1000\n":   {},
		"latency_us,probability\n1,0.9\n2,0.09\n10,0.01\n":             {},
		"latency_us,share\n1,90%\n2,9%\n10,1%\n":                       {},
		"latency_us,probability\n1,0.9\n2,0.99\n10,1\n":                {},
		"latency_us,CDF (%)\n1,90\n2,99\n10,100\n":                     {},
		"latency_us,cdf\n10,1\n2,0.99\n1,0.9\n":                        {},
		"latency_us,ccdf\n1,0.1\n2,0.01\n10,0\n":                       {},
		"latency_us,P(X > x)\n1,0.1\n2,0.01\n10,0\n":                   {},
		"latency_us,Pr[T<=t]\n1,0.9\n2,0.99\n10,1\n":                   {},
		"latency_us count\n1 820\n2 180\n":                             {},
		"1 820\n2 180\n":                                               {Unit: "us", Weights: "2"},
		"    820 1\n    180 2\n":                                       {Unit: "us", Weights: "1"},
		"latency_ns\n1 100\n1 260\n":                                   {},
		"latency ns\n1 100\n1 260\n":                                   {},
		"1 100\n990\n1 450\n":                                          {Unit: "ns"},
		"latency_us,cumulative count\n1,45\n2,49.5\n10,50\n":           {},
		"bin,latency_us,count,cdf\n0,1,90,0.9\n1,2,9,0.99\n2,10,1,1\n": {},
		"from_us,to_us,count\n0.5,1.5,90\n1.5,2.5,9\n5,15,1\n":         {},
		"range (us),count\n0.5-1.5,90\n1.5 – 2.5,9\n\"[5, 15)\",1\n":   {},
		"Bin (us),Frequency\n1,90\n2,9\n10,1\nMore,0\n":                {},
		"latency_us,# of samples\n1,90\n2,9\n10,1\n":                   {},
		"1 0.9\n2 0.99\n10 1\n":                                        {Unit: "us"},
		"1000,90\n2000,9\n10000,1\n":                                   {Unit: "ns", Weights: "2"},
		"1000,0.9\n2000,0.99\n10000,1\n":                               {Unit: "ns", Column: "1", Weights: "2"},
		"latency_us,before,after\n1,5,90\n2,5,9\n10,5,1\n":             {Weights: "after"},
		"latency_us,count\n1,7\n1.36,3\n":                              {Weights: "none"},
	} {
		holds(t, text, o, 1.18, "")
	}
}

func TestWhatProgramsPrint(t *testing.T) {
	const middles = (1 + 2 + 4 + 10) / 4.0
	holds(t, hdrTable, ValueOptions{Unit: "us"}, middles, "")
	holds(t, "Running 30s test\n  2 threads and 100 connections\n 50.000%    3.00ms\n\n  Detailed Percentile spectrum:\n"+hdrTable+"-----\n  100 requests in 30s\n",
		ValueOptions{}, 1000*middles, "")
	holds(t, hdrTable+hdrTable, ValueOptions{Unit: "us"}, middles, "line 9 starts a further histogram")
	holds(t, "\"Value\",\"Percentile\",\"TotalCount\",\"1/(1-Percentile)\"\n1,0.25,25,1.33\n3,0.5,50,2\n5,0.75,75,4\n15,1,100,Infinity\n", ValueOptions{Unit: "us"}, middles, "")
	holds(t, "percentile,latency_us\n25,1\n50,3\n75,5\n100,15\n", ValueOptions{}, middles, "")
	holds(t, "25%,1us\n50%,3us\n75%,5us\n100%,15us\n", ValueOptions{}, middles, "")
	holds(t, "le,count\n1,5\n3,10\n5,15\n15,20\n+Inf,20\n", ValueOptions{Unit: "us"}, middles, "")
	const page = `# TYPE rx_microseconds histogram
rx_microseconds_bucket{nic="a",le="1"} 5
rx_microseconds_bucket{nic="a",le="3"} 10
rx_microseconds_bucket{nic="a",le="5"} 15
rx_microseconds_bucket{nic="a",le="15"} 20
rx_microseconds_bucket{nic="a",le="+Inf"} 20
rx_microseconds_sum{nic="a"} 85
rx_microseconds_count{nic="a"} 20
`
	holds(t, page, ValueOptions{}, middles, "")
	holds(t, page+strings.ReplaceAll(page, `"a"`, `"b"`), ValueOptions{}, middles, "only the first series .* line 10")
	holds(t, `t_seconds{quantile="0.25"} 1e-06
t_seconds{quantile="0.5"} 3e-06
t_seconds{quantile="0.75"} 5e-06
t_seconds{quantile="1"} 1.5e-05
t_seconds_count 20`, ValueOptions{}, middles, "")
	holds(t, "Tracing... Hit Ctrl-C to end.\n     usecs   : count     distribution\n  0 -> 1  : 0  |    |\n  2 -> 3  : 3  |****|\n  4 -> 7  : 1  |*   |\n",
		ValueOptions{}, (3*2.5+5.5)/4, "")
	holds(t, "Attaching 2 probes...\n@ns:\n[512, 1K)   3 |@@@@|\n[1K, 2K)    1 |@   |\n", ValueOptions{}, (3*0.768+1.536)/4, "")
}

func TestNothingIsDroppedInSilence(t *testing.T) {
	for _, c := range []struct {
		text string
		mean float64
		note string
	}{
		{"latency_us,x\n1,90\n3,9\n", 2, `column "x" is not used; give weights`},
		{"latency_us,packets\n3,90\n1,9\n2,5\n", 2, `column "packets" is not used`},
		{"n,latency_us\n1,1\n2,2\n3,6\n", 3, ""},
		{"latency_us\n1.5\n2.5\n2\n6\n", 2, "line 5 holds the sum"},
		{"latency_us,count\n1,3\n5,1\n,4\n", 2, "line 4 holds the sum of the weights"},
		{"latency_us,count\n1,3\n2,1\n5,1\n8,5\n", 2, "line 5 holds the sum"},
		{"n,latency_us\n1,1\n2,3\nTotal,4\nMean,2\n", 2, `line 4 \("Total"\) and 1 more`},
		{"latency_us\n1\n-\n3\n", 2, "line 3 has a dash"},
		{"latency_us,count\n1,\n3,\n", 2, "holds no numbers"},
		{"name,latency\na,slow\nb,1us\nc,3us\n", 2, `line 2, with "slow"`},
		{"latency_us count cdf\n1 1 0.5\n3 1 1\n2 1\n", 2, "line 4 has only 2 of 3 cells"},
		{"maybe 144\n1us\n3us\n", 2, `line 1, with "maybe 144", was taken for a heading`},
		{"latency_us,cdf\n1,0.5\n3,0.9\n", 2, "leaves out the largest 10%"},
		{"percentile,latency_us\n50,1\n100,5\n", 2, "one row stands for 50%"},
		{"latency_us,count\n1,1\n2,1\n3,1\n4,1\n5,1\n6,1\n7,1\n9,3\n", 5.5, "if they are running totals"},
	} {
		holds(t, c.text, ValueOptions{}, c.mean, c.note)
	}
	holds(t, "below_10us: 3\nbelow_20us: 1\n", ValueOptions{Unit: "us"}, 2, `cells such as "below_20us:", is not used`)
	for text, want := range map[string]string{
		"10 900\n20 100\n":                          "columns 1, 2 could each hold the values",
		"p50,1us\np90,2us\np99,9us\n":               "names percentiles, such as p90",
		">900us\n1us\n2us\n":                        `line 1: ">900us"`,
		"about 144\n1us\n2us\n":                     `line 1: "about 144"`,
		"latency_us\n~3\n1\n2\n":                    `line 2: "~3"`,
		"latency_us\ntimeout\n1\n2\n":               `line 2: "timeout"`,
		"latency_us,count\n<1,5\n2,5\n3,5\n":        `line 2, column "latency_us": "<1"`,
		"latency_us,count\n1,5\n2,5\n,3\n":          "the row has a weight",
		"latency_us,count\n1,5\n2,-5\n":             "a weight must be from 0",
		"latency_us,count\n1,0\n2,0\n":              "all the weights are 0",
		"latency_us,cdf\n1,0.5\n2,0.4\n3,1\n":       "line 3: the distribution function goes back",
		strings.Repeat("1,", maxColumns) + "1\n":    "1025 columns of numbers",
		"latency,count\nfast,90\nslow,10\n":         `column "count" holds weights`,
		"range_us,count\n0-1,90\n1-2,9\nover 2,1\n": `line 4, column "range_us"`,
	} {
		if _, err := readDistribution(strings.NewReader(text), ValueOptions{Dimension: units.Time}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestADensityCountsByItsWidth(t *testing.T) {
	holds(t, "from_us,to_us,density\n0,1,0.5\n1,2,0.25\n2,12,0.025\n", ValueOptions{}, 0.5*0.5+0.25*1.5+0.25*7, "")
	holds(t, "latency_us,pdf\n1,0.9\n2,0.09\n10,0.01\n", ValueOptions{}, 1.18, "")
	holds(t, "latency_us,density\n0.1,5\n0.2,2\n0.3,2\n0.9,1\n", ValueOptions{}, 0.24, "") // without its empty buckets
	text := "latency_us,pdf\n"
	for x := 0.001; x < 100; x *= 1.1 {
		text += fmt.Sprintf("%.4g,%.4g\n", x, math.Exp(-x/5)/5)
	}
	if d, err := readDistribution(strings.NewReader(text), ValueOptions{Dimension: units.Time}); err != nil || math.Abs(stat.Mean(d.Values, d.Weights)/5e-6-1) > 0.005 {
		t.Errorf("an exponential density at points in even ratios: got %v, %v", d, err)
	}
}

func TestWhatElseChangesTheValues(t *testing.T) {
	holds(t, "latency_us,cdf\n1,0.5005\n3,1.001\n", ValueOptions{}, 2, "")
	holds(t, "latency_us,cumulative\n1,45\n2,49\n10,50\n", ValueOptions{}, (45+2*4+10)/50.0, "")
	holds(t, "latency_us,Packets (%)\n1,90\n2,9\n10,1\n", ValueOptions{}, 1.18, "")
	holds(t, "latency,unit\n1,us\n2,ms\n3,usec\n", ValueOptions{}, 668, "")
	holds(t, "1\tus\n2\tms\n3\tus\n", ValueOptions{Unit: "us"}, 668, "")
	holds(t, "name,latency_us\na,1\nb,3\nStd dev,1.4\n", ValueOptions{}, 2, "taken for a summary")
	holds(t, "latency_ns\n1\n3\n", ValueOptions{Unit: "us"}, 2, "read in us, as asked, though its name says ns")
	holds(t, "latency_µs\n1\n3\n", ValueOptions{Unit: "us"}, 2, "")
	holds(t, "latency_us;count\n1.250;1\n2.750;1\n", ValueOptions{}, 2, `the point in "1.250" .* is read as a decimal mark`)
	holds(t, "latency_us\n1.500\n3\n", ValueOptions{}, 2.25, `the point in "1.500"`)
	holds(t, "latency_us\n1.500\n3.000\n", ValueOptions{}, 2.25, "")
	holds(t, "bin_start_us,count\n0,1\n4,1\n", ValueOptions{}, 2, "one end of each bucket")
	holds(t, "64 bytes from a: time=0.1 ms\n64 bytes from a: time=0.2 ms\n", ValueOptions{Unit: "us"}, 64, `"time=0.2", is not used`)
	holds(t, "# Histogram\n000000 000000\n000001 000003\n000005 000001\n# Histogram Overflows: 00007\n", ValueOptions{Unit: "us", Weights: "2"}, 2, "7 values lie beyond")
	for text, want := range map[string]string{
		"stat,latency_us\nmin,1\navg,2\nmax,100\n":        "its rows are statistics",
		"count 9\nmean 2us\nstd 1us\n50% 1us\nmax 10us\n": "its rows are statistics",
		"{\n \"1\": 90,\n \"2\": 9\n}\n":                  "it is JSON",
		"[1.5, 2.5, 10.5]\n":                              "it is JSON",
	} {
		if _, err := readDistribution(strings.NewReader(text), ValueOptions{Dimension: units.Time}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
