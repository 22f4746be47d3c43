package calibrate

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/input/table"
	"github.com/pktq/pktq/model/dist"
)

func off(got, want float64) float64 { return math.Abs(got/want - 1) }

func throughputTest(t *testing.T, limit float64) *Result {
	r, err := Fit(bent(Costs{100, 200}, limit, 0, 0, dist.NewRand(1, 0, "noise"), doublings, 1.2e9, 2.4e9), usual)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestTwoStallsAreFoundInADistribution(t *testing.T) {
	// At a light load a stall of d every T leaves the share (d − x)/T of the packets more than x late.
	d := table.Distribution{Values: []float64{5e-6}, Weights: []float64{1e9}}
	for step := 0.5; step < 2000; step++ {
		late, share := step*0.1e-6, 0.1e-6/2.0
		if late < 15e-6 {
			share += 0.1e-6 / 4e-3
		}
		d.Values, d.Weights = append(d.Values, 5e-6+late), append(d.Weights, share*1e9)
	}
	r := throughputTest(t, math.Inf(1))
	if err := r.AddLatency([]Load{{1e6, Conditions{2.4e9, 32}, figuresOf(d)}}); err != nil {
		t.Fatal(err)
	}
	stalls := r.Latency.Stalls
	if len(stalls) != 2 || off(stalls[0].Duration, 15e-6) > 0.1 || off(stalls[0].Every, 4e-3) > 0.2 || off(stalls[1].Duration, 200e-6) > 0.1 || off(stalls[1].Every, 2) > 0.2 {
		t.Errorf("got %+v", stalls)
	}
	if r.Latency.BusDelay != 0 || !strings.Contains(r.unknownText(), "bus.delay: at one rate") {
		t.Errorf("one rate: got %g and\n%s", r.Latency.BusDelay, r.unknownText())
	}
}

func latencyText(t *testing.T, limit float64, text string) (*Result, error) {
	in, r := reader{given: Conditions{2.4e9, 32}}, throughputTest(t, limit)
	loads, err := in.latencyTable(strings.NewReader(text), "test", "")
	if r.Notes = in.notes; err != nil {
		return nil, err
	}
	return r, r.AddLatency(loads)
}

func TestWhatALatencyTestCannotShow(t *testing.T) {
	none := math.Inf(1)
	for _, c := range []struct {
		limit              float64
		text, said, absent string
	}{
		{20e6, "rate_mpps,p50_us,p99_us\n5,4,40\n", "too few figures show it", "stalls:"},
		{20e6, "rate_mpps,p50_us,p99_us,p999_us\n5,4,14,23\n", "whether the stalls are the real ones", "  delay:"},
		{20e6, "rate_mpps,mean_us\n1,4\n5,4\n", "the latency test has none", "  delay:"},
		{20e6, "rate_mpps,mean_us,max_us\n1,4,90\n", "max_us", "stalls:"},
		{20e6, "rate_mpps,mean_us\n1,4\n20,900\n", "set aside the latency at 20Mpps", "  delay:"},
		{none, "rate_mpps,mean_us\n1,4\n15,8\n", "# assumed: the most", "bus_limit"},
		{none, "rate_mpps,mean_us\n1,4\n5,4\n", "no point reaches one", "bus:"},
	} {
		r, err := latencyText(t, c.limit, c.text)
		if err != nil {
			t.Fatal(err)
		}
		findings := r.Findings("test")
		if all := strings.Join(r.Unknown, " ") + strings.Join(r.Notes, " ") + findings.YAML; !strings.Contains(all, c.said) || strings.Contains(findings.YAML, c.absent) {
			t.Errorf("%q: want %q and not %q in\n%s", c.text, c.said, c.absent, all)
		}
	}
}

func TestAnUnexplainedTailLeavesTheMedianAlone(t *testing.T) {
	r, err := latencyText(t, 20e6, "rate_mpps,p50_us,p99_us\n5,4,400\n")
	if err != nil || off(r.Latency.Delay, 4e-6-0.13e-6) > 0.01 {
		t.Errorf("got %+v, %v", r.Latency, err)
	}
}

func TestLatencyTablesThatCannotServe(t *testing.T) {
	for text, want := range map[string]string{
		"mean_us\n4\n":                        "a latency table has columns",
		"rate_mpps,jitter\n1,4\n":             "no column of latencies",
		"rate_mpps,mean\n1,4\n":               "has no unit",
		"rate_mpps,mean_us,p99_us\n1,,\n":     "no latency",
		"rate_mpps,p50_us,p99_us\n1,4,3\n":    "cannot fall",
		"rate_mpps,mean_us\n30,900\n":         "one machine",
		"rate_mpps,mean_us\n1,4\n2,-4\n":      "line 3",
		"rate_gbps,mean_us\n1,4\n":            "in bits",
		"rate_mpps,mean_us,batch\n1,4,31.5\n": "whole number",
	} {
		if _, err := latencyText(t, 20e6, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestNamesOfPercentiles(t *testing.T) {
	for header, want := range map[string]float64{
		"mean_us": 0, "Avg latency (ns)": 0, "median": 0.5, "p50_us": 0.5, "latency_p999": 0.999, "P99.99 [us]": 0.9999, "p99_9_us": 0.999, "99th": 0.99, "99.9%": 0.999, "p5": 0.05,
		"max_us": -1, "p100": -1, "rate_mpps": -1, "step2": -1,
	} {
		if got, ok := quantileOf(header); ok != (want >= 0) || ok && math.Abs(got-want) > 1e-12 {
			t.Errorf("%s: got %g, %t", header, got, ok)
		}
	}
}

func TestOnlyLatenciesAreReadAsSuch(t *testing.T) {
	var in reader
	loads, err := in.latencyTable(strings.NewReader("rate_mpps,mean,jitter_mean_us,avg_batch,ci95%\n1,4,0.1,8,0.2\n"), "test", "us")
	if err != nil || !slices.Equal(loads[0].Figures, []Figure{{0, 4e-6}}) || len(in.notes) != 1 {
		t.Errorf("got %v, %q, %v", loads, in.notes, err)
	}
	if _, err = in.latencyTable(strings.NewReader("rate_mpps,mean_a_us,mean_b_us\n1,4,5\n"), "test", ""); err == nil || !strings.Contains(err.Error(), "both hold the mean") {
		t.Errorf("got %v", err)
	}
}

func TestAHeadersUnitGoesBeforeTheFlag(t *testing.T) {
	path := filepath.Join(t.TempDir(), "histogram.csv")
	if err := os.WriteFile(path, []byte("latency_ns,count\n4000,9\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if loads, err := new(reader).latencies(path+"@5Mpps", "us"); err != nil || off(loads[0].Figures[0].Value, 4e-6) > 1e-9 {
		t.Errorf("got %v, %v", loads, err)
	}
}
