package fit

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/input/trace"
	"github.com/pktq/pktq/model"
)

// Request is a trace to fit, and where its model goes.
type Request struct {
	Paths   []string
	Reading trace.Options
	Options
	Into *Target // nil for the arrivals block alone
}

// Run reads a trace, describes it, and gives the traffic of its best model.
func Run(ctx context.Context, q Request) (output.Findings, error) {
	q.Reading.Flows = q.Into != nil && q.Into.usesFlows()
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
		err = q.Into.put(arrivals, capture, &findings)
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
