package size

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/pktq/pktq/scenarios"
)

// A tenth of the packets reach sdn, which is then Erlang's loss system with 10 erlangs.
const stages = `model: pipeline
arrivals: {rate: 100/s}
run: {packets: 200000}
stages:
  switch: {model: controller, service: {dist: exponential, mean: 1ms}, next: {sdn: 10%, out: 90%}}
  sdn: {model: controller, servers: 40, service: {dist: exponential, mean: 1s}}
`

func TestRequirementsOnStages(t *testing.T) {
	// It loses 5.6% on 14 servers, 8.4% on 13, and 12% on 12.
	p, _ := ask(t, "", stages, Question{}, "stages.sdn.capacity=10..20", "sdn.loss<=7%")
	tells(t, p, "Answer: stages.sdn.capacity=14\n")
	p, _ = ask(t, "", stages, Question{}, "stages.sdn.capacity=10..20", "loss<=1%")
	tells(t, p, "Answer: stages.sdn.capacity=13\n")
	p, _ = ask(t, "", stages, Question{}, "stages.sdn.servers=1..20", "utilization<=80%")
	tells(t, p, "Answer: stages.sdn.servers=13\n")

	q := Question{Axes: []Axis{must(ParseAxis("stages.sdn.servers=11..20"))}, Requirements: []Requirement{must(ParseRequirement("stages.sdm.loss<=1%"))}}
	if _, err := q.Prepare(must(scenarios.Read(strings.NewReader(stages), "q", "."))); err == nil || !strings.Contains(err.Error(), `did you mean "sdn"`) {
		t.Errorf("got %v", err)
	}
}

// The share 1-p of M/M/1's packets take longer than -ln(1-p)/(μ-λ).
func TestAnyPercentile(t *testing.T) {
	const queue = "model: controller\narrivals: {rate: 1/s}\nservice: {dist: exponential, mean: 10ms}\nrun: {packets: 100000}"
	for name, c := range map[string]struct {
		beyond, tolerance float64
		simulate          bool
	}{"latency_p9999": {1e-4, 1e-3, false}, "latency_p99.999": {1e-5, 1e-3, false}, "latency_p90": {0.1, 0.03, true}} {
		want := 100 + math.Log(c.beyond)/0.2
		p, _ := ask(t, "", queue, Question{Maximize: true, Simulate: c.simulate}, "arrivals.rate=1..95", fmt.Sprint(name, "<=200ms"))
		if got := p.Values[0].Number; math.Abs(got/want-1) > c.tolerance {
			t.Errorf("%s: got %g, want %g", name, got, want)
		}
	}
}
