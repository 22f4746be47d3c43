package engine

import (
	"cmp"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// bench runs one core on whole ticks, where ties are the rule. Its queues pull their packets from sources,
// or are handed them as in a pipeline.
type bench struct {
	*rapid.T
	*Run
	stage  *Stage
	handed bool
	feeds  []Feed
	area   Time // under the packets inside, probed at every step
}

type log struct{ fates []fate }

func (l *log) Receive(block []Packets) {
	for _, p := range block {
		l.fates = append(l.fates, slices.Repeat([]fate{{p.Arrival, p.Departure}}, int(p.Count))...)
	}
}

func newRun(block int) *Run {
	random := func(role string) *dist.Rand { return dist.NewRand(1, 0, role) }
	return &Run{PerSecond: 1, Block: block, Lookahead: block, Random: random, Packets: NewStore(1)}
}

func newBench(t *rapid.T) *bench {
	run := newRun(rapid.IntRange(1, 8).Draw(t, "block"))
	return &bench{T: t, Run: run, stage: run.NewStage(), handed: rapid.Bool().Draw(t, "handed")}
}

func (b *bench) number(name string, least, most int) int {
	return rapid.IntRange(least, most).Draw(b.T, name)
}

// addFeed returns the arrival instants.
func (b *bench) addFeed(unit int) (arrivals []Time) {
	gaps := rapid.SliceOfN(rapid.SampledFrom([]int{0, 0, unit, 2 * unit, 3 * unit, 5 * unit, 17 * unit}), 1, 30).Draw(b.T, "gaps")
	sizes := rapid.SliceOfN(rapid.IntRange(1, 3), 1, 3).Draw(b.T, "sizes")
	now := Time(0)
	for i, gap := range gaps {
		now += Time(gap)
		arrivals = append(arrivals, slices.Repeat([]Time{now}, sizes[i%len(sizes)])...)
	}
	var feed Feed = b.NewSource(Traffic{Gaps: newScript(gaps...), Burst: newScript(sizes...), Rate: 1, Bursts: len(gaps)})
	if b.handed {
		inbox := b.stage.NewInbox()
		b.stage.Splitters = append(b.stage.Splitters, b.NewSplitter(&Splitter{From: feed, To: []*Link{inbox.NewLink()}, Pick: b.Numbers(nil, "")}))
		feed = inbox
	}
	b.feeds = append(b.feeds, feed)
	return arrivals
}

// durations returns the same random sequence twice: for a part and for a stepper.
func (b *bench) durations(name string, choices ...int) (*Draws, *script) {
	values := rapid.SliceOfN(rapid.SampledFrom(choices), 1, 5).Draw(b.T, name)
	return b.Durations(newScript(values...), name), newScript(values...)
}

func constant(ticks int) dist.Distribution { return dist.Must(dist.Deterministic(float64(ticks))) }

// expect runs the server in random steps, checking conservation at each, and compares every packet's fate.
func (b *bench) expect(server Server, places int, want ...[]fate) {
	b.stage.AddCore(server, b.feeds, places)
	logs := make([]log, len(want))
	for i, queue := range b.stage.Queues {
		queue.Out.Attach(&logs[i])
	}
	step := b.number("step", 1, 40)
	for now := Time(0); now < horizon; now += Time(step) {
		b.stage.RunUntil(now)
		for _, queue := range b.stage.Queues {
			c := queue.Census()
			if b.area += Time(c.Inside); c.Offered != c.Delivered+c.Lost+c.Inside || b.Fault != nil {
				b.Fatalf("at %d the census is %+v, and the fault %v", now, c, b.Fault)
			}
		}
	}
	byTime := func(p, q fate) int {
		return cmp.Or(cmp.Compare(p.Departure, q.Departure), cmp.Compare(p.Arrival, q.Arrival))
	}
	for i, l := range logs {
		slices.SortFunc(l.fates, byTime)
		if slices.SortFunc(want[i], byTime); !slices.Equal(l.fates, want[i]) {
			b.Fatalf("queue %d served\n%v, want\n%v", i, l.fates, want[i])
		}
	}
}

func TestPollerMatchesItsStepper(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := newBench(t)
		places, arrivals := b.number("ring", 1, 9), b.addFeed(1)
		task, sameTask := b.durations("task", 0, 1, 4)
		p := Poller{
			Batch: b.number("batch", 1, 5), Call: Time(b.number("call", 1, 3)), PerPacket: Time(b.number("io", 0, 2)),
			EmptyPoll: Time(b.number("empty", 0, 4)), Task: task, TaskPerBatch: rapid.Bool().Draw(t, "per batch"),
		}
		b.expect(&p, places, stepPoller(arrivals, places, p, sameTask))
	})
}

func TestModeratorAndCPUMatchTheirSteppers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := newBench(t)
		arrivals := b.addFeed(1)
		service, sameService := b.durations("service", 0, 1, 2, 5)
		timer, overhead, fromLast := b.number("timer", 0, 6), b.number("overhead", 0, 2), rapid.Bool().Draw(t, "from last")
		cpu := CPU{
			Frames: b.number("frames", 0, 4), Service: service, Overhead: b.Durations(constant(overhead), ""),
			OverheadAfter: rapid.Bool().Draw(t, "after"), MaxWait: Time(b.number("wait", 1, 20)),
		}
		if timer > 0 {
			cpu.Timer = b.Durations(constant(timer), "")
		}
		if fromLast {
			cpu.NIC.From = model.FromLastInterrupt
		}
		b.expect(&cpu, 0, stepCPU(stepModerator(arrivals, Time(timer), cpu.Frames, fromLast), Time(overhead), cpu.MaxWait, cpu.OverheadAfter, sameService))
	})
}

func TestNAPIMatchesItsStepper(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := newBench(t)
		places, arrivals, overhead := b.number("ring", 4, 12), b.addFeed(1), b.number("overhead", 0, 3)
		service, sameService := b.durations("service", 1, 2, 5)
		n := NAPI{
			Moderation: Moderation{rapid.SampledFrom([]Time{NoTimer, 1, 3, 8}).Draw(t, "timer"), b.number("frames", 0, 4)},
			Service:    service, Overhead: b.Durations(constant(overhead), ""), Call: Time(b.number("call", 0, 2)), Weight: b.number("weight", 1, 5),
			DeferCount: b.number("deferrals", 0, 2), DeferTimeout: Time(b.number("timeout", 1, 6)),
		}
		n.NIC.From = rapid.SampledFrom([]model.TimerRule{model.FromFirstPacket, model.FromLastInterrupt, model.FromLastPacket}).Draw(t, "rule")
		b.expect(&n, places, stepNAPI(arrivals, places, n, Time(overhead), sameService))
	})
}

func TestPoolMatchesItsStepper(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := newBench(t)
		places, arrivals := b.number("capacity", 1, 9), b.addFeed(1)
		service, sameService := b.durations("service", 1, 2, 3, 8)
		p := Pool{Servers: b.number("servers", 1, 3), Service: service}
		if rapid.Bool().Draw(t, "slows") { // from the first request on, or halves of a tick would arise
			p.SlowAt, p.Stretch = 1, 2
		}
		want := stepServers(arrivals, places, p.Servers, p.SlowAt, sameService)
		b.expect(&p, places, want)
		var latencies Time
		for _, f := range want {
			latencies += f.Departure - f.Arrival
		}
		if b.stage.end == horizon-1 && b.area != latencies { // Little's law, if every tick was probed
			t.Fatalf("the area under the occupancy is %d, and the latencies add up to %d", b.area, latencies)
		}
	})
}

func TestSlowdownActsOnWorkInProgress(t *testing.T) {
	run, out := newRun(4), new(log)
	stage, source := run.NewStage(), run.NewSource(Traffic{Gaps: newScript(0, 4), Rate: 1, Bursts: 2})
	stage.AddCore(&Pool{Servers: 2, Service: run.Durations(constant(10), ""), SlowAt: 2, Stretch: 2}, []Feed{source}, 0)
	stage.Queues[0].Out.Attach(out)
	stage.RunUntil(100)
	// The first has 6 left at 4, which take 12. By then the second has done 6, and does its last 4 at full speed.
	if want := []fate{{0, 16}, {4, 20}}; !slices.Equal(out.fates, want) {
		t.Errorf("got %v, want %v", out.fates, want)
	}
}

func TestRoundRobinMatchesItsStepper(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := newBench(t)
		places, switchOver := b.number("queue", 1, 6), b.number("switch-over", 0, 2)
		core := RoundRobin{Batch: b.number("batch", 1, 4)}
		if switchOver > 0 {
			core.SwitchOver = b.NewSwitchOver(constant(switchOver), "", "")
		}
		var arrivals [][]Time
		var services []*script
		for range b.number("ports", 1, 3) {
			service, sameService := b.durations("service", 1, 2, 3)
			arrivals, core.Services, services = append(arrivals, b.addFeed(2)), append(core.Services, service), append(services, sameService)
		}
		b.expect(&core, places, stepRoundRobin(arrivals, places, core.Batch, Time(switchOver), services)...)
	})
}
