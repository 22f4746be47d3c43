package fit

import (
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/scenarios"
)

func target(t *testing.T, keys string) Target {
	s, err := scenarios.Read(strings.NewReader("model: poll\nring: 64\nbatch: 8\nfrequency: 2GHz\ncycles: {io: 45, call: 43, empty_poll: 24, per_byte: 1}\n"+keys), "test", ".")
	if err != nil {
		t.Fatal(err)
	}
	return Target{Scenario: s, Override: func(s scenarios.Scenario) (scenarios.Scenario, error) { return s, nil }, Folder: s.Dir()}
}

func TestAScenarioKeepsTheSizesAndFlowsThatAModelLacks(t *testing.T) {
	into := target(t, "cores: 2\narrivals:\n  rate: 5kpps\n  burst: 4\n  frame: 1500B\n  flows:\n    count: 20\n")
	for frame, sizes := range map[float64][]uint32{1500: nil, 100: {100}} {
		s, err := into.with((&Report{Frame: describeFrames(sizes), meanGap: 1e-3}).arrivals())
		if err != nil {
			t.Fatal(err)
		}
		p, err := s.Point(0)
		if err != nil {
			t.Fatal(err)
		}
		if a := p.System.Traffic(); a.MeanFrame() != frame || a.Flows.Count != 20 || a.MeanBurst() != 1 || into.usesFlows() {
			t.Errorf("want frames of %g bytes in\n%s", frame, s.Text())
		}
	}
}

func TestAFlowThatAModelWouldSpreadIsToldOf(t *testing.T) {
	const packets = 4000
	into := target(t, "cores: 4\narrivals: {rate: 5kpps}\n")
	if !into.usesFlows() || target(t, "arrivals: {rate: 5kpps}\n").usesFlows() {
		t.Error("only several cores use flows")
	}
	for flows, want := range map[int]string{1: "busiest core 4 times", packets: ""} {
		c := capture(slices.Repeat([]float64{1e-3}, packets))
		for i := range flows {
			c.Flows = append(c.Flows, dist.Flow{Version: 4, Protocol: 17, HasPorts: true, SourcePort: uint16(i)})
		}
		for i := range packets {
			c.FlowOf = append(c.FlowOf, uint32(i%flows))
		}
		var findings output.Findings
		err := into.put((&Report{meanGap: 1e-3}).arrivals(), c, &findings)
		if said := strings.Join(findings.Warnings, ""); err != nil || !strings.Contains(said, want) || want == "" && said != "" {
			t.Errorf("%d flows: got %q, %v", flows, said, err)
		}
	}
}
