//go:build unix

package analytic_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

var (
	gridPattern = flag.String("grid", "", "run every point of the grid whose name matches, not a small sample")
	gridCache   = flag.String("grid-cache", "", "a folder that keeps the grid's simulated figures between runs")
)

type named[T any] struct {
	name  string
	value T
}

func gridTraffic() []named[model.Arrivals] {
	modulated := func(rates []float64, switching ...[]float64) model.Arrivals {
		return model.Arrivals{Process: dist.Must(dist.NewMMPP(rates, switching))}
	}
	return []named[model.Arrivals]{
		{"poisson", poisson(1, nil)},
		{"zipf", poisson(1, dist.Must(dist.Zipf(20, 0.701)))},
		{"erlang", traffic(1, erlang(4), nil)},
		{"coxian", traffic(1, coxian(5), nil)},
		{"constant", traffic(1, constant(1), nil)},
		{"negative-binomial", traffic(1, dist.Must(dist.NegativeBinomial(20, 1.5, dist.Lattice{})), nil)},
		{"mmpp2", modulated([]float64{2, 0.4}, []float64{0, 0.02}, []float64{0.012, 0})},
		{"mmpp4", modulated([]float64{0.3, 0.9, 1.2, 3.6},
			[]float64{0, 0.03, 0.002, 0}, []float64{0.1, 0, 0, 0.002}, []float64{0.004, 0, 0, 0.03}, []float64{0, 0.004, 0.1, 0})},
	}
}

// gridServices have the mean 1 µs.
func gridServices() []named[dist.Distribution] {
	return []named[dist.Distribution]{
		{"constant", constant(1e-6)},
		{"exponential", exponential(1e-6)},
		{"lognormal", dist.Must(dist.Lognormal(1e-6, 1.5))},
		{"two-valued", dist.Must(dist.Empirical([]float64{0.5e-6, 5.5e-6}, []float64{9, 1}))},
	}
}

func gridSystems(a model.Arrivals, service dist.Distribution) []named[model.System] {
	var ports []model.Port
	for _, weight := range []float64{0.15, 0.2, 0.25, 0.4} {
		ports = append(ports, model.Port{Weight: weight, Service: service})
	}
	shared := a
	shared.Split = model.Shared
	return []named[model.System]{
		{"poll", &model.Poll{Arrivals: a, Ring: 256, Batch: 32, Frequency: 2e9,
			Cycles: model.Cycles{IO: 45, Call: 43, EmptyPoll: 24, Task: dist.Scale(service, 2e8)}}},
		{"irq", &model.IRQ{Arrivals: a, Timer: constant(20e-6), Overhead: constant(1e-6), Service: service, MaxWait: 200e-6}},
		{"napi", &model.NAPI{Arrivals: a, Ring: 256, Timer: 20e-6, Overhead: constant(3e-6), Service: service, Weight: 64}},
		{"vswitch", &model.VSwitch{Arrivals: shared, Ports: ports, Cores: []model.Core{{Weight: 1, Speed: 1}}, Queue: 128, Batch: 8}},
		{"controller-1", controller(a, 1, 64, service)},
		{"controller-4", controller(a, 4, 64, service)},
	}
}

// grid crosses systems, traffic, service and loads. Its names have those four parts.
func grid() (points []named[model.System]) {
	for _, a := range gridTraffic() {
		for _, service := range gridServices() {
			for _, s := range gridSystems(a.value, service.value) {
				for _, load := range []float64{0.4, 0.7, 0.9} {
					at := a.value.Rate() * load / s.value.Load()
					points = append(points, named[model.System]{
						fmt.Sprint(s.name, "_", a.name, "_", service.name, "_", load), model.WithArrivals(s.value, s.value.Traffic().AtRate(at))})
				}
			}
		}
	}
	return points
}

func simulatedTruth(t *testing.T, point named[model.System], settings sim.Settings) values {
	t.Helper()
	truth, path := values{}, filepath.Join(*gridCache, point.name+".json")
	if stored, err := os.ReadFile(path); *gridCache != "" && err == nil && json.Unmarshal(stored, &truth) == nil {
		return truth
	}
	result, err := sim.Run(t.Context(), point.value, settings)
	if err != nil {
		t.Fatal(point.name, err)
	}
	for _, metric := range []model.Metric{model.LatencyMean, model.LatencyP99, model.Loss} {
		estimate, _ := result.Find(model.SystemScope, metric)
		truth[metric] = estimate.Value
	}
	if *gridCache != "" {
		if err := os.WriteFile(path, dist.Must(json.Marshal(truth)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return truth
}

func cpuSeconds() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only for a wrong argument
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

// gridRow collects the relative errors of one system.
type gridRow struct {
	points                   int
	mean, p99, loss, seconds []float64
}

func (r *gridRow) measure(t *testing.T, point named[model.System], settings sim.Settings) {
	t.Helper()
	r.points++
	start := cpuSeconds()
	solution, err := analytic.Solve(t.Context(), point.value, analytic.Options{})
	if err != nil {
		t.Logf("%s: %v", point.name, err)
		return
	}
	seconds := cpuSeconds() - start
	solved, truth := valuesOf(solution), simulatedTruth(t, point, settings)
	off := func(metric model.Metric) float64 { return solved[metric]/truth[metric] - 1 }
	r.mean, r.seconds = append(r.mean, math.Abs(off(model.LatencyMean))), append(r.seconds, seconds)
	if _, given := solved[model.LatencyP99]; given {
		r.p99 = append(r.p99, math.Abs(off(model.LatencyP99)))
	}
	if truth[model.Loss] > 1e-3 { // the runs are too short for smaller ones
		r.loss = append(r.loss, math.Abs(off(model.Loss)))
	}
	t.Logf("%-50s mean %+5.1f%%  p99 %+5.1f%%  loss %.3g for %.3g  %.2f s  %d warnings", point.name,
		100*off(model.LatencyMean), 100*off(model.LatencyP99), solved[model.Loss], truth[model.Loss], seconds, len(solution.Warnings))
}

func (r *gridRow) String() string {
	cells := []string{fmt.Sprintf("%d of %d", len(r.mean), r.points)}
	for _, errors := range [][]float64{r.mean, r.p99, r.loss} {
		cells = append(cells, fmt.Sprintf("%.1f%%, %.1f%% (%d)", 100*stat.Mean(errors, nil), 100*slices.Max(append(errors, 0)), len(errors)))
	}
	slices.Sort(r.seconds)
	return strings.Join(append(cells, fmt.Sprintf("%.2f s, %.1f s", r.seconds[len(r.seconds)/2], slices.Max(r.seconds))), " | ")
}

// TestGrid holds the solvers to the simulator over traffic, service, systems and loads, and prints the table
// of docs/solvers.md.
func TestGrid(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates millions of packets")
	}
	points, settings := grid(), sim.Settings{Seed: 15, Precision: 0.005, MaxPackets: 10_000_000, Workers: 1}
	if *gridPattern == "" { // the other models' packages draw samples of their own
		points = slices.DeleteFunc(points, func(p named[model.System]) bool { return p.value.Kind() != "poll" && p.value.Kind() != "controller" })
		rand.New(rand.NewPCG(15, 1)).Shuffle(len(points), func(i, j int) { points[i], points[j] = points[j], points[i] })
		points, settings = points[:8], sim.Settings{Seed: 15, Replications: 8, Packets: 150_000}
	}
	if *gridCache != "" {
		if err := os.MkdirAll(*gridCache, 0o750); err != nil {
			t.Fatal(err)
		}
	}
	pattern, rows := regexp.MustCompile(*gridPattern), map[string]*gridRow{}
	var systems []string
	for _, point := range points {
		if system, _, _ := strings.Cut(point.name, "_"); pattern.MatchString(point.name) {
			if rows[system] == nil {
				rows[system], systems = new(gridRow), append(systems, system)
			}
			rows[system].measure(t, point, settings)
		}
	}
	var errors []float64
	tried := 0
	for _, system := range systems {
		if errors, tried = append(errors, rows[system].mean...), tried+rows[system].points; len(rows[system].mean) > 0 {
			t.Logf("| %s | %v |", system, rows[system])
		}
	}
	if len(errors)*100 < 95*tried || stat.Mean(errors, nil) > 0.03 || slices.Max(errors) > 0.25 {
		t.Errorf("%d of %d are solved, and mean latency is %.3f off on average and %.3f at worst",
			len(errors), tried, stat.Mean(errors, nil), slices.Max(append(errors, 0)))
	}
}
