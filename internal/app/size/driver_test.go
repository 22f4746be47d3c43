package size

import (
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/scenarios"
)

func commands(p output.Point) (lines []string) {
	for _, block := range p.Explanation {
		if block.Command != "" {
			lines = append(lines, block.Command)
		}
	}
	return lines
}

func prints(t *testing.T, p output.Point, want ...string) {
	t.Helper()
	if !slices.Equal(commands(p), want) {
		t.Errorf("want %q in\n%s", want, p.Explanation)
	}
}

// With no overhead any timer meets the limit, so the answer is the least that the driver takes.
func TestOnlyWhatADriverTakesIsSearched(t *testing.T) {
	const irq = "model: irq\narrivals: {rate: 10kpps}\nservice: 5us\nmax_wait: 100us\nrun: {packets: 2000}\n"
	for name, want := range map[string][]string{
		"ixgbe":  {"ethtool -C eth0 rx-usecs 2"},
		"igb":    {"ethtool -C eth0 rx-usecs 10"},
		"i40e":   {"ethtool -C eth0 adaptive-rx off", "ethtool -C eth0 rx-usecs 2"},
		"ena":    {"ethtool -C eth0 adaptive-rx off", "ethtool -C eth0 rx-usecs 1"},
		"virtio": {"ethtool -C eth0 adaptive-rx off", "ethtool -C eth0 rx-usecs 1 rx-frames 4"},
	} {
		p, _ := ask(t, "", irq+"frames: 4", Question{Driver: name}, "timer=1us..12us", "latency_mean<=1ms")
		prints(t, p, want...)
		if overruled := strings.Contains(strings.Join(p.Warnings, ""), "has no rx-frames"); overruled == (name == "virtio") {
			t.Errorf("%s: the warnings are %q", name, p.Warnings)
		}
		if strings.Contains(p.Explanation.String(), "assumed to count from the first packet") != (name == "ena") {
			t.Errorf("%s: got\n%s", name, p.Explanation)
		}
	}
}

func TestQuestionsThatADriverRulesOut(t *testing.T) {
	const irq, napi = "model: irq\narrivals: {rate: 1}\nservice: 1us\nmax_wait: 1ms\n", "model: napi\narrivals: {rate: 1}\nservice: 1us\nring: 256\n"
	for _, c := range []struct {
		text       string
		q          Question
		vary, want string
	}{
		{irq, Question{Driver: "mlx5"}, "timer=1us..9us", "use the model napi"},
		{irq, Question{Driver: "bnxt"}, "timer=1us..9us", "use the model napi"},
		{irq, Question{Driver: "r8169"}, "timer=1us..9us", "choose from bnxt, e1000e"},
		{irq, Question{Driver: "igb"}, "timer=1us..9us", "no value that igb takes for rx-usecs: 0, or 10 to 10000"},
		{irq, Question{Driver: "ice"}, "frames=1..9", "ice has no rx-frames"},
		{irq + "timer_from: first_packet", Question{Driver: "ice", Overridden: []string{"timer_from"}}, "timer=2us", "cannot have timer_from=first_packet"},
		{napi + "driver: {name: ice, max_ring: 4096}", Question{}, "ring=8192,16384", "multiples of 32 from 64 to 4096"},
		{napi + "driver: {name: ice, max_queues: 4}", Question{}, "cores=5..8", "1 to 4"},
		{napi + "sweep: {driver: [ice, igb]}", Question{Driver: "ice"}, "timer=2us", "cannot be swept"},
		{poolText + "servers: 10", Question{Driver: "ice"}, "servers=10..12", "for the models irq and napi"},
	} {
		c.q.Axes, c.q.Goal = []Axis{must(ParseAxis(c.vary))}, "latency_mean"
		if _, err := c.q.Prepare(must(scenarios.Read(strings.NewReader(c.text), "q.yaml", "."))); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
