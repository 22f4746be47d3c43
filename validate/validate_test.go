package validate_test

import (
	"context"
	"fmt"
	"log"
	"slices"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/base/seeded"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/sim"
	"github.com/pktq/pktq/validate"
)

func TestMain(m *testing.M) { seeded.Main(m) }

func exponential(mean float64) dist.Distribution { return dist.Must(dist.Exponential(mean)) }
func constant(value float64) dist.Distribution   { return dist.Must(dist.Deterministic(value)) }

func poisson(rate float64) model.Arrivals {
	return model.Arrivals{Process: dist.Renewal{Gap: exponential(1 / rate)}}
}

func mm1(load float64, capacity int) model.System {
	return &model.Controller{Arrivals: poisson(load), Servers: 1, Capacity: capacity, Service: exponential(1)}
}

func both(t *testing.T, system model.System, settings sim.Settings) (model.Solution, sim.Result) {
	t.Helper()
	solution, err := analytic.Solve(t.Context(), system, analytic.Options{})
	if err != nil {
		t.Fatal(err)
	}
	result, err := sim.Run(t.Context(), system, settings)
	if err != nil {
		t.Fatal(err)
	}
	return solution, result
}

// judged returns a metric's row after its figure has been scaled and relabelled.
func judged(solution model.Solution, result sim.Result, metric model.Metric, factor float64, method string) validate.Row {
	solution.Figures = slices.Clone(solution.Figures)
	i := slices.IndexFunc(solution.Figures, func(f model.Figure) bool { return f.Metric == metric })
	solution.Figures[i].Value *= factor
	solution.Figures[i].Method = method
	rows := validate.Compare(solution, result, 0)
	validate.Judge(rows)
	return rows[slices.IndexFunc(rows, func(r validate.Row) bool { return r.Metric == metric })]
}

func TestSolverMadeTwoPercentWrongFails(t *testing.T) {
	solution, result := both(t, mm1(0.5, model.Unlimited), sim.Settings{})
	for _, metric := range []model.Metric{model.Throughput, model.Utilization, model.OccupancyMean, model.LatencyMean, model.LatencyP50} {
		for factor, want := range map[float64]validate.Verdict{0.98: validate.Fail, 1: validate.Pass, 1.02: validate.Fail} {
			if row := judged(solution, result, metric, factor, model.Exact); row.Verdict != want {
				t.Errorf("%s × %g: got %+v, want %s", metric, factor, row, want)
			}
		}
	}
}

func TestBoundFailsOnlyIfExceeded(t *testing.T) {
	solution, result := both(t, mm1(0.5, 6), sim.Settings{})
	for factor, fails := range map[float64]bool{1e-20: true, 0.5: true, 1: false, 2: false} {
		if row := judged(solution, result, model.Loss, factor, model.UpperBound); (row.Verdict == validate.Fail) != fails {
			t.Errorf("× %g: got %+v", factor, row)
		}
	}
}

func TestApproximationsAreHeldToTheTolerance(t *testing.T) {
	solution, result := both(t, mm1(0.5, model.Unlimited), sim.Settings{})
	for factor, want := range map[float64]validate.Verdict{0.9: validate.Deviates, 1.03: validate.Within, 1.07: validate.Deviates} {
		if row := judged(solution, result, model.LatencyMean, factor, "guess"); row.Verdict != want {
			t.Errorf("× %g: got %+v, want %s", factor, row, want)
		}
	}
}

func TestInconclusiveRowsSayWhatWouldSettleThem(t *testing.T) {
	system := mm1(0.5, 10)
	solution, result := both(t, system, sim.Settings{Packets: 10_000})
	row := judged(solution, result, model.Loss, 1, model.Exact)
	if row.Verdict != validate.Inconclusive || row.PacketsNeeded < 1e6 {
		t.Fatalf("about 50 losses give %+v", row)
	}
	solution, result = both(t, system, sim.Settings{Replications: 100, Packets: int64(row.PacketsNeeded / 100)})
	if row := judged(solution, result, model.Loss, 1, model.Exact); row.Verdict != validate.Pass {
		t.Errorf("with the packets asked for: %+v", row)
	}
}

func TestUnseenLossRefutesOnlyALargeClaim(t *testing.T) {
	solution, result := both(t, mm1(0.5, 39), sim.Settings{Packets: 20_000}) // the loss is 2⁻⁴⁰
	if row := judged(solution, result, model.Loss, 1, model.Exact); row.Verdict != validate.Inconclusive || row.PacketsNeeded < 1e14 {
		t.Errorf("the right loss: %+v", row)
	}
	if row := judged(solution, result, model.Loss, 1e10, model.Exact); row.Verdict != validate.Fail {
		t.Errorf("a loss of 1%%: %+v", row)
	}
}

func TestReplicationsThatAgreeByChanceProveNothing(t *testing.T) {
	var groups [][]validate.Row
	for seed := range uint64(200) {
		solution, result := both(t, mm1(0.3, 5), sim.Settings{Seed: seed, Replications: 2, Packets: 100})
		groups = append(groups, validate.Compare(solution, result, 0))
	}
	if validate.Judge(groups...); (validate.Report{Rows: slices.Concat(groups...)}).Failed() {
		t.Error("a right solver failed")
	}
}

func TestHolmStepsDown(t *testing.T) {
	row := func(p float64, method string) validate.Row {
		return validate.Row{Method: method, PValue: p, Verdict: validate.Pass}
	}
	// With four exact rows the thresholds are 0.00125, 0.00167, 0.0025 and 0.005.
	first := []validate.Row{row(0.0045, model.Exact), row(0.0015, model.Exact), row(0, "guess")}
	second := []validate.Row{row(0.003, model.Exact), row(0.001, model.Exact)}
	validate.Judge(first, second)
	for i, r := range slices.Concat(first, second) {
		if failed := r.Verdict == validate.Fail; failed != (i == 1 || i == 4) {
			t.Errorf("row %d, with p = %g, is %s", i, r.PValue, r.Verdict)
		}
	}
}

func ExampleRun() {
	scenario, err := scenarios.Load("controller")
	if err != nil {
		log.Fatal(err)
	}
	point, err := scenario.Point(0)
	if err != nil {
		log.Fatal(err)
	}
	report, err := validate.Run(context.Background(), point.System, validate.Options{Simulation: point.Settings})
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range report.Rows[:3] {
		fmt.Printf("%s %.4g %s\n", row.Metric, row.Value, row.Verdict)
	}
	// Output:
	// throughput 6051 pass
	// loss 0.2436 pass
	// utilization 0.9428 pass
}
