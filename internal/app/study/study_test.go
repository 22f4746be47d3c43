package study

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/validate"
)

const mm1 = "model: controller\narrivals: {rate: 500/s}\nservice: {dist: exponential, mean: 1ms}\nrun: {packets: 20000}\n"

func open(t *testing.T, text string, options Options) (*Study, error) {
	t.Helper()
	scenario, err := scenarios.Read(strings.NewReader(text), "q.yaml", ".")
	if err != nil {
		t.Fatal(err)
	}
	return New(t.Context(), []scenarios.Scenario{scenario}, options)
}

func solve(t *testing.T, text string, options Options) (points []output.Point, warnings []string, err error) {
	t.Helper()
	options.Warn = func(text string) { warnings = append(warnings, text) }
	s, err := open(t, text, options)
	if err != nil {
		t.Fatal(err)
	}
	var got output.Collector
	err = s.Solve(t.Context(), &got)
	return got.Points, warnings, err
}

func TestASweepGoesOnPastUnstablePoints(t *testing.T) {
	points, warnings, err := solve(t, mm1+"sweep: {arrivals.rate: {from: 2400, to: 600, step: 100}}", Options{Workers: 3})
	if err != nil || len(points) != 19 {
		t.Fatalf("got %d points, %v", len(points), err)
	}
	for i, p := range points {
		rate := 2400 - 100*float64(i)
		row, solved := p.Find(model.SystemScope, model.LatencyMean)
		if p.Number != i+1 || solved != (rate < 1000) || solved && math.Abs(row.Value*(1000-rate)-1) > 1e-9 {
			t.Errorf("point %d at %g/s has %v, want 1/(μ-λ)", p.Number, rate, row.Value)
		}
	}
	// Fifteen loads are 1 or more.
	if len(warnings) != 11 || !strings.Contains(warnings[0], "the load is 2.4,") || !strings.HasPrefix(warnings[10], "5 more") {
		t.Errorf("got the warnings %q", warnings)
	}
}

func TestWithNoStablePointTheReasonIsAnErrorWithItsLine(t *testing.T) {
	points, warnings, err := solve(t, strings.Replace(mm1, "500", "1250", 1), Options{})
	if _, unstable := errors.AsType[*model.UnstableError](err); !unstable || len(points)+len(warnings) > 0 ||
		!strings.HasPrefix(err.Error(), "q.yaml:2: arrivals: the load is 1.25,") {
		t.Errorf("got %v, %v and %q", err, points, warnings)
	}
}

func TestAMistakeInTheLastPointShowsAtOnce(t *testing.T) {
	if _, err := open(t, mm1+"sweep: {servers: [1, 2, 0]}", Options{}); err == nil {
		t.Error("0 servers were accepted")
	}
}

// At load 0.5 M/D/1 takes 1.5 ms, and M/M/1 a third more.
func TestAnAssumptionReachesTheSolverOnly(t *testing.T) {
	s, err := open(t, strings.Replace(mm1, "exponential", "deterministic", 1), Options{Assume: []model.Assumption{model.ExponentialService}})
	if err != nil {
		t.Fatal(err)
	}
	var got output.Collector
	if _, err := s.Validate(t.Context(), &got); err != nil {
		t.Fatal(err)
	}
	row, _ := got.Points[0].Find(model.SystemScope, model.LatencyMean)
	if row.Method != "assumed" || row.Verdict != validate.Deviates || math.Abs(row.Value/2e-3-1) > 1e-9 || math.Abs(row.Simulated/1.5e-3-1) > 0.02 {
		t.Errorf("got %+v", row)
	}
}
