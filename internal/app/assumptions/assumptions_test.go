package assumptions

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

// The queue is M/D/1/3 at load 0.8. Its chain at departures, Pollaczek's formula and M/M/1 give the others.
func TestFiguresAndRanksMatchClosedForms(t *testing.T) {
	t.Run("solved", func(t *testing.T) { matchClosedForms(t, false) })
	t.Run("simulated", func(t *testing.T) { matchClosedForms(t, true) })
}

func evaluate(t *testing.T, text string, simulate bool) (points map[string]output.Point, order []string) {
	t.Helper()
	scenario, err := scenarios.Read(strings.NewReader(text), "q.yaml", ".")
	if err != nil {
		t.Fatal(err)
	}
	s, err := study.New(t.Context(), []scenarios.Scenario{scenario}, study.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var got output.Collector
	if err := Run(t.Context(), s, simulate, &got); err != nil {
		t.Fatal(err)
	}
	points = map[string]output.Point{}
	for _, p := range got.Points {
		points[p.Values[0].Text], order = p, append(order, p.Values[0].Text)
	}
	return points, order
}

func matchClosedForms(t *testing.T, simulate bool) {
	points, order := evaluate(t, "model: controller\narrivals: {rate: 0.8/s}\nservice: 1s\ncapacity: 3\nrun: {packets: 200000}", simulate)
	if want := []string{none, "unlimited-buffer", "exponential", "poisson", "no-bursts", "constant-speed", "one-size", "even-spreading", "no-stalls", all}; !slices.Equal(order, want) {
		t.Errorf("got the order %v, want %v", order, want)
	}
	const load = 0.8
	leftEmpty := 1 / (math.Exp(2*load) - load*math.Exp(load))
	for _, c := range []struct {
		assume string
		metric model.Metric
		want   float64
	}{
		{none, model.Loss, 1 - 1/(leftEmpty+load)},
		{"exponential", model.Loss, load * load * load * (1 - load) / (1 - math.Pow(load, 4))},
		{"unlimited-buffer", model.LatencyMean, 1 + load/(2*(1-load))},
		{all, model.LatencyMean, 1 / (1 - load)},
		{all, model.LatencyP99, math.Log(100) / (1 - load)},
	} {
		row, _ := points[c.assume].Find(model.SystemScope, c.metric)
		tolerance := 1e-4 * c.want
		if simulate {
			tolerance = row.High - row.Low
		}
		if row.IsSimulated() != simulate || !(math.Abs(row.Value-c.want) <= tolerance) {
			t.Errorf("%s: %s is %s, want %g", c.assume, c.metric, row.Brief(), c.want)
		}
	}
}

// Service is 1 s or 3 s by size, and Pollaczek's formula gives 2 + 0.25·5 / (2·0.5) s; with one size, 2 + 0.25·4 / (2·0.5) s.
func TestOneSizeTakesTheVarianceOutOfService(t *testing.T) {
	points, _ := evaluate(t, "model: controller\narrivals: {rate: 0.25/s, frame: {dist: empirical, values: [50B, 250B]}}\nservice: 0.5s\nper_byte: 10ms", false)
	for name, want := range map[string]float64{none: 3.25, "one-size": 3} {
		if row, _ := points[name].Find(model.SystemScope, model.LatencyMean); math.Abs(row.Value-want) > 1e-6 {
			t.Errorf("%s: got %s, want %g s", name, row.Brief(), want)
		}
	}
}

func TestEveryAssumptionHasAPhrase(t *testing.T) {
	for _, a := range model.Assumptions() {
		if phrases[string(a)] == "" {
			t.Errorf("%s has none", a)
		}
	}
}

func withLatency(name string, mean, reach float64) variant {
	row := output.Plain(model.Figure{Scope: model.SystemScope, Metric: model.LatencyMean, Value: mean, Method: output.Simulation})
	row.Low, row.High = mean-reach, mean+reach
	return variant{name: name, point: output.Point{Rows: []output.Row{row}}}
}

func TestConclusions(t *testing.T) {
	for _, c := range []struct {
		poisson, exponential, together, reach float64
		want                                  []string
	}{
		{0.25, 1.2, 0.5, 0.01, []string{"arrivals matters most here: it makes mean latency 4 times too low", "matters too: it makes mean latency 20% too high", "at once"}},
		{1.04, 1.04, 1.08, 0.01, []string{"Poisson arrivals or exponential service does not matter", "at once makes mean latency 8% too high"}},
		{1.2, 0.9, 1.1, 0.2, []string{"too short to tell whether assuming Poisson arrivals or exponential service matters"}},
	} {
		got := conclusions([]variant{
			withLatency(none, 1, c.reach), withLatency("poisson", c.poisson, c.reach),
			withLatency("exponential", c.exponential, c.reach), withLatency(all, c.together, c.reach),
		})
		if !slices.EqualFunc(got, c.want, strings.Contains) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestALossThatFallsByDecadesDoesNotVanish(t *testing.T) {
	for ratio, want := range map[float64]string{0: "-100.0%", 2.5e-5: "÷40000", 0.5: "-50.0%", 300: "×300"} {
		if got := change(ratio); got != want {
			t.Errorf("%g: got %s, want %s", ratio, got, want)
		}
	}
}
