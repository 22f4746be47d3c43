package validate_test

import (
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
	"github.com/pktq/pktq/validate"
)

type drawer struct{ *rapid.T }

func (d drawer) count(name string, least, most int) int {
	return rapid.IntRange(least, most).Draw(d.T, name)
}
func (d drawer) either(name string) bool { return rapid.Bool().Draw(d.T, name) }
func (d drawer) load() float64           { return float64(d.count("load", 2, 15)) / 10 }

func (d drawer) phased(name string, mean float64) dist.Distribution {
	return []dist.Distribution{exponential(mean), dist.Must(dist.Erlang(mean, 3)), dist.Must(dist.Hyperexponential(mean, 3))}[d.count(name, 0, 2)]
}

func (d drawer) bursts() dist.Distribution { return dist.Must(dist.Zipf(d.count("burst", 1, 6), 0.7)) }

func (d drawer) poll() model.System {
	p := &model.Poll{
		Arrivals: model.Arrivals{Process: poisson(1).Process, Burst: d.bursts()}, Ring: d.count("ring", 1, 32), Batch: d.count("batch", 1, 8), Frequency: 1e9,
		Cycles: model.Cycles{IO: 45, Call: float64(d.count("call", 0, 200)), EmptyPoll: float64(d.count("empty", 0, 100)),
			Task: dist.Must(dist.Empirical([]float64{80, float64(d.count("slow path", 80, 900))}, []float64{9, 1}))},
		TaskPerBatch: d.either("per batch"),
	}
	p.Arrivals = p.Arrivals.AtRate(d.load() * p.SaturationThroughput())
	return p
}

func (d drawer) irq() model.System {
	const us = 1e-6
	lattice := dist.Lattice{Step: us}
	q := &model.IRQ{
		Timer: constant(float64(d.count("timer", 5, 40)) * us), Frames: []int{0, 2, 5}[d.count("frames", 0, 2)],
		Overhead: constant(float64(d.count("overhead", 0, 2)) * us), OverheadAfter: d.either("after"),
		Service: dist.Must(dist.Poisson(6*us, lattice)), MaxWait: float64(d.count("wait", 10, 100)) * us, Step: us,
	}
	gap := dist.Must(dist.NegativeBinomial(6*us/d.load(), 1.5, lattice))
	if q.TimerFromLastInterrupt = d.either("from last"); q.TimerFromLastInterrupt {
		gap = dist.Must(dist.Geometric(gap.Mean(), lattice))
	}
	q.Arrivals.Process = dist.Renewal{Gap: gap}
	return q
}

func (d drawer) vswitch() model.System {
	v := &model.VSwitch{Queue: d.count("queue", 1, 6), Batch: d.count("batch", 1, 3), Arrivals: poisson(1)}
	for range d.count("ports", 1, 3) {
		v.Ports = append(v.Ports, model.Port{Weight: float64(d.count("share", 1, 4)), Service: exponential(float64(d.count("service", 1, 3)))})
	}
	for range d.count("cores", 1, 2) {
		v.Cores = append(v.Cores, model.Core{Weight: float64(d.count("rss", 1, 2)), Speed: float64(d.count("speed", 1, 2))})
	}
	v.Arrivals = poisson(d.load() / v.Load())
	return v
}

func (d drawer) controller() model.System {
	c := &model.Controller{Servers: d.count("servers", 1, 3), Capacity: d.count("capacity", 1, 15), Service: d.phased("service", 1)}
	if d.either("slows") {
		c.Slowdown = model.Slowdown{At: d.count("at", 1, 8), Factor: 0.6}
	}
	c.Arrivals = model.Arrivals{Process: dist.Renewal{Gap: d.phased("gap", 1)}, Burst: d.bursts()}
	if d.either("mmpp") {
		c.Arrivals.Process = dist.Must(dist.NewMMPP([]float64{2, 0.4}, [][]float64{{0, 0.3}, {0.45, 0}}))
	}
	c.Arrivals = c.Arrivals.AtRate(d.load() * float64(c.Servers))
	return c
}

// TestRandomSystems draws systems that the exact solvers cover. The simulator itself checks at every reading
// that offered = delivered + lost + inside, and fails the run if not.
func TestRandomSystems(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a few seconds")
	}
	for name, draw := range map[string]func(drawer) model.System{
		"poll": drawer.poll, "irq": drawer.irq, "vswitch": drawer.vswitch, "controller": drawer.controller,
	} {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			system := draw(drawer{t})
			solution, err := analytic.Solve(t.Context(), system, analytic.Options{Method: model.Exact})
			if _, livelock := errors.AsType[*model.UnstableError](err); livelock {
				t.Skip(err)
			}
			result, simErr := sim.Run(t.Context(), system, sim.Settings{Seed: rapid.Uint64().Draw(t, "seed"), Replications: 20, Packets: 5000, Workers: 1})
			if err = errors.Join(err, simErr); err != nil {
				t.Fatal(err)
			}
			rows := validate.Compare(solution, result, 0)
			checkLaws(t, system, rows, 1e-6, func(r validate.Row) float64 { return r.Value })
			checkLaws(t, system, rows, 0.02, func(r validate.Row) float64 { return r.Simulated })
			for _, r := range rows {
				// The whole test has about 6,000 exact rows, so this is a false-alarm rate under 1%.
				if r.Method == model.Exact && r.PValue < 1e-6 {
					t.Errorf("%+v", r)
				}
			}
		}))
	}
}

// checkLaws checks conservation of flow and Little's law.
func checkLaws(t *rapid.T, system model.System, rows []validate.Row, tolerance float64, value func(validate.Row) float64) {
	of := map[model.Metric]float64{}
	for _, r := range rows {
		if r.Scope == model.SystemScope {
			of[r.Metric] = value(r)
		}
	}
	// A simulation's offered rate has noise of its own.
	if want := system.Traffic().Rate() * (1 - of[model.Loss]); !(math.Abs(of[model.Throughput]/want-1) <= 2*tolerance) {
		t.Errorf("the throughput is %g, and the traffic that was not lost %g", of[model.Throughput], want)
	}
	if want := of[model.Throughput] * of[model.LatencyMean]; !(math.Abs(of[model.OccupancyMean]/want-1) <= tolerance) {
		t.Errorf("the occupancy is %g, and throughput × latency %g", of[model.OccupancyMean], want)
	}
}
