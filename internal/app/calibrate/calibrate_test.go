package calibrate

import (
	"math"
	"strings"
	"testing"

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

func capped(r *Result) (n int) {
	for _, p := range r.Residuals {
		if p.Capped {
			n++
		}
	}
	return n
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
		if err != nil || math.Abs(got.PerPacket.Value-100) > 1e-6 || math.Abs(got.Call.Value-200) > 1e-6 || got.MaxError > 1e-9 || capped(got) != c.capped {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
	if got, _ := Fit(measure(14.88e6, 0, r, 2.4e9), Options{math.Inf(1), 0.95}); capped(got) != 0 || got.PerPacket.Value < 140 {
		t.Errorf("with every point kept: got %+v", got)
	}
}

func TestIntervalsCoverAndCapsAreRarelyImagined(t *testing.T) {
	const tables = 2000
	r := dist.NewRand(1, 0, "noise")
	var perPacket, call, imagined float64
	for range tables {
		got, err := Fit(measure(1e9, 0.02, r, 2e9), usual)
		if err != nil {
			t.Fatal(err)
		}
		if got.PerPacket.Low <= 100 && 100 <= got.PerPacket.High {
			perPacket += 1.0 / tables
		}
		if got.Call.Low <= 200 && 200 <= got.Call.High {
			call += 1.0 / tables
		}
		imagined += float64(min(capped(got), 1)) / tables
	}
	if math.Abs(perPacket-0.95) > 0.02 || math.Abs(call-0.95) > 0.02 || imagined > 0.02 {
		t.Errorf("coverage %.3f and %.3f; a cap in %.3f of the tables", perPacket, call, imagined)
	}
}

func fitText(text string, frequency float64) (*Result, error) {
	points, err := read(strings.NewReader(text), frequency)
	if err != nil {
		return nil, err
	}
	return Fit(points, usual)
}

func TestUnitsInTheHeaderOrTheCells(t *testing.T) {
	for text, frequency := range map[string]float64{
		"batch,throughput_mpps,frequency_ghz\n1,5,1.5\n4,10,1.5\n":                      0,
		"Frequency,Batch,Throughput\n1.5GHz,1,5Mpps\n1500 MHz,4,10000 kpps\n":           0,
		"Test 3\nBatch size;Throughput (Mpps);Frequency [GHz]\n1;5,0;1,5\n4;10,0;1,5\n": 0,
		"batch\tthroughput\n1\t5000000\n4\t1e7\n":                                       1.5e9,
	} {
		got, err := fitText(text, frequency)
		if err != nil || math.Abs(got.PerPacket.Value-100) > 1e-9 || math.Abs(got.Call.Value-200) > 1e-9 || got.HasIntervals {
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
		header + "4,5,1.5\n4,10,3\n":                   "two batch sizes",
		header + "1,1,1.5\n2,2,1.5\n4,4.1,1.5\n":       "no cost per packet",
		header + "8,14.88,3\n32,14.88,3\n64,14.87,3\n": "lower CPU frequency",
	} {
		if _, err := fitText(text, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	if got, err := fitText(header+"1,10,1\n8,9.9,1\n64,9.8,1\n", 0); err != nil || got.Call.Value != 0 || !strings.Contains(got.Notes[0], "does not grow") {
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
