package size

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// ask puts a question, whose parts are axes or requirements.
func ask(t *testing.T, method, text string, q Question, parts ...string) (answer output.Point, shortfall string) {
	t.Helper()
	for _, part := range parts {
		if strings.ContainsAny(part, "<>") {
			q.Requirements = append(q.Requirements, must(ParseRequirement(part)))
		} else {
			q.Axes = append(q.Axes, must(ParseAxis(part)))
		}
	}
	scenario := must(q.Prepare(must(scenarios.Read(strings.NewReader(text), "q.yaml", "."))))
	var got output.Collector
	shortfall = must(q.Run(t.Context(), must(study.New(t.Context(), []scenarios.Scenario{scenario}, study.Options{Method: method})), &got))
	return got.Points[0], shortfall
}

func tells(t *testing.T, p output.Point, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(p.Explanation.String(), text) {
			t.Errorf("want %q in\n%s", text, p.Explanation.String())
		}
	}
}

// A packet comes every 12 us, so a timer of T gathers n = ⌈T/12⌉. They wait T - 6(n-1) on average, and then
// 2.5(n+1) at the CPU: latency has a dip after each multiple of 12.
func TestEveryDipAgainstTheTimerIsFound(t *testing.T) {
	batch := func(timer float64) float64 { return math.Ceil(timer / 12) }
	latency := func(timer float64) float64 { return timer - 6*(batch(timer)-1) + 2.5*(batch(timer)+1) }
	for _, limit := range []float64{25.2, 61.2, 133.7} {
		longest := 400.0
		for latency(longest) > limit {
			longest--
		}
		p, _ := ask(t, "", paced, Question{Maximize: true}, "timer=1us..400us", fmt.Sprintf("latency_mean<=%gus", limit))
		tells(t, p, fmt.Sprintf("Answer: timer=%gus\n", longest), fmt.Sprintf("Nearest miss: timer=%gus,", longest+1))
	}
	p, _ := ask(t, "", paced, Question{Goal: "latency_mean"}, "timer=1us..400us", "interrupt_rate<=5000/s") // n from 17
	tells(t, p, "Answer: timer=193us\n", "latency_mean is 142 us", "rx-usecs 194\n")
}

// pool is the loss and the mean latency of M/M/c/K with a service rate of 1.
func pool(servers, capacity int) (loss, latency float64) {
	const rate = 9.5
	weight, total, held := 1.0, 1.0, 0.0
	for n := 1; n <= capacity; n++ {
		weight *= rate / float64(min(n, servers))
		total, held = total+weight, held+float64(n)*weight
	}
	return weight / total, held / (total - weight) / rate
}

const poolText = "model: controller\narrivals: {rate: 9.5/s}\nservice: {dist: exponential, mean: 1s}\n"

func TestTwoKeysMatchTryingEverySetting(t *testing.T) {
	for _, limits := range [][2]float64{{1e-2, 3}, {1e-4, 1.3}, {1e-6, 1.01}} {
		want := ""
		for i := 0; want == ""; i++ {
			servers, capacity := 1+i/200, 1+i%200
			if loss, latency := pool(servers, capacity); loss <= limits[0] && latency <= limits[1] {
				want = fmt.Sprintf("Answer: servers=%d, capacity=%d\n", servers, capacity)
			}
		}
		p, _ := ask(t, "", poolText, Question{}, "servers=1..40", "capacity=1..200", fmt.Sprint("loss<=", limits[0]), fmt.Sprint("latency_mean<=", limits[1], "s"))
		tells(t, p, want)
	}
}

func TestTheNearestMissIsNearestEvenFarFromTheAnswer(t *testing.T) {
	last := 1
	for loss, _ := pool(10, last+1); loss > 1e-6; loss, _ = pool(10, last+1) {
		last++
	}
	p, _ := ask(t, "", poolText+"servers: 10", Question{Goal: "latency_mean", Maximize: true}, "capacity=1..300", "loss<=1e-6")
	tells(t, p, "Answer: capacity=300\n", fmt.Sprintf("Nearest miss: capacity=%d,", last))
}

func TestWhenNothingWillDoTheClosestIsNamed(t *testing.T) {
	p, shortfall := ask(t, "", poolText+"capacity: 20", Question{}, "servers=1..12", "loss<=1e-3")
	if loss, _ := pool(12, 20); len(p.Rows) > 0 || !strings.Contains(shortfall, fmt.Sprintf("servers=12, where loss is %.4g,", loss)) {
		t.Errorf("got %q and %d rows, want a loss of %g", shortfall, len(p.Rows), loss)
	}
}

// With one port a switch is M/M/1/K, which at load 0.5 first loses under 1e-8 at K = 26. No plain run sees that.
func TestARareLossIsProvenBySplitting(t *testing.T) {
	const text = "model: vswitch\narrivals: {rate: 0.5/s}\nports: 1\nservice: {dist: exponential, mean: 1s}\nqueue: 1\nrun: {packets: 2000}"
	for _, q := range []Question{{}, {Simulate: true}} {
		p, _ := ask(t, "published", text, q, "queue=20..60", "loss<=1e-8")
		tells(t, p, "Answer: queue=26\n", "splitting", "Nearest miss: queue=25,")
	}
	p, _ := ask(t, "", text, Question{Simulate: true}, "queue=200,400", "loss<=1e-8")
	if tells(t, p, "Answer: queue=200\n", "splitting"); !p.Search.Proven || len(p.Warnings) > 0 {
		t.Errorf("a loss of 1e-61 is proven: %v, with the warnings %q", p.Search.Proven, p.Warnings)
	}
	p, _ = ask(t, "published", strings.Replace(text, "2000", "2000, replications: 1", 1), Question{}, "queue=20..60", "loss<=1e-8")
	tells(t, p, "(unproven: one run gives no interval)", "unknown")
}

// Packets come 10 us apart and are done within 5 us, so none is ever lost.
func TestAReplayIsProvenByAPlainRunWhereThatIsShortEnough(t *testing.T) {
	path := filepath.Join(t.TempDir(), "times.txt")
	var times strings.Builder
	for i := range 1000 {
		fmt.Fprintf(&times, "%.5f\n", float64(i)*10e-6)
	}
	if err := os.WriteFile(path, []byte(times.String()), 0o644); err != nil {
		t.Fatal(err)
	}
	text := fmt.Sprintf("model: controller\narrivals: {trace: %q}\nservice: {dist: uniform, min: 1us, max: 5us}\ncapacity: 2", path)
	p, _ := ask(t, "", text, Question{}, "servers=1", "loss<=2e-6")
	if loss, _ := p.Find(model.SystemScope, model.Loss); !p.Search.Proven || loss.Method != output.Simulation || loss.High < 1e-6 {
		t.Errorf("got\n%s", p.Explanation)
	}
	if !strings.Contains(strings.Join(p.Warnings, ""), "too short to show bursts") {
		t.Errorf("a thousand packets speak for a loss of 2e-6, with the warnings %q", p.Warnings)
	}
}

// Equal ports on one core wait as in M/M/1, so 8 s allows 0.875/s. The published method is far too low there, and by a
// factor that grows with the load.
func TestAPoorApproximationIsMovedToTheLimit(t *testing.T) {
	const text = "model: vswitch\narrivals: {rate: 1}\nports: 4\nservice: {dist: exponential, mean: 1s}\nqueue: 200\nrun: {packets: 200000}"
	p, _ := ask(t, "published", text, Question{Maximize: true}, "arrivals.rate=0.1..2", "system.latency_mean<=8s")
	if rate := p.Values[0].Number; rate > 0.88 || rate < 0.86 {
		t.Errorf("got\n%s", p.Explanation.String())
	}
}

func TestMistakesInAQuestion(t *testing.T) {
	for _, text := range []string{"loss", "loss=0", "loss<=5", "latency_mean<=20", "delay<=1us", "port0.loss<=0", "loss<=1%,latency_mean<=1ms"} {
		if _, err := ParseRequirement(text); err == nil {
			t.Errorf("the requirement %s was accepted", text)
		}
	}
	for _, text := range []string{"cores", "cores=1-8", "timer=1..500us", "arrivals.rate=7,44Mpps"} {
		if _, err := ParseAxis(text); err == nil {
			t.Errorf("the axis %s was accepted", text)
		}
	}
}
