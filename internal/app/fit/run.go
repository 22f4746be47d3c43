package fit

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/input/trace"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

// Request is a trace to fit, and where its model goes.
type Request struct {
	Paths   []string
	Reading trace.Options
	Options
	Into *Target // nil for the arrivals block alone
}

// Target is a scenario whose traffic the model replaces.
type Target struct {
	Scenario scenarios.Scenario
	// Override has the last word on the scenario.
	Override func(scenarios.Scenario) (scenarios.Scenario, error)
	Folder   string // where it will be saved
}

// Run reads a trace, describes it, and gives the traffic of its best model.
func Run(ctx context.Context, q Request) (output.Findings, error) {
	capture, err := trace.LoadAll(q.Paths, q.Reading)
	if err != nil {
		return output.Findings{}, err
	}
	name := trace.Name(q.Paths)
	report, err := Analyze(ctx, capture, q.Options)
	if err != nil {
		return output.Findings{}, fmt.Errorf("%s: %w", name, err)
	}
	if name = filepath.Base(name); name == "-" {
		name = "standard input"
	}
	arrivals := report.arrivals()
	findings := output.Findings{
		Account: report.Text(name), Figures: report.Figures(), YAML: Block(arrivals), Warnings: slices.Concat(capture.Notes, report.Notes),
	}
	if q.Into != nil {
		err = q.Into.put(arrivals, &findings)
	}
	return findings, err
}

// arrivals is the best model or, for a trace too short to have one, Poisson traffic at its rate. A trace is one
// stream, so a storm in it hits all queues at once.
func (r *Report) arrivals() []Key {
	keys := append([]Key{rateKey(1 / r.meanGap)}, poissonCandidates()[0].keys...)
	if r.Models != nil {
		keys = r.Models[0].Keys
	}
	return slices.Concat(keys, r.Frame.keys(), []Key{{"split", string(model.Shared)}})
}

// put replaces the scenario's traffic. A sweep over the rate stays.
func (t Target) put(arrivals []Key, findings *output.Findings) (err error) {
	s := t.Scenario
	changes := []Key{{"arrivals", "---" + strings.TrimPrefix(Block(arrivals), "arrivals:")}}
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
			return err
		}
	}
	if s, err = t.Override(s); err != nil {
		return err
	}
	findings.YAML = s.Text()
	_, err = s.Point(0)
	if _, unstable := errors.AsType[*model.UnstableError](err); unstable {
		findings.Warnings, err = append(findings.Warnings, "with this traffic "+err.Error()), nil
	}
	if t.Folder != s.Dir() && len(s.Files()) > 0 {
		findings.Warnings = append(findings.Warnings, "the scenario names files relative to "+s.Dir()+", so keep it there")
	}
	return err
}
