package calibrate

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/sim"
)

// testBench measures a scenario with the event simulator, which shares nothing with the fit's formulas.
type testBench struct {
	*testing.T
	scenario string
}

func (b testBench) run(c Conditions, rate float64, packets int64) func(model.Metric) float64 {
	s, err := scenarios.Read(strings.NewReader(b.scenario), "test", ".")
	for key, value := range map[string]string{"frequency": hertz(c.Frequency), "batch": fmt.Sprint(c.Batch), "arrivals.rate": fmt.Sprint(rate, "/s")} {
		if err == nil {
			s, err = s.Set(key, value)
		}
	}
	if err != nil {
		b.Fatal(err)
	}
	p, err := s.Point(0)
	if err != nil {
		b.Fatal(err)
	}
	result, err := sim.Run(b.Context(), p.System, sim.Settings{Replications: 2, Packets: packets})
	if err != nil {
		b.Fatal(err)
	}
	return func(m model.Metric) float64 {
		estimate, _ := result.Find(model.SystemScope, m)
		return estimate.Value
	}
}

func (b testBench) throughput(c Conditions) Point {
	return Point{c.Batch, c.Frequency, b.run(c, 25e6, 100_000)(model.Throughput)}
}

func (b testBench) latency(c Conditions, rate float64) Load {
	value := b.run(c, rate, 300_000)
	return Load{rate, c, []Figure{{0, value(model.LatencyMean)}, {0.5, value(model.LatencyP50)}, {0.99, value(model.LatencyP99)}, {0.999, value(model.LatencyP999)}}}
}

func TestThePrintedScenarioReproducesTheMachine(t *testing.T) {
	const common = "model: poll\narrivals: {rate: 1Mpps, gap: deterministic}\nring: 2048\nbatch: 32\nfrequency: 2GHz\n"
	for name, machine := range map[string]string{
		"a bus and a stall": "cycles: {io: 110, call: 300, empty_poll: 24}\nmemory: {packet: 10ns}\ndelay: 4us\nbus: {limit: 16Mpps, delay: 1.5us}\nstalls: {every: 1ms, duration: 20us}",
		"a slow core":       "cycles: {io: 200, call: 1500, empty_poll: 60}\nmemory: {call: 200ns}\ndelay: 1us\nstalls: {every: 2ms, duration: 40us}",
		"only a delay":      "cycles: {io: 160, call: 100, empty_poll: 10}\ndelay: 8us",
	} {
		t.Run(name, func(t *testing.T) {
			original, timed := testBench{t, common + machine}, Conditions{3e9, 32}
			var points []Point
			for _, batch := range []int{1, 4, 16, 64} {
				points = append(points, original.throughput(Conditions{1.5e9, batch}), original.throughput(Conditions{3e9, batch}))
			}
			r, err := Fit(points, usual)
			if err != nil {
				t.Fatal(err)
			}
			most := r.saturation(timed)
			if err := r.AddLatency([]Load{original.latency(timed, 0.1*most), original.latency(timed, 0.4*most), original.latency(timed, 0.7*most)}); err != nil {
				t.Fatal(err)
			}
			printed := testBench{t, r.Findings("test").YAML}
			// None of these conditions was measured.
			for _, c := range []Conditions{{2.2e9, 2}, {2.2e9, 32}, {3.6e9, 8}} {
				if got, want := printed.throughput(c), original.throughput(c); off(got.Throughput, want.Throughput) > 0.02 {
					t.Errorf("got %+v, want %+v from\n%s", got, want, printed.scenario)
				}
				rate := 0.55 * r.saturation(c)
				got, want := printed.latency(c, rate), original.latency(c, rate)
				for i, f := range want.Figures {
					if off(got.Figures[i].Value, f.Value) > 0.05 {
						t.Errorf("%+v: %s is %g, want %g from\n%s", c, f.Name(), got.Figures[i].Value, f.Value, printed.scenario)
					}
				}
			}
		})
	}
}
