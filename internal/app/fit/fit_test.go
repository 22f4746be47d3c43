package fit

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/internal/input/trace"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/scenarios"
)

// server is the probe as a scenario, with the given arrivals block.
func server(t testing.TB, block string) *model.Controller {
	t.Helper()
	s, err := scenarios.Read(strings.NewReader("model: controller\nservers: 1\ncapacity: 256\nservice: 1us\n"+block), "test", ".")
	if err != nil {
		t.Fatal(err)
	}
	p, err := s.Point(0)
	if err != nil {
		t.Fatalf("%v in\n%s", err, block)
	}
	return p.System.(*model.Controller)
}

func capture(gaps []float64) trace.Capture {
	duration := floats.Sum(gaps[1:])
	gaps[0] = duration / float64(len(gaps)-1)
	return trace.Capture{Gaps: gaps, Duration: duration}
}

func generate(t testing.TB, arrivals string, packets int) trace.Capture {
	t.Helper()
	source, gaps := newPacketSource(server(t, "arrivals: "+arrivals).Arrivals), make([]float64, 1000+packets)
	source.fill(gaps)
	return capture(gaps[1000:]) // apart from the stream that judges the models
}

func analyze(t testing.TB, c trace.Capture) *Report {
	t.Helper()
	r, err := Analyze(t.Context(), c, Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range r.Models {
		if loaded := server(t, Block(m.Keys)).Arrivals; !near(loaded.Rate(), m.Arrivals.Rate(), 1e-5) || !near(loaded.MeanBurst(), m.Arrivals.MeanBurst(), 1e-9) {
			t.Errorf("%s loads as other traffic than was judged", Block(m.Keys))
		}
	}
	return r
}

func near(got, want, share float64) bool { return math.Abs(got-want) <= share*math.Abs(want) }

func TestGeneratedTrafficIsRecognised(t *testing.T) {
	cases := [][2]string{
		{"{rate: 1Mpps, burst: {dist: zipf, max: 20, exponent: 0.7}}", "burst: {dist: zipf, max: 20, exponent: 0."},
		{"{rate: 1Mpps}", "gap: exponential\n"},
		{"{rate: 1Mpps, gap: {dist: erlang, k: 4}}", "gap: {dist: erlang, k: 4}\n"},
		{"{rate: 1Mpps, gap: {dist: hyperexponential, scv: 4}}", "gap: {dist: hyperexponential, scv: "},
		{"{rate: 1Mpps, gap: {dist: coxian, scv: 5}}", "gap: {dist: coxian, scv: "},
		{"{rate: 1Mpps, gap: deterministic, burst: {dist: poisson, mean: 80, min: 1}}", "gap: deterministic\n  burst: {dist: empirical"},
		{"{rate: 1Mpps, gap: deterministic, burst: 32}", "gap: deterministic\n  burst: 32\n"},
	}
	if testing.Short() {
		cases = cases[:1]
	}
	for _, c := range cases {
		r := analyze(t, generate(t, c[0], 16_000))
		if block := Block(r.Models[0].Keys); !strings.Contains(block, c[1]) || !near(r.Rate, 1e6, 0.1) || r.Models[0].Typical > 1.15 {
			t.Errorf("%s gave, off by %.2f,\n%s", c[0], r.Models[0].Typical, block)
		}
	}
}

func TestATwoStateMMPPIsRecovered(t *testing.T) {
	if testing.Short() {
		t.Skip("needs 100,000 packets")
	}
	r := analyze(t, generate(t, "{mmpp: {rates: [2/s, 0.4/s], switching: [[0, 0.3/s], [0.45/s, 0]]}}", 100_000))
	process, ok := server(t, Block(r.Models[0].Keys)).Arrivals.Process.(*dist.MMPP)
	if !ok {
		t.Fatalf("got %s", r.Models[0].Summary)
	}
	rates, switching := process.Parameters()
	if len(rates) != 2 || !near(rates[0], 2, 0.03) || !near(rates[1], 0.4, 0.1) || !near(switching[0][1], 0.3, 0.1) || !near(switching[1][0], 0.45, 0.1) {
		t.Errorf("got %v, %v", rates, switching)
	}
}

func TestTheFluidQueueIsCloseToTheOnOffSource(t *testing.T) {
	for _, s := range []onOff{{peak: 2.5, run: 100}, {peak: 6, run: 40}, {peak: 1.4, run: 300}} {
		y := yardstick{grid: tuningGrid, packets: 50_000}
		simulated, _ := simulate(s.candidates(1)[0].arrivals, 25_000, tuningGrid)
		if off := y.distance(s.outcomes(), simulated[0]); off > 0.15 {
			t.Errorf("%+v: %.3f apart", s, off)
		}
	}
}

func TestHurstEstimate(t *testing.T) {
	for arrivals, want := range map[string]float64{
		"{rate: 1Mpps}": 0.5, "{rate: 1Mpps, self_similar: {hurst: 0.6}}": 0.6, "{rate: 1Mpps, self_similar: {hurst: 0.9}}": 0.9,
	} {
		c := generate(t, arrivals, 500_000)
		if h := estimateHurst(measureScales(c.Gaps[1:], 1/c.Gaps[0]), 1); math.Abs(h.Value-want) > 0.05 {
			t.Errorf("%s: got %+v", arrivals, h)
		}
	}
	if h := estimateHurst(measureScales(slices.Repeat([]float64{0.1}, 20_000), 10), 10); h != nil {
		t.Errorf("evenly spaced packets: got %+v", h)
	}
}

func TestZipfFitAndItsGoodness(t *testing.T) {
	gaps := generate(t, "{rate: 1Mpps, burst: {dist: zipf, max: 20, exponent: 0.7}}", 200_000).Gaps
	touching := 2e-7 // joins 3% of the bursts to the one before
	for _, threshold := range []*float64{nil, &touching} {
		z := findBursts(gaps, 1e6, threshold).Zipf
		if z.Max != 20 || math.Abs(z.Exponent-0.7) > 0.03 || threshold == nil && z.Distance > z.Critical {
			t.Errorf("got %+v", z)
		}
	}
	if z := findBursts(generate(t, "{rate: 1Mpps, burst: {dist: poisson, mean: 8, min: 1}}", 20_000).Gaps, 1e6, nil).Zipf; z.Distance < 3*z.Critical {
		t.Errorf("Poisson sizes pass for Zipf: %+v", z)
	}
}

func TestShortTracesLeaveEstimatesOut(t *testing.T) {
	// Gaps of 1 and 3 in turn have mean 2, variance 1 and a correlation of −(n−1)/n.
	r := analyze(t, capture(append([]float64{0}, slices.Repeat([]float64{1, 3}, 30)...)))
	if r.Packets != 61 || r.Rate != 61.0/120 || *r.GapSCV != 0.25 || !near(r.Autocorrelation[0].Value, -59.0/60, 1e-12) || r.Hurst != nil || r.Models != nil {
		t.Errorf("got %+v", r)
	}
	if notes := strings.Join(r.Notes, "\n"); !strings.Contains(notes, "too few packets for the Hurst") || !strings.Contains(notes, "too few packets for a fitted model") {
		t.Errorf("got %s", notes)
	}
	if r := analyze(t, capture([]float64{0, 1})); r.GapSCV != nil || r.Dispersion != nil {
		t.Errorf("two packets: got %+v", r)
	}
}

func TestAnalyzeStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Analyze(ctx, generate(t, "{rate: 1Mpps}", 2000), Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestTheFamilyThatIsAskedForComesFirst(t *testing.T) {
	c := generate(t, "{rate: 1Mpps, burst: {dist: zipf, max: 20, exponent: 0.7}}", 3000)
	for _, family := range Families {
		r, err := Analyze(t.Context(), c, Options{Family: family, States: 2})
		if err != nil || r.Models[0].Family != family || (r.Models[0].Rank == 1) != (family == ZipfBursts) {
			t.Errorf("%s: got %+v, %v", family, r, err)
		}
	}
	for family, c := range map[string]trace.Capture{MMPP: generate(t, "{rate: 1/s}", 500), ZipfBursts: generate(t, "{rate: 1/s, gap: deterministic}", 500)} {
		if _, err := Analyze(t.Context(), c, Options{Family: family}); err == nil || !strings.Contains(err.Error(), "--family "+family+" needs") {
			t.Errorf("%s: got %v", family, err)
		}
	}
}

func TestFramesKeepTheirMeanAndTheirCommonSizes(t *testing.T) {
	sizes := slices.Concat(slices.Repeat([]uint32{64}, 50_000), slices.Repeat([]uint32{1518}, 50_000))
	for size := range uint32(1001) {
		sizes = append(sizes, 291+size) // their mean is that of the other two
	}
	keys := append([]Key{rateKey(1000)}, describeFrames(sizes).keys()...)
	frame := server(t, Block(keys)).Arrivals.Frame
	if values, _ := frame.(dist.Discrete).Atoms(); !near(frame.Mean(), 791, 1e-3) || len(values) > 12 || values[0] != 64 || values[len(values)-1] != 1518 {
		t.Errorf("got\n%s", Block(keys))
	}
	if got := describeFrames([]uint32{1518, 1518}).keys(); got[0].Value != "1518B" || describeFrames(nil).keys() != nil {
		t.Errorf("one size: got %v", got)
	}
}
