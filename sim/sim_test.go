package sim_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

func exponential(mean float64) dist.Distribution { return dist.Must(dist.Exponential(mean)) }
func constant(value float64) dist.Distribution   { return dist.Must(dist.Deterministic(value)) }
func gaps(d dist.Distribution) model.Arrivals    { return model.Arrivals{Process: dist.Renewal{Gap: d}} }

func mm1(load float64) *model.Controller {
	return &model.Controller{Arrivals: gaps(exponential(1 / load)), Servers: 1, Service: exponential(1)}
}

// systems has one of each model, with its times in the given unit.
func systems(unit float64) []model.System {
	bursts := model.Arrivals{Process: dist.Renewal{Gap: exponential(8 * unit)}, Burst: dist.Must(dist.Zipf(20, 0.7))}
	ports := []model.Port{{Weight: 1, Service: exponential(unit)}, {Weight: 3, Service: constant(2 * unit)}}
	return []model.System{
		&model.Poll{Arrivals: bursts, Ring: 64, Batch: 8, Frequency: 200 / unit, Cycles: model.Cycles{IO: 45, Call: 43, EmptyPoll: 24, Task: exponential(100)}},
		&model.IRQ{Arrivals: gaps(constant(12 * unit)), Timer: constant(48 * unit), Overhead: constant(4 * unit),
			Service: dist.Must(dist.Poisson(10*unit, dist.Lattice{Step: unit})), MaxWait: 45 * unit},
		&model.VSwitch{Arrivals: bursts, Ports: ports, Cores: []model.Core{{Weight: 1, Speed: 1}, {Weight: 2, Speed: 1.5}}, Queue: 32, Batch: 4, SwitchOver: constant(unit / 4)},
		&model.Controller{Arrivals: bursts, Servers: 3, Capacity: 40, Service: exponential(2 * unit), Slowdown: model.Slowdown{At: 12, Factor: 0.7}},
	}
}

func run(t *testing.T, system model.System, settings sim.Settings) sim.Result {
	t.Helper()
	result, err := sim.Run(t.Context(), system, settings)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// numbers is what a result says, in a form that can be compared.
func numbers(r sim.Result) (all []float64) {
	for _, e := range r.Estimates {
		all = append(all, e.Value, e.Low, e.High, e.PValue(1.01*e.Value))
	}
	return append(all, float64(r.Packets), float64(r.Warmup), float64(r.Replications))
}

// expect allows twice the half-width of the 95% interval, which is over four standard errors.
func expect(t *testing.T, r sim.Result, scope model.Scope, want map[model.Metric]float64) {
	t.Helper()
	for metric, value := range want {
		e, ok := r.Find(scope, metric)
		if width := e.High - e.Low; !ok || math.Abs(e.Value-value) > width+1e-9*value || width > 0.2*value {
			t.Errorf("%s %s is %g in [%g, %g], want %g", scope, metric, e.Value, e.Low, e.High, value)
		}
	}
}

func TestClosedForms(t *testing.T) {
	settings := sim.Settings{Replications: 20, Packets: 50_000}
	expect(t, run(t, mm1(0.5), settings), model.SystemScope, map[model.Metric]float64{
		model.Throughput: 0.5, model.Loss: 0, model.Utilization: 0.5, model.IdleProbability: 0.5, model.OccupancyMean: 1, model.LatencyMean: 2,
		model.LatencyStddev: 2, model.LatencyP50: 2 * math.Ln2, model.LatencyP99: 2 * math.Log(100), model.LatencyP999: 2 * math.Log(1000),
	})
	erlangB := &model.Controller{Arrivals: gaps(exponential(0.5)), Servers: 3, Capacity: 3, Service: dist.Must(dist.Lognormal(1, 2))}
	expect(t, run(t, erlangB, settings), model.SystemScope, map[model.Metric]float64{model.Loss: 4.0 / 19, model.LatencyMean: 1, model.IdleProbability: 3.0 / 19})

	idle := &model.Controller{Arrivals: gaps(exponential(1e4)), Servers: 20_000, Service: exponential(1), Slowdown: model.Slowdown{At: 1e6, Factor: 0.5}}
	expect(t, run(t, idle, sim.Settings{Replications: 10, Packets: 30_000}), model.SystemScope, map[model.Metric]float64{model.LatencyMean: 1, model.Utilization: 5e-9})

	// M/D/1 with multiple vacations: Pollaczek–Khinchine plus half an empty poll.
	unbatched := &model.Poll{Arrivals: gaps(exponential(200)), Batch: 1, Frequency: 1, Cycles: model.Cycles{IO: 60, Call: 40, EmptyPoll: 24}}
	expect(t, run(t, unbatched, settings), model.SystemScope, map[model.Metric]float64{model.LatencyMean: 100 + 50 + 12, model.CyclesPerPacket: 100, model.BatchMean: 1})

	// A cycle of a timer is its length and the wait for the next packet.
	timer := &model.IRQ{Arrivals: gaps(exponential(10)), Timer: constant(30), Overhead: constant(2), Service: constant(5)}
	expect(t, run(t, timer, settings), model.SystemScope, map[model.Metric]float64{model.BatchMean: 4, model.InterruptRate: 1.0 / 40, model.Utilization: 0.55})
}

// Symmetric 1-limited polling waits (N·λ·E[S²] + r·(N+ρ) + N·λ·Var[R] ) / (2·(1−ρ−λ·r)) + Var[R]/(2·E[R]), with r the time
// of a turn and R that of a move (Takagi, "Analysis of Polling Systems").
func TestSwitchOverMatchesSymmetricPolling(t *testing.T) {
	for _, c := range []struct {
		load float64
		move dist.Distribution
	}{{0.6, constant(0.25)}, {0.6, exponential(0.25)}, {0.001, exponential(0.25)}} {
		ports := slices.Repeat([]model.Port{{Weight: 1, Service: exponential(1)}}, 4)
		v := &model.VSwitch{Arrivals: gaps(exponential(1 / c.load)), Ports: ports, Cores: []model.Core{{Weight: 1, Speed: 1}}, Batch: 1, SwitchOver: c.move}
		wait := (2*c.load+0.25*(4+c.load)+c.load*c.move.Variance())/(2*(1-c.load-c.load/4)) + c.move.Variance()/0.5
		result := run(t, v, sim.Settings{Replications: 20, Packets: int64(2000 + 50_000*c.load)})
		expect(t, result, model.SystemScope, map[model.Metric]float64{model.LatencyMean: wait + 1, model.Utilization: c.load})
		expect(t, result, model.PortScope(2), map[model.Metric]float64{model.OccupancyMean: (wait + 1) * c.load / 4})
	}
}

func TestWorkersAndPartsChangeNothing(t *testing.T) {
	for _, system := range systems(1e-6) {
		settings := sim.Settings{Seed: 5, Replications: 5, Packets: 5000, Workers: 1}
		want := numbers(run(t, system, settings))
		if settings.Workers = 3; !reflect.DeepEqual(numbers(run(t, system, settings)), want) {
			t.Errorf("%s: the result depends on the workers", system.Kind())
		}
		if !reflect.DeepEqual(numbers(inStoredParts(t, system, settings)), want) {
			t.Errorf("%s: stored replications give another result", system.Kind())
		}
	}
}

// inStoredParts runs the replications in two parts, and passes each through JSON.
func inStoredParts(t *testing.T, system model.System, settings sim.Settings) sim.Result {
	t.Helper()
	combined, err := sim.Combine(system, settings, func(yield func(sim.Replication, error) bool) {
		for _, part := range [][2]int{{0, 2}, {2, settings.Replications - 2}} {
			err := sim.Replicate(t.Context(), system, settings, part[0], part[1], func(r sim.Replication) error {
				var stored sim.Replication
				data, err := json.Marshal(r)
				err = errors.Join(err, json.Unmarshal(data, &stored))
				yield(stored, err)
				return nil
			})
			if err != nil {
				t.Fatal(err)
			}
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return combined
}

func TestNanosecondsAndHoursGiveTheSameResult(t *testing.T) {
	const short, long = 1e-9, 3600.0
	settings := sim.Settings{Replications: 3, Packets: 20_000}
	for i, system := range systems(short) {
		small, large := run(t, system, settings), run(t, systems(long)[i], settings)
		for j, e := range small.Estimates {
			factor := map[string]float64{"s": long / short, "1/s": short / long, "1": 1, "packets": 1, "cycles": 1}[e.Metric.Unit()]
			if got := large.Estimates[j].Value; math.Abs(got-e.Value*factor) > 1e-6*got {
				t.Errorf("%s %s %s: %g in hours, %g from nanoseconds", system.Kind(), e.Scope, e.Metric, got, e.Value*factor)
			}
		}
	}
}

func TestGapsMeetTheTimerExactly(t *testing.T) {
	expect(t, run(t, systems(1e-6)[1], sim.Settings{Replications: 2, Packets: 1e6}), model.SystemScope, map[model.Metric]float64{model.BatchMean: 4})
}

func TestMemoryDoesNotGrowWithTheRun(t *testing.T) {
	for _, system := range systems(1e-6) {
		allocated := func(packets int64) (count, bytes float64) {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			run(t, system, sim.Settings{Replications: 1, Packets: packets, Workers: 1})
			runtime.ReadMemStats(&after)
			return float64(after.Mallocs - before.Mallocs), float64(after.TotalAlloc - before.TotalAlloc)
		}
		count, bytes := allocated(100_000)
		if moreCount, moreBytes := allocated(1_000_000); moreCount > count+100 || moreBytes > 1.5*bytes {
			t.Errorf("%s: %g allocations of %g bytes become %g of %g with ten times the packets", system.Kind(), count, bytes, moreCount, moreBytes)
		}
	}
}

func TestUnseenLossHasAnUpperBound(t *testing.T) {
	roomy := mm1(0.5)
	roomy.Capacity = 60
	loss, _ := run(t, roomy, sim.Settings{Replications: 10, Packets: 10_000}).Find(model.SystemScope, model.Loss)
	if loss.Value != 0 || !loss.Rare || loss.High < 3e-5 || loss.High > 1e-3 {
		t.Errorf("got %+v, want 0 with a bound a little over 3 in 100,000", loss)
	}
}

func TestUnseenWaitsLeaveRoomForASpread(t *testing.T) {
	// In M/D/1 at a small load ρ, the waits have the variance ρ/3.
	quiet := mm1(1e-7)
	quiet.Service = constant(1)
	e, _ := run(t, quiet, sim.Settings{Packets: 10_000}).Find(model.SystemScope, model.LatencyStddev)
	if want := math.Sqrt(1e-7 / 3); e.High < want || e.High > 0.01 || e.PValue(want) < 0.5 {
		t.Errorf("got %+v, want room for %g", e, want)
	}
}

func TestServiceOfNoLengthMakesNoRoomForItsOwnBurst(t *testing.T) {
	// One of each three is admitted, unless the place is taken: Erlang's loss formula at load 1 leaves half of those.
	arrivals := model.Arrivals{Process: dist.Renewal{Gap: exponential(1)}, Burst: constant(3)}
	service := dist.Must(dist.Empirical([]float64{0, 2}, nil))
	for _, system := range []model.System{
		&model.Controller{Arrivals: arrivals, Servers: 1, Capacity: 1, Service: service},
		&model.VSwitch{Arrivals: arrivals, Ports: []model.Port{{Weight: 1, Service: service}}, Cores: []model.Core{{Weight: 1, Speed: 1}}, Queue: 1, Batch: 1},
	} {
		expect(t, run(t, system, sim.Settings{Packets: 30_000}), model.SystemScope, map[model.Metric]float64{model.Loss: 5.0 / 6, model.Utilization: 0.5})
	}
}

func TestPrecisionStopsByItself(t *testing.T) {
	result := run(t, mm1(0.8), sim.Settings{Precision: 0.005})
	if e, _ := result.Find(model.SystemScope, model.LatencyMean); e.High-e.Value > 0.005*e.Value || len(result.Warnings) > 0 {
		t.Errorf("got %+v and %q", e, result.Warnings)
	}
}

type negative struct{ dist.Distribution }

func (negative) Sample(*dist.Rand) float64 { return -1 }

func TestErrors(t *testing.T) {
	faulty := mm1(0.5)
	faulty.Service = negative{exponential(1)}
	for want, system := range map[string]model.System{
		"the load is 1.5": mm1(1.5),
		"drew -1":         faulty,
		"livelock":        &model.IRQ{Arrivals: gaps(exponential(1)), Overhead: constant(2), Service: constant(0.1), MaxWait: 50},
	} {
		if _, err := sim.Run(t.Context(), system, sim.Settings{Packets: 1000}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := sim.Run(ctx, mm1(0.5), sim.Settings{Packets: 1e12}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
}

func TestEndlessTimerMeetsALimitNotTheEndOfMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("takes half a gigabyte")
	}
	system := &model.IRQ{Arrivals: gaps(constant(1e-6)), Timer: constant(3600), Service: constant(1e-7)}
	if _, err := sim.Run(t.Context(), system, sim.Settings{Workers: 1}); err == nil || !strings.Contains(err.Error(), "the most that can be simulated") {
		t.Errorf("got %v", err)
	}
}
