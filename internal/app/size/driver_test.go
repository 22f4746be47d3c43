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
		{napi + "driver: {max_ring: 4096}", Question{Driver: "ice"}, "ring=8192,16384", "multiples of 32 from 64 to 4096"},
		{napi + "driver: {device: eno1, max_ring: 2047}", Question{}, "ring=2048,4096", "that eno1 takes for the ring: 1 to 2047"},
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

// A packet every 10 us never leaves a silence of more than that, so under CQE mode only rx-frames interrupts.
func TestTheLinesForNAPI(t *testing.T) {
	const napi = "model: napi\narrivals: {gap: 10us}\nring: 512\nservice: 1us\nrun: {packets: 20000}\n"
	cheapest := Question{Goal: "interrupt_rate", Simulate: true}
	with := func(q Question, driver string) Question {
		q.Driver = driver
		return q
	}

	// Of n packets that share an interrupt the first waits longest: 10(n-1) us, and then its service.
	p, _ := ask(t, "", napi+"timer: 20us", with(cheapest, "mlx5"), "frames=1..16", "latency_p999<=75us")
	prints(t, p, "ethtool -G eth0 rx 512", "ethtool -C eth0 adaptive-rx off", "ethtool -C eth0 rx-usecs 20 rx-frames 8")
	tells(t, p, "interrupt_rate is 12500/s", "CQE mode", "Adaptive moderation (DIM)")

	p, _ = ask(t, "", napi+"driver: mlx5\ntimer_from: last_interrupt\nadaptive: eqe\nframes: 64", cheapest, "timer=20us,40us,400us", "latency_p999<=75us")
	prints(t, p, "ethtool -G eth0 rx 512", "ethtool -C eth0 cqe-mode-rx off", "ethtool -C eth0 adaptive-rx off", "ethtool -C eth0 rx-usecs 40 rx-frames 64")

	p, _ = ask(t, "", napi, with(cheapest, "bnxt"), "timer=5us,20us", "loss<=1%")
	prints(t, p, "ethtool -G eth0 rx 512", "ethtool -C eth0 adaptive-rx off", "ethtool -C eth0 rx-usecs 20 rx-frames 64")

	const known = "driver: {name: ixgbe, device: ens1, max_ring: 4096, max_queues: 8}\ncores: 1\ntimer: 10us\n"
	p, _ = ask(t, "", napi+known+"defer: {count: 2, timeout: 15us}", Question{Simulate: true, Maximize: true}, "ring=100..9000", "loss<=1%")
	prints(t, p, "ethtool -L ens1 combined 1", "ethtool -G ens1 rx 4096", "ethtool -C ens1 rx-usecs 10",
		"echo 2 > /sys/class/net/ens1/napi_defer_hard_irqs", "echo 15000 > /sys/class/net/ens1/gro_flush_timeout")
	if tells(t, p, "holds back up to 17 slots"); strings.Contains(p.Explanation.String(), "Pre-set") {
		t.Errorf("the largest ring is known:\n%s", p.Explanation)
	}
}

// A burst of 100 must fit the ring whole, and 3.5 cores' worth of work needs 5 to stay under 80%.
func TestRingsAndQueuesOfNAPI(t *testing.T) {
	const napi = "model: napi\nring: 256\nservice: 1us\nrun: {packets: 20000}\n"
	p, _ := ask(t, "", napi+"arrivals: {gap: 1ms, burst: 100}", Question{Driver: "i40e", Simulate: true}, "ring=1..200", "loss<=1%")
	tells(t, p, "Answer: ring=128\n", "`ethtool -g eth0` shows it", "33 slots", "a ring of 192 is safer")

	p, _ = ask(t, "", napi+"arrivals: {rate: 3.5Mpps}\ncores: 2\nhash: {table: [0, 0, 0, 0, 0, 0, 0, 0, 0, 1]}", Question{Driver: "igb"}, "cores=1..8", "utilization<=80%")
	prints(t, p, "ethtool -G eth0 rx 256", "ethtool -X eth0 default", "ethtool -L eth0 combined 5", "ethtool -C eth0 rx-usecs 0")
}

// A packet every 12 us waits at most the timer, and then 1 us for each packet of its batch.
func TestWithNoKeysTheTimerWithTheFewestInterruptsIsSought(t *testing.T) {
	const irq = "model: irq\narrivals: {gap: 12us}\ntimer: 1us\nservice: 1us\nmax_wait: 300us\nrun: {packets: 2000}"
	// Three packets share an interrupt from 25 us, and four from 37 us.
	p, _ := ask(t, "", irq, Question{Driver: "virtio"}, "latency_p99<=35us")
	tells(t, p, "Answer: timer=25us\n", "interrupt_rate is 27780/s")
}

func TestWhatIsNotVariedSuitsTheDriverToo(t *testing.T) {
	const napi = "model: napi\narrivals: {gap: 10us}\nservice: 1us\nrun: {packets: 20000}\n"
	for _, c := range []struct {
		driver, text, vary, warning string
		want                        []string
	}{
		{"ixgbe", "ring: 100\ntimer: 33us", "overhead=1us", "timer: 32us in place of 33 us", []string{"-G eth0 rx 104", "-C eth0 rx-usecs 32"}},
		{"igb", "ring: 64\ntimer: 3us", "overhead=1us", "timer: 10us in place of 3 us", []string{"-G eth0 rx 64", "-C eth0 rx-usecs 10"}},
		{"e1000e", "ring: 64\ncores: 2\nrss: [1, 3]", "timer=10us", "cannot have 2 queues", []string{"-G eth0 rx 64", "-C eth0 rx-usecs 10"}},
		{"ixgbe", "ring: 64", "timer=9us,12us", "leaves out 1 of the values of timer", []string{"-G eth0 rx 64", "-C eth0 rx-usecs 12"}},
		{
			"igb", "ring: 8192\ncores: 3\nhash: {table: [0, 1, 2, 2]}\ndriver: {max_ring: 4096, max_queues: 2}", "timer=10us", "ring: 4096 in place of 8192",
			[]string{"-X eth0 default", "-L eth0 combined 2", "-G eth0 rx 4096", "-C eth0 rx-usecs 10"},
		},
	} {
		p, _ := ask(t, "", napi+c.text, Question{Driver: c.driver, Simulate: true}, c.vary, "loss<=1%")
		for i := range c.want {
			c.want[i] = "ethtool " + c.want[i]
		}
		if prints(t, p, c.want...); !strings.Contains(strings.Join(p.Warnings, "\n"), c.warning) {
			t.Errorf("%s: want %q among the warnings %q", c.text, c.warning, p.Warnings)
		}
	}
}

// A burst of 100 must fit the ring whole.
func TestTheRingInALineForAnyDriverIsAPowerOfTwo(t *testing.T) {
	const napi = "model: napi\nring: 256\nservice: 1us\nweight: 16\narrivals: {gap: 1ms, burst: 100}\nrun: {packets: 20000}"
	p, _ := ask(t, "", napi, Question{Simulate: true}, "ring=90,100", "loss<=5%")
	prints(t, p, "ethtool -G eth0 rx 128", "ethtool -C eth0 rx-usecs 0", "ethtool -C eth0 adaptive-rx off")
	tells(t, p, "Answer: ring=100\n", "No line sets the weight of 16")

	p, _ = ask(t, "", napi, Question{Simulate: true}, "ring=90,100", "loss<=15%", "loss>=5%")
	prints(t, p, "ethtool -C eth0 rx-usecs 0", "ethtool -C eth0 adaptive-rx off")
	tells(t, p, "No such ring meets")
}
