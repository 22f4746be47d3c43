package irq_test

import (
	"math"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

const us = 1e-6

var microseconds = dist.Lattice{Step: us}

// These take microseconds.
func constant(t float64) dist.Distribution    { return dist.Must(dist.Deterministic(t * us)) }
func exponential(t float64) dist.Distribution { return dist.Must(dist.Exponential(t * us)) }
func poisson(t float64) dist.Distribution     { return dist.Must(dist.Poisson(t*us, microseconds)) }
func geometric(t float64) dist.Distribution   { return dist.Must(dist.Geometric(t*us, microseconds)) }
func negativeBinomial(t, cv float64) dist.Distribution {
	return dist.Must(dist.NegativeBinomial(t*us, cv, microseconds))
}

type change func(*model.IRQ)

func after(q *model.IRQ)                  { q.OverheadAfter = true }
func lastInterrupt(q *model.IRQ)          { q.TimerFromLastInterrupt = true }
func frames(n int) change                 { return func(q *model.IRQ) { q.Frames = n } }
func step(t float64) change               { return func(q *model.IRQ) { q.Step = t * us } }
func timer(d dist.Distribution) change    { return func(q *model.IRQ) { q.Timer = d } }
func service(d dist.Distribution) change  { return func(q *model.IRQ) { q.Service = d } }
func overhead(d dist.Distribution) change { return func(q *model.IRQ) { q.Overhead = d } }
func burst(d dist.Distribution) change    { return func(q *model.IRQ) { q.Arrivals.Burst = d } }

// system has the paper's service and an overhead of 4 µs, unless changed.
func system(gap dist.Distribution, timer, maxWait float64, changes ...change) *model.IRQ {
	q := &model.IRQ{
		Arrivals: model.Arrivals{Process: dist.Renewal{Gap: gap}},
		Timer:    constant(timer), Overhead: constant(4), Service: poisson(10), MaxWait: maxWait * us,
	}
	for _, apply := range changes {
		apply(q)
	}
	return q
}

func solve(t testing.TB, q *model.IRQ, method string) model.Solution {
	t.Helper()
	solution, err := analytic.Solve(t.Context(), q, analytic.Options{Method: method, Tail: true})
	if err != nil {
		t.Fatal(err)
	}
	return solution
}

type values map[model.Metric]float64

func expect(t testing.TB, got model.Solution, want values, tolerance float64) {
	t.Helper()
	for metric, value := range want {
		if f, ok := got.Find(model.SystemScope, metric); !ok || !(math.Abs(f.Value-value) <= tolerance*value) {
			t.Errorf("%s = %.10g (given: %t), want %.10g", metric, f.Value, ok, value)
		}
	}
}

// The values come from a dense solver that was written apart from this one.
func TestReferenceValues(t *testing.T) {
	bursty := system(negativeBinomial(10.75, 2), 20, 500, after)
	smooth := system(poisson(10.75), 20, 500, after)
	memoryless := system(geometric(10.75), 100, 500, after)
	memorylessValues := values{model.Loss: 0.002952402447, model.LatencyMean: 228.8256413 * us, model.LatencyP99: 512 * us}
	for _, c := range []struct {
		name, method string
		system       *model.IRQ
		want         values
	}{
		{"bursty", "exact", bursty, values{
			model.Loss: 0.05435144397, model.LatencyMean: 296.4529594 * us, model.LatencyStddev: 144.0099265 * us,
			model.LatencyP50: 307 * us, model.LatencyP99: 521 * us, model.BatchMean: 4.115336023,
			model.InterruptRate: 22604.04868, model.Utilization: 0.9700892701}},
		{"bursty", "published", bursty, values{model.Loss: 0.03637895664, model.LatencyMean: 264.812665 * us}},
		{"bursty", "recurrence", bursty, values{model.Loss: 0.02869701811, model.LatencyMean: 246.6593583 * us}},
		{"smooth", "exact", smooth, values{model.Loss: 0.09557340893, model.LatencyStddev: 11.26796909 * us}},
		{"smooth", "published", smooth, values{model.Loss: 0.09170250963, model.LatencyP99: 525 * us}},
		{"smooth", "recurrence", smooth, values{model.Loss: 0.08849834605, model.LatencyP99: 524 * us}},
		{"geometric", "exact", memoryless, memorylessValues},
		{"geometric", "published", memoryless, memorylessValues},
		{"geometric", "recurrence", memoryless, memorylessValues},
		{"light", "exact", system(poisson(30), 50, 500), values{
			model.LatencyMean: 53.35101136 * us, model.LatencyStddev: 11.67380067 * us, model.Utilization: 0.3973162543}},
		{"overload", "exact", system(negativeBinomial(5, 0.5), 80, 1000), values{
			model.Loss: 0.5242057489, model.LatencyMean: 1032.677115 * us, model.LatencyP99: 1063 * us}},
		{"ties", "exact", system(constant(12), 48, 300), values{
			model.BatchMean: 4, model.LatencyMean: 61.30990819 * us, model.LatencyP99: 82 * us}},
		{"long queue", "exact", system(negativeBinomial(10.75, 2), 100, 2600, after), values{
			model.Loss: 0.0002975316146, model.LatencyMean: 596.8132243 * us, model.LatencyP99: 2206 * us}},
	} {
		t.Run(c.name+"/"+c.method, func(t *testing.T) {
			got := solve(t, c.system, c.method)
			expect(t, got, c.want, 1e-7)
			if f, _ := got.Find(model.SystemScope, model.LatencyMean); f.Method != c.method {
				t.Errorf("the method is %q", f.Method)
			}
		})
	}
}
