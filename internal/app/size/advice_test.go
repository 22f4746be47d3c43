package size

import (
	"fmt"
	"strings"
	"testing"
)

// paced has a packet every 12 us, so a timer T gathers n = ⌈T/12⌉ packets, whose mean latency is T - 6(n-1) + 2.5(n+1).
const paced = "model: irq\narrivals: {gap: 12us}\ntimer: 1us\nservice: 5us\nmax_wait: 300us\n"

func TestTheLineForAnyDriverMeetsTheRequirementsToo(t *testing.T) {
	// 49 us gives 40 us and a fifth of the interrupts. At 48 us only four packets share one.
	p, _ := ask(t, "", paced, Question{Goal: "latency_mean", Device: "enp1s0"}, "timer=1us..100us", "interrupt_rate<=20000/s")
	tells(t, p, "Answer: timer=49us\n", "  ethtool -C enp1s0 rx-usecs 50\n")

	// 13 us gives 14.5 us; 14 us gives 15.5, 12 us gives 17, and 10 us gives 15.
	p, _ = ask(t, "", paced, Question{Maximize: true}, "timer=1us..100us", "latency_mean<=15.2us")
	tells(t, p, "Answer: timer=13us\n", "rx-usecs 10\n")

	p, _ = ask(t, "", paced, Question{Maximize: true}, "timer=1us..9us", "latency_mean<=10.5us")
	if tells(t, p, "Answer: timer=5us\n", "No such setting meets", "rx-usecs 0, the requirements are met"); strings.Contains(p.Explanation.String(), "ethtool") {
		t.Errorf("a line that misses:\n%s", p.Explanation.String())
	}

	// Without rx-frames, only a timer over 24 us gathers three.
	p, _ = ask(t, "", paced+"frames: 3", Question{}, "timer=1us..100us", "interrupt_rate<=30000/s")
	tells(t, p, "Intel's have no rx-frames", "rx-usecs 26\n")
}

// At saturation a batch of B gives B/(100 + 10B) packets a microsecond.
func TestABatchThatVectorDriversRoundDown(t *testing.T) {
	const poll = "model: poll\narrivals: {rate: 1Mpps}\nring: 64\nbatch: 1\nfrequency: 1GHz\ncycles: {io: 10, call: 100, empty_poll: 10}"
	p, _ := ask(t, "", poll, Question{}, "batch=1..32", "saturation_throughput>=50Mpps")
	tells(t, p, "Answer: batch=10\n", "10 acts as 8", "meets the requirements is batch=16.")
	p, _ = ask(t, "", poll, Question{}, "batch=1..32", "saturation_throughput>=50Mpps", "saturation_throughput<=60Mpps")
	tells(t, p, "No multiple up to 32 meets")
	if p, _ = ask(t, "", poll, Question{}, "batch=1..32", "saturation_throughput>=61Mpps"); strings.Contains(p.Explanation.String(), "DPDK") {
		t.Errorf("advice on a batch of 16:\n%s", p.Explanation.String())
	}
	p, _ = ask(t, "", poll, Question{}, "ring=64,512", "loss<=1e-3")
	tells(t, p, "hold back up to 97 slots", "at least 161; as a power of two, 256.")
	p, _ = ask(t, "", poll, Question{}, "ring=512,1024", "loss<=1e-3")
	tells(t, p, "met without them.")
	p, _ = ask(t, "", poll+"\nrun: {packets: 1000, replications: 1}", Question{Simulate: true}, "ring=512", "loss<=1e-3")
	tells(t, p, "met without them (unproven: one run")
}

// The queue is M/M/1 at load 0.5, with a mean latency of 2 s.
func TestWhatCountsAsProven(t *testing.T) {
	const queue = "model: controller\narrivals: {rate: 0.5/s}\nservice: {dist: exponential, mean: 1s}\n"
	for _, c := range []struct {
		run, require, caveat string
		simulate             bool
	}{
		{"{}", "latency_mean<=3s", "", false},
		{"{packets: 20000}", "latency_mean<=3s", "", true},
		{"{packets: 20000, replications: 1}", "latency_mean<=3s", "one run gives no interval", true},
		{"{packets: 20000}", "loss<=1e-11", "", true}, // it is 4.5e-13
		{"{packets: 20000}", "loss<=0", "below what simulation can see", true},
	} {
		p, shortfall := ask(t, "", queue+"capacity: 40\nrun: "+c.run, Question{Simulate: c.simulate, Strict: true}, "servers=1", c.require)
		if proven := c.caveat == ""; p.Search.Proven != proven || (shortfall == "") != proven || !strings.Contains(shortfall, c.caveat) {
			t.Errorf("%v: proven is %v, with %q", c, p.Search.Proven, shortfall)
		}
	}
}

func TestTheSearchIsRecorded(t *testing.T) {
	p, _ := ask(t, "", poolText+"capacity: 20", Question{Goal: "latency_mean", Maximize: true}, "servers=9..12", "loss<=2%")
	for i, trial := range p.Search.Trials {
		loss, latency := pool(9+i, 20)
		want := fmt.Sprintf("%d %.6g %.6g %v", 9+i, loss, latency, loss <= 0.02)
		if got := fmt.Sprintf("%s %.6g %.6g %v", trial.Values[0].Text, trial.Rows[0].Value, trial.Rows[1].Value, trial.Meets); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if len(p.Search.Trials) != 4 || p.Search.Trials[p.Search.Answer].Values[0] != p.Values[0] {
		t.Errorf("got %+v", p.Search)
	}
}
