package validate_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

// family draws scenarios of one kind, whose rate is then set to give a load.
type family struct {
	name  string
	loads []float64
	draw  func(d dice, load float64) string
}

var (
	allLoads     = []float64{0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.99}
	loadsBelow95 = allLoads[:6]
	middleLoads  = []float64{0.1, 0.3, 0.5, 0.7}
)

var families = []family{
	{"Markovian servers", allLoads, func(d dice, load float64) string {
		return fmt.Sprintf("model: controller\narrivals: {rate: 1/s}\nservice: %s\nservers: %s\ncapacity: %s\n%s", exponentialService,
			d.of("1", "1", "2", "8"), d.buffer(load), d.of("", "", "slowdown: {at: 4, factor: 0.7}"))
	}},
	{"skewed service", middleLoads, func(d dice, _ float64) string {
		return "model: controller\narrivals: {rate: 1/s}\nservice: " + d.of("{dist: lognormal, mean: 1us, cv: 1}", "{dist: lognormal, mean: 1us, cv: 2}",
			"{dist: lognormal, mean: 1us, cv: 3}", "{dist: gamma, mean: 1us, cv: 4}", "{dist: weibull, mean: 1us, cv: 2}",
			"{dist: empirical, values: [1us, 100us], weights: [1, 1e-3]}", "{dist: hyperexponential, mean: 1us, cv: 4}")
	}},
	{"skewed service, limited queue", allLoads, func(d dice, _ float64) string {
		return fmt.Sprintf("model: controller\narrivals: {rate: 1/s}\nservice: {dist: hyperexponential, mean: 1us, cv: %s}\nservers: %s\ncapacity: %s",
			d.of("2", "3", "4"), d.of("1", "2"), d.of("8", "24", "64"))
	}},
	{"bursts", allLoads, func(d dice, _ float64) string {
		return fmt.Sprintf("model: controller\narrivals: {rate: 1/s, burst: %s}\nservice: %s\ncapacity: %s", d.burst(), exponentialService, d.of("16", "48", "100"))
	}},
	{"constant gaps", allLoads, func(d dice, load float64) string {
		if load <= 0.9 && d.IntN(2) == 0 {
			return "model: controller\narrivals: {rate: 1/s, gap: deterministic}\nservice: " + exponentialService
		}
		return fmt.Sprintf("model: irq\narrivals: {gap: 100us}\ntimer: %s\noverhead: 1us\nservice: {dist: poisson, mean: %.0fus}\nmax_wait: 1500us\nstep: 1us",
			d.of("250us", "470us", "1ms"), 100*load)
	}},
	{"slow MMPP", middleLoads, func(d dice, _ float64) string {
		return fmt.Sprintf("model: controller\narrivals: {mmpp: {rates: [1/s, %s/s], switching: %s}}\nservice: %s\ncapacity: %s", d.of("3", "10"),
			d.of("[[0, 0.01], [0.1, 0]]", "[[0, 0.01], [0.01, 0]]", "[[0, 0.001], [0.05, 0]]", "[[0, 0.0003], [0.003, 0]]"), exponentialService, d.of("8", "32"))
	}},
	{"self-similar", []float64{0.1, 0.3}, func(d dice, _ float64) string {
		return fmt.Sprintf("model: controller\narrivals: {rate: 1/s, self_similar: {hurst: %s}}\nservice: %s", d.of("0.6", "0.7", "0.8"), exponentialService)
	}},
	{"poll", allLoads, func(d dice, _ float64) string {
		return fmt.Sprintf("model: poll\narrivals: {rate: 1/s, burst: %s}\nring: %s\nbatch: %s\nfrequency: 2GHz\ncycles: {io: 45, call: 43, empty_poll: 24, task: %s}",
			d.of("1", d.burst()), d.of("16", "64", "128"), d.of("1", "8", "32"), d.of("200", "{dist: empirical, values: [100, 3000], weights: [99, 1]}"))
	}},
	{"irq", allLoads, func(d dice, load float64) string {
		return fmt.Sprintf("model: irq\narrivals: {gap: {dist: negative_binomial, mean: %gus, cv: %s}}\ntimer: %s\nframes: %s\noverhead: 1us\n"+
			"service: {dist: poisson, mean: 6us}\nmax_wait: %s\nstep: 1us", 6/load, d.of("1.2", "2"), d.of("20us", "60us"), d.of("0", "4"), d.of("80us", "200us"))
	}},
	{"vswitch", allLoads, func(d dice, _ float64) string {
		return fmt.Sprintf("model: vswitch\narrivals: {rate: 1/s}\nports: %s\ncores: %s\nservice: %s\nqueue: %s\nbatch: %s",
			d.of("2", "[1, 3]", "[1, 2, 4]"), d.of("1", "2"), exponentialService, d.of("4", "8"), d.of("1", "3"))
	}},
	{"napi", loadsBelow95, func(d dice, _ float64) string {
		return fmt.Sprintf("model: napi\narrivals: {rate: 1/s}\nring: 4096\ntimer: %s\noverhead: %s\nservice: %s",
			d.of("0", "5us", "50us"), d.of("0", "3us"), d.of("1us", exponentialService, "{dist: gamma, mean: 1us, cv: 2}"))
	}},
	{"pipeline", loadsBelow95, func(d dice, _ float64) string {
		text, stages := "model: pipeline\narrivals: {rate: 1/s}\nstages:", 2+d.IntN(2)
		for i, mean := range d.Perm(stages) {
			if text += fmt.Sprintf("\n  s%d: {model: controller, service: {dist: exponential, mean: %dus}", i, 2+mean); i < stages-1 {
				text += fmt.Sprintf(", next: s%d", i+1)
			}
			text += "}"
		}
		return text
	}},
}

const exponentialService = "{dist: exponential, mean: 1us}"

type dice struct{ *rand.Rand }

func (d dice) of(choices ...string) string { return choices[d.IntN(len(choices))] }

func (d dice) burst() string {
	return d.of("4", "{dist: zipf, max: 20, exponent: 0.7}", "{dist: zipf, max: 64, exponent: 2}", "{dist: empirical, values: [1, 40], weights: [99, 1]}")
}

// buffer leaves out the unlimited queues that would take minutes.
func (d dice) buffer(load float64) string {
	if load > 0.9 {
		return d.of("12", "60")
	}
	return d.of("12", "60", "unlimited")
}

// gridScenario is a system with figures that are known to be true.
type gridScenario struct {
	family, text string
	load         float64
	system       model.System
	truth        model.Solution
}

// drawGrid draws that many scenarios of each family, with its loads in turn from a random one on.
func drawGrid(t *testing.T, seed uint64, each int) (grid []gridScenario) {
	for i, f := range families {
		if !strings.Contains(f.name, *onlyFamily) {
			continue
		}
		d := dice{rand.New(rand.NewPCG(seed, uint64(i)))}
		for n, first := 0, d.IntN(len(f.loads)); n < each; n++ {
			g := gridScenario{family: f.name, load: f.loads[(first+n)%len(f.loads)]}
			g.text = f.draw(d, g.load)
			g.system = atLoad(read(t, g.text), g.load)
			g.truth = truthOf(t, g)
			grid = append(grid, g)
		}
	}
	return grid
}

func read(t *testing.T, text string) model.System {
	t.Helper()
	scenario, err := scenarios.Read(strings.NewReader(text), "test", ".")
	if err != nil {
		t.Fatalf("%s\n%v", text, err)
	}
	point, err := scenario.Point(0)
	if err != nil {
		t.Fatalf("%s\n%v", text, err)
	}
	return point.System
}

func atLoad(system model.System, load float64) model.System {
	if _, onItsGrid := system.(*model.IRQ); onItsGrid {
		return system
	}
	arrivals := system.Traffic()
	return model.WithArrivals(system, arrivals.AtRate(arrivals.Rate()*load/system.Load()))
}
