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
	const text = "model: controller\narrivals: {rate: 0.8/s}\nservice: 1s\ncapacity: 3\nrun: {packets: 200000}"
	scenario, err := scenarios.Read(strings.NewReader(text), "q.yaml", ".")
	if err != nil {
		t.Fatal(err)
	}
	s, err := study.New(t.Context(), []scenarios.Scenario{scenario}, study.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var got output.Collector
	if err := Run(t.Context(), s, &got); err != nil {
		t.Fatal(err)
	}
	points, order := map[string]output.Point{}, []string{}
	for _, p := range got.Points {
		points[p.Values[0].Text], order = p, append(order, p.Values[0].Text)
	}
	if want := []string{none, "unlimited-buffer", "exponential", "poisson", "no-bursts", "constant-speed", all}; !slices.Equal(order, want) {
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
		if row, _ := points[c.assume].Find(model.SystemScope, c.metric); math.Abs(row.Value-c.want) > row.High-row.Low {
			t.Errorf("%s: %s is %s, want %g", c.assume, c.metric, row.Brief(), c.want)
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
