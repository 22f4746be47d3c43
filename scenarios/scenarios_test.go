package scenarios_test

import (
	"fmt"
	"log"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/sim"
)

const clean = `model: irq
arrivals: {rate: 0.05Mpps}
timer: 100us
timer_from: last_interrupt
service: {dist: negative_binomial, mean: 10us, cv: 2}
max_wait: 5.2ms
`

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func read(text string) (scenarios.Scenario, error) {
	return scenarios.Read(strings.NewReader(text), "s.yaml", "testdata/v1")
}

func first(text string) (scenarios.Point, error) {
	s, err := read(text)
	if err != nil {
		return scenarios.Point{}, err
	}
	return s.Point(0)
}

func near(t *testing.T, got, want []float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(g, w float64) bool { return math.Abs(g-w) <= 1e-12*w }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// TestVersion1FilesKeepTheirMeaning must hold in every later release, with these files unchanged.
func TestVersion1FilesKeepTheirMeaning(t *testing.T) {
	load := func(name string, points int) scenarios.Point {
		s := must(scenarios.Load("testdata/v1/" + name))
		if s.Points() != points {
			t.Errorf("%s has %d points, want %d", name, s.Points(), points)
		}
		return must(s.Point(points - 1))
	}
	point := load("poll.yaml", 6)
	p := point.System.(*model.Poll)
	near(t, []float64{p.Arrivals.Rate(), float64(p.Ring), float64(p.Batch), p.Frequency, p.Cycles.IO, p.Cycles.Call, p.Cycles.EmptyPoll, p.Cycles.Task.Mean()},
		[]float64{5e9 / 672, 2048, 8, 2.4e9, 45, 43, 24, 222})
	want := sim.Settings{Seed: 7, Replications: 12, Packets: 1e5, Warmup: 500, Confidence: 0.99, Precision: 0.02, MaxPackets: 1e8}
	if !p.TaskPerBatch || p.Arrivals.IsPoisson() || !reflect.DeepEqual(point.Settings, want) {
		t.Errorf("got %+v with %+v", p, point.Settings)
	}
	q := load("irq.yaml", 1).System.(*model.IRQ)
	near(t, []float64{q.Arrivals.Rate(), q.Timer.Mean(), float64(q.Frames), q.Overhead.Mean(), q.Service.Variance(), q.Service.CDF(0.4e-6), q.MaxWait, q.Step},
		[]float64{5e4, 100e-6, 16, 4e-6, 1e-10, 0, 5.2e-3, 1e-6})
	if !q.TimerFromLastInterrupt || !q.OverheadAfter {
		t.Errorf("got %+v", q)
	}
	v := load("vswitch.json", 1).System.(*model.VSwitch)
	near(t, []float64{v.QueueRates()[1][1], v.Cores[1].Speed, v.Ports[0].Service.Mean(), v.Ports[1].Service.Variance(), float64(v.Queue), float64(v.Batch), v.SwitchOver.Mean()},
		[]float64{1e6, 1.25, 1e-6, 1e-12, 128, 8, 50e-9})
	c := load("controller.yaml", 3).System.(*model.Controller)
	near(t, []float64{c.Arrivals.Rate(), float64(c.Servers), float64(c.Capacity), c.Service.Mean(), float64(c.Slowdown.At), c.Slowdown.Factor},
		[]float64{2.72, 6, model.Unlimited, 0.2, 4, 0.6})
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(strings.ReplaceAll(clean, "us", "µs"))) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	want := must(first(clean)).System
	for name, text := range map[string]string{
		"BOM and CRLF": "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"UTF-16":       string(wide),
		"upper case":   strings.ToUpper(clean),
		"lower case":   strings.ToLower(clean),
		"Greek mu":     strings.ReplaceAll(clean, "us", " μs"),
		"other units":  strings.NewReplacer("0.05Mpps", "50000", "100us", "0.1 ms", "5.2ms", "5200us").Replace(clean),
		"hyphens":      strings.ReplaceAll(clean, "_", "-"),
		"pasted":       "```yaml\n" + strings.ReplaceAll(clean, " ", "\u00a0") + "```\n",
		"JSON": `{"description": "\ud83d\ude00 \\ud83d", "model": "irq", "arrivals": {"rate": 5e4}, "timer": "100\u00b5s", "max_wait": "5.2ms",
			"timer_from": "last_interrupt", "service": {"dist": "negative_binomial", "mean": "10us", "cv": 2}}`,
		"marked": "---\n" + clean + "---\n",
		"merged": strings.Replace(clean, "{dist:", "{<<: {cv: 9, mean: 1s}, dist:", 1),
	} {
		if got, err := first(text); err != nil || !reflect.DeepEqual(got.System, want) {
			t.Errorf("%s: got %+v (%v), want %+v", name, got.System, err, want)
		}
	}
}

func TestMistakesNameThePlaceTheKeyAndTheMend(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := range 9 {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 10))
	}
	const service = "{dist: negative_binomial, mean: 10us, cv: 2}"
	for _, c := range [][3]string{
		{"timer:", "timr:", `s.yaml:3: timr: unknown key (did you mean "timer"?)`},
		{"model:", "mdoel:", `s.yaml:1: mdoel: unknown key (did you mean "model"?)`},
		{"timer:", "rx-usecs:", `s.yaml:3: rx_usecs: unknown key (did you mean "timer"?)`},
		{"timer:", "burst:", "s.yaml:3: burst: unknown key here; it belongs under arrivals"},
		{"timer:", "arrivals.burst:", "write it nested: `arrivals: {burst: ...}`"},
		{"timer:", "ring:", "s.yaml:3: ring: unknown key in the irq model, whose keys are timer,"},
		{"negative_binomial", "exponential", "s.yaml:5: service.cv: unknown key for exponential, which takes only mean, rate"},
		{"timer:", "// the NIC\ntimer:", "s.yaml:3: not valid YAML"},
		{"5.2ms", "5ms\ndescription: Note: this", "put text that has a colon in quotes"},
		{"5.2ms", "5ms\nsweep: {arrivals.rate: [1, 2, 3Mpps]}", "s.yaml:7: sweep.arrivals.rate: 1 does not take the unit of 3Mpps"},
		{"5.2ms", "5ms\nsweep: {arrivals.rate: {from: 1, to: 14kpps, points: 3}}", "1 does not take the unit of 14kpps"},
		{"5.2ms", "5ms\nsweep: {service.cv: [2, 3], service.scv: [4, 9]}", "sweep.service.scv: says the same as service.cv"},
		{clean, "model: controller\narrivals: {rate: 1}\nservice: 1ms\nservers: null", "s.yaml:4: servers: is null"},
		{"irq", "iqr", `s.yaml:1: model: "iqr" is none of`},
		{"rate: ", "rate:", "s.yaml:2: arrivals.rate:0.05mpps: unknown key; put a space after the colon"},
		{"max_wait: 5.2ms\n", "", "s.yaml:1: max_wait: is missing; give"},
		{"max_wait", "TIMER", "s.yaml:6: timer: is repeated (first at s.yaml:3)"},
		{"100us", "100", `s.yaml:3: timer: "100" has no unit`},
		{"100us", "", "s.yaml:3: timer: has no value"},
		{"5.2ms", "5GHz", `s.yaml:6: max_wait: "5GHz" is a frequency; write a time`},
		{"100us", "-1us", "s.yaml:3: timer: must not be negative"},
		{"cv: 2", "cv: .nan", `s.yaml:5: service.cv: ".nan" is not a finite number`},
		{"0.05Mpps", "1e999", "s.yaml:2: arrivals.rate: "},
		{"0.05Mpps", "0", "s.yaml:2: arrivals.rate: must be above 0"},
		{"0.05Mpps", "50%", "s.yaml:2: arrivals.link: is missing"},
		{"0.05Mpps", "0,05Mpps", `s.yaml:2: arrivals.rate: "0,05Mpps" has a comma in the number; write a decimal point (0.05Mpps)`},
		{"5.2ms", "5,2ms", `s.yaml:6: max_wait: "5,2ms" has a comma`},
		{"5.2ms", "5ms\nsweep: {timer: [7,44us]}", `s.yaml:7: sweep.timer: "7,44us" has a comma`},
		{"5.2ms", "5ms\nsweep: {service.cv: [1,5, 2,5]}", `s.yaml:7: sweep.service.cv: "1,5" has a comma`},
		{"cv: 2", "cv: 0.2", "s.yaml:5: service.cv: "},
		{"cv: 2", "cv: 2, scv: 4", "s.yaml:5: service.scv: cannot stand beside cv"},
		{service, "exponentail", `s.yaml:5: service: "exponentail" is no distribution (did you mean "exponential"?)`},
		{service, "exponential", "s.yaml:5: service.mean: is missing"},
		{"Mpps", "Mpps, gap: poisson", "s.yaml:2: arrivals.gap: `poisson` is a law of counts; for Poisson arrivals write `exponential`"},
		{"Mpps", "Mpps, gap: 3us", "s.yaml:2: arrivals.gap: has a mean of its own"},
		{"Mpps", "Mpps, burst: {dist: zipf, max: 2, exponent: 0, mean: 2}", "arrivals.burst.mean: would scale these sizes, whose mean is 1.5, to parts"},
		{"Mpps", "Mpps, burst: {dist: geometric, mean: 3}", "s.yaml:2: arrivals.burst: a burst has at least 1 packet"},
		{"Mpps", "Mpps, trace: absent.pcap", "s.yaml:2: arrivals.trace: "},
		{"5.2ms", "5ms\nframes: 1e12", "s.yaml:7: frames: must be between 0 and"},
		{"5.2ms", "5ms\nversion: 2", "s.yaml:7: version: this program reads scenarios up to version 1"},
		{"5.2ms", "5ms\nrun: {confidence: 95}", "s.yaml:7: run.confidence: must lie between 0 and 100%"},
		{"5.2ms", "5ms\nsweep: {timer: {from: 1us, to: 1s, step: 1ns}}", "s.yaml:7: sweep.timer: has 1e+09 points"},
		{"5.2ms", "5ms\nsweep: {timer: []}", "s.yaml:7: sweep.timer: has no values"},
		{"5.2ms", "5ms\nrun:\n\tseed: 1", "s.yaml:8: not valid YAML"},
		{"5.2ms", "5ms\n---\nmodel: poll", "a second YAML document"},
		{"5.2ms", "5ms\n" + bomb, "over the limit of 1000000 values"},
		{"5.2ms", "&a [*a]", "nest deeper than the limit"},
		{"5.2ms", "5ms #" + strings.Repeat("x", 4<<20), "s.yaml: is over the limit of 4 MiB"},
		{clean, "", "s.yaml:1: is not a scenario"},
	} {
		_, err := first(strings.Replace(clean, c[0], c[1], 1))
		if err == nil || !strings.Contains(err.Error(), c[2]) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got %v\nwant %s", err, c[2])
		}
	}
}

func TestSweeps(t *testing.T) {
	for values, want := range map[string][]float64{
		"timer=0,50us,0.1ms":                       {0, 50e-6, 100e-6},
		"timer=[1us, 2us]":                         {1e-6, 2e-6},
		"timer=0..0.3ms:4":                         {0, 0.1e-3, 0.2e-3, 0.3e-3},
		"timer=1us..1ms:4:log":                     {1e-6, 1e-5, 1e-4, 1e-3},
		"timer={from: 10us, to: 1us, step: 4us}":   {10e-6, 6e-6, 2e-6},
		"arrivals.rate=500, 1kpps":                 {500, 1000},
		"timer=1e-3s,2e-3s":                        {1e-3, 2e-3},
		"frames=1,8,32":                            {1, 8, 32},
		"frames=2..4":                              {2, 3, 4},
		"frames=1..4:5:log":                        {1, 2, 3, 4},
		"arrivals.rate=1000/s..3000/s:3":           {1000, 2000, 3000},
		"service.cv={from: 1, to: 1.3, step: 0.1}": {1, 1.1, 1.2, 1.3},
	} {
		key, values, _ := strings.Cut(values, "=")
		s := must(must(read(clean)).Sweep(key, values))
		s = must(read(s.Text()))
		var got []float64
		for i := range s.Points() {
			got = append(got, must(s.Point(i)).Values[0].Number)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", values, got, want)
		}
	}
	for _, values := range []string{"7,44Mpps", "1..14Mpps:3", "14Mpps..1:3", "10, 20, 30%", "1-8", "1kpps:8kpps", "1 8"} {
		if _, err := must(read(clean)).Sweep("arrivals.rate", values); err == nil {
			t.Errorf("%s was not refused", values)
		}
	}
}

func TestTheCommandLineOutranksASweepThatSaysTheSame(t *testing.T) {
	file := must(read(clean + "sweep: {service.rate: [1kpps, 2kpps, 4kpps]}\n"))
	for _, s := range []scenarios.Scenario{must(file.Set("service.mean", "7us")), must(file.Sweep("service.mean", "7us"))} {
		near(t, []float64{float64(s.Points()), must(s.Point(0)).System.(*model.IRQ).Service.Mean()}, []float64{1, 7e-6})
	}
}

func TestLikelySlipsGetANote(t *testing.T) {
	for ports, notes := range map[string]int{"[0.15, 0.2, 0.25, 0.04]": 1, "[0.33, 0.33, 0.33]": 0, "[1, 3]": 0, "4\nsweep: {arrivals.frame: [64B]}": 1} {
		if p := must(first("model: vswitch\narrivals: {rate: 1}\nservice: 1us\nqueue: 8\nports: " + ports)); len(p.Notes) != notes {
			t.Errorf("ports: %s has the notes %q", ports, p.Notes)
		}
	}
}

func TestSetReplacesWhatSaysTheSameAnotherWay(t *testing.T) {
	after := func(pairs ...string) *model.IRQ {
		s := must(read(clean + "sweep: {arrivals.rate: [1, 2]}\n"))
		for i := 0; i < len(pairs); i += 2 {
			s = must(s.Set(pairs[i], pairs[i+1]))
		}
		return must(s.Point(s.Points() - 1)).System.(*model.IRQ)
	}
	near(t, []float64{
		after("arrivals.rate", "7").Arrivals.Rate(),
		after("arrivals.gap", "{dist: poisson, mean: 20us}", "arrivals.rate", "1000").Arrivals.Rate(),
		after("arrivals.rate", "7", "arrivals.gap", "4ms").Arrivals.Rate(),
		after("service.rate", "1Mpps").Service.Mean(),
		after("service.scv", "9").Service.Variance(),
		after("service.dist", "exponential").Service.Variance(),
		after("timer.dist", "exponential").Timer.Variance(),
	}, []float64{7, 1000, 250, 1e-6, 9e-10, 1e-10, 1e-8})
}

func TestBuiltinScenariosAreSound(t *testing.T) {
	for _, name := range scenarios.Builtin() {
		s := must(scenarios.LoadBuiltin(name))
		if _, err := s.Point(0); err != nil || s.Description() == "" {
			t.Errorf("%s: %v, described as %q", name, err, s.Description())
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range []string{
		clean, openFlow, linux + "cores: 2\nhash: {table: [0, 1]}\nstalls: [{every: 1ms, duration: 1us}]\nbus: {limit: 1e6}",
		ovs + "rx_queues: [1, 2]\npolled_by: [1, [1, 2]]",
	} {
		f.Add(text)
	}
	for _, name := range scenarios.Builtin() {
		f.Add(must(scenarios.Source(name)))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(strings.ToLower(text), "file") || strings.Contains(strings.ToLower(text), "trace") {
			t.Skip("may name any file")
		}
		if p, err := first(text); err == nil && !(p.System.Load() > 0) {
			t.Errorf("the load is %g", p.System.Load())
		}
	})
}

func ExampleScenario_Sweep() {
	scenario, err := scenarios.Load("poll-b")
	if err == nil {
		scenario, err = scenario.Sweep("batch", "1,32")
	}
	if err != nil {
		log.Fatal(err)
	}
	for i := range scenario.Points() {
		point, err := scenario.Point(i)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("batch %s: load %.3f\n", point.Values[0].Text, point.System.Load())
	}
	// Output:
	// batch 1: load 0.893
	// batch 32: load 0.764
}

// The YAML standard forbids these, and stricter parsers refuse them. Release 1.0.0 opened them, so they must keep opening.
func TestLooseYAMLKeepsOpening(t *testing.T) {
	for _, gap := range []string{"{dist: erlang, k: 4, mean: 1us}#no space", "{dist: erlang,\nk: 4, mean: 1us}"} {
		s, err := scenarios.Read(strings.NewReader("model: controller\nservice: 1ns\narrivals:\n  gap: "+gap+"\n"), "s.yaml", ".")
		if k, _ := s.Get("arrivals.gap.k"); err != nil || k != "4" {
			t.Errorf("%q: got %q phases, and %v", gap, k, err)
		}
	}
}
