package calibrate

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/pktq/pktq/model/dist"
)

var usual = Options{Confidence: 0.95}

// measure is a forwarder of 100 cycles a packet and 200 a call, behind a link.
func measure(limit, noise float64, r *dist.Rand, frequencies ...float64) (points []Point) {
	for _, frequency := range frequencies {
		for batch := 1; batch <= 256; batch *= 2 {
			points = append(points, Point{batch, frequency, min(frequency/(100+200/float64(batch))*(1+noise*r.NormFloat64()), limit)})
		}
	}
	return points
}

func TestCostsAreRecoveredBehindALink(t *testing.T) {
	r := dist.NewRand(1, 0, "noise")
	for name, c := range map[string]struct {
		points   []Point
		lineRate float64
		capped   int
	}{
		"no cap":                       {measure(1e9, 0, r, 1.2e9, 2.4e9), 0, 0},
		"10 Gbit/s":                    {measure(14.88e6, 0, r, 1.2e9, 2.4e9), 0, 7},
		"one point at 10 Gbit/s":       {measure(14.88e6, 0, r, 1.54e9)[:7], 0, 1},
		"all but two points":           {measure(14.88e6, 0, r, 2.4e9), 0, 7},
		"a cap of its own":             {measure(8.4e6, 0, r, 1e9), 0, 5},
		"a stated cap":                 {measure(8.4e6, 0, r, 1e9), 8.4e6, 5},
		"at a line rate but not by it": {measure(1e9, 0, r, 1.5e9), 0, 0},
	} {
		got, err := Fit(c.points, Options{c.lineRate, 0.95})
		if err != nil || math.Abs(got.Costs[IO]-100) > 1e-6 || math.Abs(got.Costs[Call]-200) > 1e-6 || got.MaxError > 1e-9 || got.capped() != c.capped {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
	if got, _ := Fit(measure(14.88e6, 0, r, 2.4e9), Options{math.Inf(1), 0.95}); got.capped() != 0 || got.Costs[IO] < 140 {
		t.Errorf("with every point kept: got %+v", got)
	}
}

func TestIntervalsCoverAndCapsAreRarelyImagined(t *testing.T) {
	const tables = 1000
	r := dist.NewRand(1, 0, "noise")
	var perPacket, call, imagined float64
	for range tables {
		got, err := Fit(measure(1e9, 0.02, r, 2e9), usual)
		if err != nil {
			t.Fatal(err)
		}
		if got.Intervals[IO].Low <= 100 && 100 <= got.Intervals[IO].High {
			perPacket += 1.0 / tables
		}
		if got.Intervals[Call].Low <= 200 && 200 <= got.Intervals[Call].High {
			call += 1.0 / tables
		}
		imagined += float64(min(got.capped(), 1)) / tables
	}
	if math.Abs(perPacket-0.95) > 0.02 || math.Abs(call-0.95) > 0.02 || imagined > 0.02 {
		t.Errorf("coverage %.3f and %.3f; a cap in %.3f of the tables", perPacket, call, imagined)
	}
}

// bent is a forwarder that follows the formula but for noise, and for a misfit that each batch size has at all clocks.
func bent(c Costs, limit, misfit, noise float64, r *dist.Rand, batches []int, frequencies ...float64) (points []Point) {
	for _, batch := range batches {
		off := 1 + misfit*r.NormFloat64()
		for _, frequency := range frequencies {
			p := Point{Batch: batch, Frequency: frequency}
			seconds := (c[IO]+c[Call]/float64(batch))*off/frequency + c[MemoryPacket] + c[MemoryCall]/float64(batch)
			p.Throughput = min(1/seconds, limit) * (1 + noise*r.NormFloat64())
			points = append(points, p)
		}
	}
	return points
}

var doublings = []int{1, 2, 4, 8, 16, 32, 64, 128, 256}

func TestMemoryAndALimitAreRecovered(t *testing.T) {
	r, none := dist.NewRand(1, 0, "noise"), math.Inf(1)
	for name, c := range map[string]struct {
		costs       Costs
		limit       float64
		batches     []int
		frequencies []float64
	}{
		"every term":              {Costs{80, 200, 12e-9, 60e-9}, 22e6, doublings, []float64{1.5e9, 3e9}},
		"memory for a packet":     {Costs{80, 200, 12e-9, 0}, none, doublings, []float64{1.5e9, 3e9}},
		"memory for a call":       {Costs{80, 200, 0, 60e-9}, none, doublings, []float64{1.5e9, 3e9}},
		"no memory":               {Costs{80, 200, 0, 0}, none, doublings, []float64{1.5e9, 3e9}},
		"two clocks, two batches": {Costs{80, 200, 12e-9, 60e-9}, none, []int{1, 32}, []float64{1.5e9, 3e9}},
		"a sweep of the clock":    {Costs{150, 0, 20e-9, 0}, 11.5e6, []int{32}, []float64{1.2e9, 1.5e9, 1.8e9, 2.1e9, 2.4e9, 2.7e9, 3e9}},
		"two clocks, one batch":   {Costs{150, 0, 20e-9, 0}, none, []int{32}, []float64{1.2e9, 3e9}},
	} {
		got, err := Fit(bent(c.costs, c.limit, 0, 0, r, c.batches, c.frequencies...), usual)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		for term, want := range c.costs {
			if math.Abs(got.Costs[term]-want) > 1e-6*want || math.Abs(1/got.Limit-1/c.limit) > 1e-15 {
				t.Errorf("%s: got %v under %g", name, got.Costs, got.Limit)
			}
		}
	}
}

func TestANoisyPlateauAtALineRateIsCappedWhole(t *testing.T) {
	points := measure(14.88e6, 0, dist.NewRand(1, 0, "noise"), 1.2e9, 2.4e9)
	points[len(points)-1].Throughput *= 0.98
	if got, err := Fit(points, usual); err != nil || got.capped() != 7 || !strings.Contains(got.limitIs, "line rate") || got.MaxError > 1e-9 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestMisfitRarelyPassesForMemory(t *testing.T) {
	const tables = 200
	r, imagined := dist.NewRand(2, 0, "noise"), 0
	for range tables {
		c, err := choose(group(bent(Costs{90, 280}, 25e6, 0.06, 0.01, r, doublings, 1.6e9, 3.3e9)), 0)
		if err != nil {
			t.Fatal(err)
		}
		if c.best.costs[MemoryPacket]+c.best.costs[MemoryCall] > 0 {
			imagined++
		}
	}
	if imagined > tables/50 {
		t.Errorf("memory in %d of %d tables", imagined, tables)
	}
}

func TestWhatTheDataCannotShowIsSaidAndNotPrinted(t *testing.T) {
	r := dist.NewRand(1, 0, "noise")
	for _, c := range []struct {
		points       []Point
		said, absent []string
	}{
		{bent(Costs{100, 200, 10e-9}, 1e9, 0, 0, r, doublings, 2e9), []string{"Measure a second clock", "no point reaches one"}, []string{"memory:", "bus:"}},
		{bent(Costs{100, 200, 10e-9}, 1e9, 0, 0, r, []int{32}, 1e9, 2e9, 3e9), []string{"The cost of a call", "call: 0 # not measured"}, []string{"call_cycles"}},
		{bent(Costs{100, 200}, 8.4e6, 0, 0, r, doublings, 1e9), []string{"limit: 8.4Mpps # a plateau", "Whether the plateau holds at other clocks"}, []string{"the link"}},
	} {
		got, err := Fit(c.points, usual)
		if err != nil {
			t.Fatal(err)
		}
		text := fmt.Sprint(got.Findings("test"))
		if slices.ContainsFunc(c.said, func(s string) bool { return !strings.Contains(strings.Join(strings.Fields(text), " "), s) }) ||
			slices.ContainsFunc(c.absent, func(s string) bool { return strings.Contains(text, s) }) {
			t.Errorf("want %q and not %q in\n%s", c.said, c.absent, text)
		}
	}
}

// BenchmarkOtherForwarders reports the leave-one-out errors on made-up forwarders, whose batch sizes are 4% off the formula.
func BenchmarkOtherForwarders(b *testing.B) {
	var means, worsts []float64
	r := dist.NewRand(3, 0, "forwarders")
	for b.Loop() {
		costs := Costs{60 + 400*r.Float64(), 50 + 800*r.Float64(), 40e-9 * max(0, r.Float64()-0.3), 200e-9 * max(0, r.Float64()-0.5)}
		got, err := Fit(bent(costs, 6e6+25e6*r.Float64(), 0.04, 0.01, r, doublings, 1.6e9, 3.3e9), usual)
		if err != nil || got.HeldOut == nil {
			b.Fatal(costs, got, err)
		}
		means, worsts = append(means, got.HeldOut.Mean), append(worsts, got.HeldOut.Max)
	}
	slices.Sort(worsts)
	b.ReportMetric(100*stat.Mean(means, nil), "%mean")
	b.ReportMetric(100*worsts[len(worsts)/2], "%worst-median")
	b.ReportMetric(100*worsts[len(worsts)*9/10], "%worst-p90")
	b.ReportMetric(100*slices.Max(worsts), "%worst-max")
}

func fitText(text string, frequency float64) (*Result, error) {
	points, err := (&reader{given: Conditions{Frequency: frequency}}).throughputs(strings.NewReader(text), "test")
	if err != nil {
		return nil, err
	}
	return Fit(points, usual)
}

func TestUnitsInTheHeaderOrTheCells(t *testing.T) {
	for text, frequency := range map[string]float64{
		"batch,throughput_mpps,frequency_ghz\n1,5,1.5\n4,10,1.5\n":                                    0,
		"Frequency,Batch,Throughput\n1.5GHz,1,5Mpps\n1500 MHz,4,10000 kpps\n":                         0,
		"Test 3\nBatch size;Throughput (Mpps);Frequency [GHz]\n1;5,0;1,5\n4;10,0;1,5\n":               0,
		"Batch Size,CPU clock (MHz),offered_mpps,Forwarded [kpps]\n1,1500,20,5000\n4,1500,20,10000\n": 0,
		"batch,throughput_gbps,throughput_mpps\n1,3.36,5\n4,6.72,10\n":                                1.5e9,
		"batch\tthroughput\n1\t5000000\n4\t1e7\n":                                                     1.5e9,
	} {
		got, err := fitText(text, frequency)
		if err != nil || math.Abs(got.Costs[IO]-100) > 1e-9 || math.Abs(got.Costs[Call]-200) > 1e-9 || got.Intervals != nil {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
}

func TestMeasurementsThatCannotServe(t *testing.T) {
	const header = "batch,throughput_mpps,frequency_ghz\n"
	for text, want := range map[string]string{
		"1,5,1.5\n4,10,1.5\n":                          "no header",
		"batch,throughput_mpps\n1,5\n":                 "--frequency",
		"batch,throughput,frequency_ghz\n1,5,1.5\n":    "name the column throughput_mpps",
		"batch,throughput_mpps,frequency\n1,5,1.5\n":   "name the column frequency_ghz",
		"batch,throughput_gbps,frequency_ghz\n1,5,2\n": "in bits",
		"batch,throughput,frequency\n1,4100,1.6GHz\n":  `"4100" has no unit`,
		header + "1,5,1500\n":                          "check the value and its unit",
		header + "1,5,1.5\n2.5,6,1.5\n":                "whole number",
		header + "1,5,1.5\n2,,1.5\n":                   "line 3",
		header + "1,5,1.5\n2,0,1.5\n":                  "line 3",
		header + "4,5,1.5\n4,5.1,1.5\n":                "two batch sizes",
		header + "4,5,1.5\n4,5,2\n4,5,3\n":             "does not grow with the clock",
		"throughput_mpps,frequency_ghz\n5,1.5\n":       "--batch",
		header + "1,1,1.5\n2,2,1.5\n4,4.1,1.5\n":       "no cost per packet",
		header + "8,14.88,3\n32,14.88,3\n64,14.87,3\n": "lower CPU frequency",
	} {
		if _, err := fitText(text, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	if got, err := fitText(header+"1,10,1\n8,9.9,1\n64,9.8,1\n", 0); err != nil || got.Costs[Call] != 0 || !strings.Contains(got.Notes[0], "does not grow") {
		t.Errorf("falling throughput: got %+v, %v", got, err)
	}
}

func FuzzCalibrate(f *testing.F) {
	f.Add("batch,throughput_mpps,frequency_ghz\n1,4,1.6\n2,7,1.6\n8,14.88,2\n9,14.9,3\n")
	f.Add("Batch;Throughput;Frequency\n1;4,1Mpps;1,6GHz\n2;7Mpps;1,6GHz\n")
	f.Fuzz(func(t *testing.T, text string) {
		r, err := fitText(text, 0)
		if err != nil {
			return
		}
		for _, figure := range r.Findings("measured.csv").Figures {
			if math.IsNaN(figure.Value) || math.IsInf(figure.Value, 0) {
				t.Errorf("got %v", figure)
			}
		}
	})
}

func TestMisfitDoesNotHideHowMemorySplits(t *testing.T) {
	const tables = 20
	r, found := dist.NewRand(4, 0, "noise"), 0
	for range tables {
		c, err := choose(group(bent(Costs{80, 900, 20e-9, 70e-9}, math.Inf(1), 0.05, 0.005, r, doublings, 1.6e9, 3.3e9)), math.Inf(1))
		if err != nil {
			t.Fatal(err)
		}
		if c.best.costs[MemoryPacket] > 0 && c.best.costs[MemoryCall] > 0 {
			found++
		}
	}
	if found < tables*3/4 {
		t.Errorf("both terms in %d of %d tables", found, tables)
	}
}

func TestRowsAndColumnsOfOtherThings(t *testing.T) {
	if _, err := fitText("batch,rate_mpps,forwarded_mpps\n1,20,5\n4,21,10\n", 1.5e9); err == nil || !strings.Contains(err.Error(), "could each hold") {
		t.Errorf("an offered rate: got %v", err)
	}
	r, err := fitText("program,batch,mpps\na,1,5\na,4,10\nb,1,4\nb,4,8\n", 1.5e9)
	if err != nil || !strings.Contains(strings.Join(r.Notes, ""), "give both 4Mpps and 5Mpps") {
		t.Errorf("two programs: got %v, %v", r, err)
	}
}
