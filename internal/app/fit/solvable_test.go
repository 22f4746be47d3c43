package fit

import (
	"flag"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

var everyForm = flag.Bool("forms", false, "solve every form of traffic that fit prints in every model")

// systems carry 100 kpps at a load of about 0.6.
var systems = map[string]string{
	"poll":         "model: poll\nring: 512\nbatch: 32\nfrequency: 2GHz\ncycles: {io: 45, call: 43, empty_poll: 24, task: 12000}\n",
	"irq":          "model: irq\ntimer: 100us\noverhead: 4us\nservice: 6us\nmax_wait: 3ms\n",
	"napi":         "model: napi\nring: 256\ntimer: 50us\noverhead: 3us\nservice: 5us\n",
	"vswitch":      "model: vswitch\nports: [0.15, 0.2, 0.25, 0.4]\ncores: 2\nservice: 12us\nqueue: 128\nbatch: 8\nswitch_over: 100ns\n",
	"controller":   "model: controller\nservers: 1\ncapacity: 256\nservice: 6us\n",
	"controller-4": "model: controller\nservers: 4\ncapacity: 256\nservice: {dist: exponential, mean: 24us}\n",
	"pipeline": "model: pipeline\nstages:\n  nic: {model: napi, ring: 256, timer: 30us, overhead: 3us, service: 2us, next: app}\n" +
		"  app: {model: controller, servers: 2, capacity: 128, service: 12us}\n",
}

// printedForms has the arrivals blocks that fit can print, at 100 kpps, with the sizes and scales that are hardest to solve.
func printedForms(t *testing.T) map[string]string {
	const rate, packets = 1e5, 5000
	j, forms := newJudge(generate(t, "{rate: 100kpps}", packets).Gaps, rate), map[string]string{}
	frame := describeFrames([]uint32{64, 64, 594, 1518})
	add := func(from string, keys []Key, summary string) {
		forms[summary+from] = Block((&Report{Models: []Match{{Keys: keys}}, Frame: frame, meanGap: 1 / rate}).arrivals())
	}
	addAll := func(from string, candidates []candidate) {
		for _, c := range candidates {
			add(from, append([]Key{rateKey(rate)}, c.keys...), c.summary)
		}
	}
	addAll("", slices.Concat(poissonCandidates(), zipfCandidates(&Zipf{Max: 20, Exponent: 0.7}), onOff{peak: 2.5, run: 100}.candidates(rate)))
	addAll(" up to 5000", zipfCandidates(&Zipf{Max: 5000, Exponent: 2.2}))
	for from, arrivals := range map[string]string{
		"":                 "gap: {dist: erlang, k: 20}",
		" of SCV 0.4":      "gap: {dist: lognormal, cv: 0.63}",
		" of SCV 9":        "gap: {dist: lognormal, cv: 3}",
		" of 32":           "gap: deterministic, burst: 32",
		" of uneven sizes": "gap: {dist: lognormal, cv: 2}, burst: {dist: poisson, mean: 40, min: 1}",
	} {
		gaps := generate(t, "{rate: 100kpps, "+arrivals+"}", packets).Gaps
		r := Report{Packets: packets}
		r.describeGaps(gaps[1:])
		if trains := trainCandidates(gaps[1:], findBursts(gaps[1:], 1/gaps[0], nil)); strings.Contains(arrivals, "burst") {
			addAll(from, trains)
		} else {
			addAll(from, renewalCandidates(gaps[1:], 1/gaps[0], *r.GapSCV))
		}
	}
	b := newBounds(1e6)
	layers := slices.Concat(b.freeLayer(0.01, 3, 300), b.freeLayer(0.5, 1.5, 20_000), b.freeLayer(0.3, 4, 2), b.freeLayer(0.3, 2, 30))
	for count := 1; count <= 4; count++ {
		for _, burst := range []float64{1, 5} {
			m, ok := j.matchMMPP(modulated{b.layers(layers[:3*count]), burst})
			if !ok {
				t.Fatalf("no MMPP of %d layers", count)
			}
			add("", m.Keys, m.Summary)
		}
	}
	return forms
}

func TestWhatFitPrintsIsSolvedInEveryModel(t *testing.T) {
	forms := printedForms(t)
	names := []string{"MMPP of 2 states, in bursts"}
	if *everyForm {
		names = slices.Sorted(maps.Keys(forms))
	}
	for _, name := range names {
		for _, system := range slices.Sorted(maps.Keys(systems)) {
			t.Run(name+"/"+system, func(t *testing.T) {
				s, err := scenarios.Read(strings.NewReader(systems[system]+forms[name]), "test", ".")
				if err != nil {
					t.Fatal(err)
				}
				p, err := s.Point(0)
				if err != nil {
					t.Fatal(err)
				}
				solution, err := analytic.Solve(t.Context(), p.System, analytic.Options{MeansOnly: !*everyForm})
				if err != nil {
					t.Fatal(err)
				}
				latency, _ := solution.Find(model.SystemScope, model.LatencyMean)
				loss, _ := solution.Find(model.SystemScope, model.Loss)
				throughput, _ := solution.Find(model.SystemScope, model.Throughput)
				if !(latency.Value >= 5e-6) || !(math.Abs(throughput.Value/1e5+loss.Value-1) < 0.01) {
					t.Errorf("latency %g, loss %g and throughput %g", latency.Value, loss.Value, throughput.Value)
				}
			})
		}
	}
}
