package validate_test

import (
	"encoding/json"
	"reflect"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim"
	"github.com/pktq/pktq/validate"
)

func throughJSON[From, To any](t *testing.T, from From) (to To) {
	text, err := json.Marshal(from)
	if err == nil {
		err = json.Unmarshal(text, &to)
	}
	if err != nil {
		t.Fatal(err)
	}
	return to
}

func TestAStoredResultStillRefutes(t *testing.T) {
	solution, result := both(t, mm1(0.8, 10), sim.Settings{Seed: 1, Packets: 20_000, Tail: true, Percentiles: []float64{0.9999999}})
	if stored := throughJSON[sim.Result, sim.Result](t, result); !reflect.DeepEqual(stored, result) {
		t.Errorf("got\n%+v\nwant\n%+v", stored, result)
	}

	// This is all that release 1.0.0 stored.
	type oldResult struct {
		Estimates []struct {
			Scope, Metric    string
			Value, Low, High float64
			Rare             bool
		}
		Replications, Packets int
	}
	old := throughJSON[oldResult, sim.Result](t, throughJSON[sim.Result, oldResult](t, result))
	for factor, want := range map[float64]validate.Verdict{1: validate.Pass, 1.1: validate.Fail, 0.9: validate.Fail} {
		if got := judged(solution, old, model.LatencyMean, factor, model.Exact).Verdict; got != want {
			t.Errorf("a mean times %g: got %s, want %s", factor, got, want)
		}
	}
}

func TestADoubtfulRunRefutesNothing(t *testing.T) {
	system := &model.Controller{Arrivals: poisson(0.8), Servers: 1, Capacity: 200, Service: exponential(1), Slowdown: model.Slowdown{At: 80, Factor: 0.6}}
	solution, result := both(t, system, sim.Settings{Seed: 1, Packets: 20_000})
	for _, method := range []string{model.Exact, "approximate"} {
		if got := judged(solution, result, model.LatencyMean, 1, method); got.Verdict != validate.Inconclusive {
			t.Errorf("the long run is right, and a run from empty calls it %+v", got)
		}
	}
}
