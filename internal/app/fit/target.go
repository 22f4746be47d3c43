package fit

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/trace"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

// Target is a scenario whose traffic the model replaces.
type Target struct {
	Scenario scenarios.Scenario
	// Override has the last word on the scenario.
	Override func(scenarios.Scenario) (scenarios.Scenario, error)
	Folder   string // where it will be saved
}

// with replaces the scenario's traffic. A sweep over the rate stays, and so do the sizes and flows that the model lacks.
func (t Target) with(arrivals []Key) (s scenarios.Scenario, err error) {
	s = t.Scenario
	changes := []Key{{"arrivals", "---" + strings.TrimPrefix(Block(arrivals), "arrivals:")}}
	for _, name := range []string{"frame", "flows"} {
		if value, given := s.Get("arrivals." + name); given && !slices.ContainsFunc(arrivals, func(k Key) bool { return k.Name == name }) {
			changes = append(changes, Key{"arrivals." + name, value})
		}
	}
	if slices.Contains(s.Keys(), "arrivals.rate") { // replacing the whole block would end that sweep
		changes = []Key{{"arrivals.burst", "null"}}
		for _, key := range arrivals {
			if key.Name != "rate" {
				changes = append(changes, Key{"arrivals." + key.Name, "null"}, Key{"arrivals." + key.Name, key.Value})
			}
		}
	}
	for _, change := range changes {
		if s, err = s.Set(change.Name, change.Value); err != nil {
			return s, err
		}
	}
	return t.Override(s)
}

// usesFlows tells before the trace is read. A scenario that is wrong is reported later.
func (t Target) usesFlows() bool {
	s, err := t.with([]Key{rateKey(1), {"split", string(model.Shared)}})
	if err != nil {
		return false
	}
	p, _ := s.Point(0)
	return p.System != nil && model.UsesFlows(p.System) && !p.System.Traffic().HasFlows()
}

func (t Target) put(arrivals []Key, capture trace.Capture, findings *output.Findings) error {
	s, err := t.with(arrivals)
	if err != nil {
		return err
	}
	findings.YAML = s.Text()
	p, err := s.Point(0)
	if _, unstable := errors.AsType[*model.UnstableError](err); unstable {
		findings.Warnings, err = append(findings.Warnings, "with this traffic "+err.Error()), nil
	}
	if err == nil && p.System != nil {
		findings.Warnings = append(findings.Warnings, unevenFlows(p.System, capture)...)
	}
	if t.Folder != s.Dir() && len(s.Files()) > 0 {
		findings.Warnings = append(findings.Warnings, "the scenario names files relative to "+s.Dir()+", so keep it there")
	}
	return err
}

// unevenFlows warns if the capture's flows would load some core more than a model does, which has none.
func unevenFlows(system model.System, capture trace.Capture) []string {
	const harmless = 1.1
	replay, err := capture.Trace()
	if err != nil || capture.FlowOf == nil {
		return nil
	}
	fitted := system.Traffic()
	replayed := model.Arrivals{Process: replay, Frame: fitted.Frame, Split: model.Shared}.AtRate(fitted.Rate())
	if factor := model.WithArrivals(system, replayed).Load() / system.Load(); factor > harmless {
		return []string{fmt.Sprintf("the model has no flows, and the capture's own would load the busiest core %s times as much; "+
			"replay the capture (--trace), or give arrivals.flows", units.Digits(factor, 2))}
	}
	return nil
}
