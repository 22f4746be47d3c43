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
	"github.com/pktq/pktq/sim"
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
		if block := Block(r.Models[0].Keys); !strings.Contains(block, c[1]) || !near(r.Rate, 1e6, 0.1) || r.Models[0].Worst > 1.15 {
			t.Errorf("%s gave, off by %.2f,\n%s", c[0], r.Models[0].Worst, block)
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

func TestLongMemoryIsMatchedWithinAFactorOf1Point5(t *testing.T) {
	r := holdToTheSimulator(t, generate(t, "{rate: 1Mpps, self_similar: {hurst: 0.8}}", 50_000))
	if last := r.Models[len(r.Models)-1]; r.Models[0].Family != MMPP || last.Worst < 3 {
		t.Errorf("the best is %s, and the last is off by only %.2f", r.Models[0].Summary, last.Worst)
	}
}

// steps is evenly paced traffic that keeps one of two rates for a random time.
func steps(packets int) trace.Capture {
	var gaps []float64
	for r := dist.NewRand(1, 0, "steps"); len(gaps) < packets; {
		rate := []float64{1, 5}[r.Uint64()%2]
		gaps = append(gaps, slices.Repeat([]float64{1 / rate}, int(60*r.ExpFloat64()*rate))...)
	}
	return capture(gaps)
}

func TestPacedStepsAreMatchedWithinAFactorOf1Point5(t *testing.T) {
	holdToTheSimulator(t, steps(20_000))
}

func TestTheFluidQueueIsCloseToTheOnOffSource(t *testing.T) {
	for _, s := range []onOff{{peak: 2.5, run: 100}, {peak: 6, run: 40}, {peak: 1.4, run: 300}} {
		simulated, _ := simulate(s.candidates(1)[0].arrivals, 0)
		if off := distance(s.latency(), simulated, probeWeights(1e6)); off > 0.1 {
			t.Errorf("%+v: %.3f apart", s, off)
		}
	}
}

// holdToTheSimulator has the event simulator, which shares nothing with the probes, replay the trace and run the printed model.
func holdToTheSimulator(t *testing.T, c trace.Capture) *Report {
	if testing.Short() {
		t.Skip("fits several layers")
	}
	r := analyze(t, c)
	latency := func(a model.Arrivals, load float64, settings sim.Settings) float64 {
		system := server(t, "arrivals: {rate: 1/s}")
		system.Arrivals, system.Service = a, dist.Must(dist.Deterministic(load/a.Rate()))
		result, err := sim.Run(t.Context(), system, settings)
		if err != nil {
			t.Fatal(err)
		}
		estimate, _ := result.Find(model.SystemScope, model.LatencyMean)
		return estimate.Value
	}
	for i, load := range ShownLoads {
		replayed := latency(model.Arrivals{Process: dist.Must(dist.NewTrace(c.Gaps))}, load, sim.Settings{Replications: 1})
		fitted := latency(server(t, Block(r.Models[0].Keys)).Arrivals, load, sim.Settings{Replications: 2, Packets: 250_000})
		if !near(r.Latency[i], replayed, 1e-6) || max(fitted/replayed, replayed/fitted) > 1.5 {
			t.Errorf("load %g: the probe gives %g, the replay %g and the model %g", load, r.Latency[i], replayed, fitted)
		}
	}
	return r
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

// BenchmarkOtherTraffic reports how far off the best model is on traffic that none of the families can make exactly.
func BenchmarkOtherTraffic(b *testing.B) {
	const packets = 200_000
	onOff := func(sources int, on, off dist.Distribution) trace.Capture {
		var times, gaps []float64
		r := dist.NewRand(1, 0, "sources")
		length := packets / float64(sources) * (1 + off.Mean()/on.Mean())
		for range sources {
			for now := off.Sample(r); now < length; now += off.Sample(r) {
				for end := min(now+on.Sample(r), length); now < end; now++ {
					times = append(times, now)
				}
			}
		}
		slices.Sort(times)
		for i, now := range times {
			gaps = append(gaps, now-times[max(i-1, 0)])
		}
		return capture(gaps)
	}
	swinging := generate(b, "{rate: 1/s}", packets).Gaps
	for i := range swinging {
		swinging[i] /= 1 + 0.7*math.Sin(float64(i)/20_000)
	}
	for name, c := range map[string]trace.Capture{
		"hurst-0.9":        generate(b, "{rate: 1/s, self_similar: {hurst: 0.9}}", packets),
		"lognormal-gaps":   generate(b, "{rate: 1/s, gap: {dist: lognormal, cv: 3}}", packets),
		"pareto-gaps":      generate(b, "{rate: 1/s, gap: {dist: pareto, shape: 1.4}}", packets),
		"bursts-over-mmpp": generate(b, "{mmpp: {rates: [5000, 500], switching: [[0, 20], [5, 0]]}, burst: {dist: zipf, max: 20, exponent: 0.7}}", packets),
		"video-frames":     generate(b, "{rate: 1/s, gap: deterministic, burst: {dist: geometric, mean: 60, min: 1}}", packets),
		"16-pareto-on-off": onOff(16, dist.Must(dist.Pareto(30, 1.4)), dist.Must(dist.Pareto(300, 1.4))),
		"1-paced-on-off":   onOff(1, dist.Must(dist.Exponential(100)), dist.Must(dist.Exponential(150))),
		"paced-steps":      steps(packets),
		"slow-swing":       capture(swinging),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(analyze(b, c).Models[0].Worst, "worst-factor")
			}
		})
	}
}
