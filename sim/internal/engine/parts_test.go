package engine

import (
	"cmp"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/pktq/pktq/model/dist"
)

// bench runs parts on whole ticks, where ties are the rule.
type bench struct {
	*rapid.T
	Run
	engine Engine
	lanes  []*Lane
	logs   []*log
	area   Time // under the packets inside, probed at every tick
}

type log struct{ packets []Packet }

func (l *log) Receive(block []Packets) {
	for _, p := range block {
		l.packets = append(l.packets, slices.Repeat([]Packet{{p.Arrival, p.Departure}}, int(p.Count))...)
	}
}

func newBench(t *rapid.T) *bench {
	return &bench{T: t, Run: Run{Clock: Clock{PerSecond: 1}, Block: rapid.IntRange(1, 8).Draw(t, "block")}}
}

func (b *bench) number(name string, least, most int) int {
	return rapid.IntRange(least, most).Draw(b.T, name)
}

// addLane returns the arrival instants too.
func (b *bench) addLane(places, unit int) (*Lane, []Time) {
	gaps := rapid.SliceOfN(rapid.SampledFrom([]int{0, 0, unit, 2 * unit, 3 * unit, 5 * unit, 17 * unit}), 1, 30).Draw(b.T, "gaps")
	sizes := rapid.SliceOfN(rapid.IntRange(1, 3), 1, 3).Draw(b.T, "sizes")
	var arrivals []Time
	now := Time(0)
	for i, gap := range gaps {
		now += Time(gap)
		arrivals = append(arrivals, slices.Repeat([]Time{now}, sizes[i%len(sizes)])...)
	}
	source := b.NewSource(Traffic{Gaps: &script{values: gaps}, Sizes: &script{values: sizes}, Rate: 1, Bursts: len(gaps)})
	b.logs = append(b.logs, new(log))
	b.lanes = append(b.lanes, b.NewLane(&b.engine, source, places, b.logs[len(b.lanes)]))
	return b.lanes[len(b.lanes)-1], arrivals
}

// durations returns the same random sequence twice: for a part and for a stepper.
func (b *bench) durations(name string, choices ...int) (Durations, *script) {
	values := rapid.SliceOfN(rapid.SampledFrom(choices), 1, 5).Draw(b.T, name)
	return Durations{block: make([]Time, b.Block), next: b.Block, run: &b.Run, stream: &script{values: values}}, &script{values: values}
}

func (b *bench) constant(ticks int) Durations {
	return b.Durations(dist.Must(dist.Deterministic(float64(ticks))), nil)
}

// expect runs the engine in random steps, checking conservation at each, and compares every packet's fate.
func (b *bench) expect(want ...[]Packet) {
	step := b.number("step", 1, 40)
	for now := Time(0); now < horizon; now += Time(step) {
		b.engine.RunUntil(now)
		for _, lane := range b.lanes {
			c := lane.Census()
			if b.area += Time(c.Inside); c.Offered != c.Delivered+c.Lost+c.Inside {
				b.Fatalf("at %d packets are not conserved: %+v", now, c)
			}
		}
	}
	byTime := func(p, q Packet) int {
		return cmp.Or(cmp.Compare(p.Departure, q.Departure), cmp.Compare(p.Arrival, q.Arrival))
	}
	for i, l := range b.logs {
		slices.SortFunc(l.packets, byTime)
		if slices.SortFunc(want[i], byTime); !slices.Equal(l.packets, want[i]) {
			b.Fatalf("lane %d served\n%v, want\n%v", i, l.packets, want[i])
		}
	}
}

func TestPollerMatchesItsStepper(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := newBench(t)
		places := b.number("ring", 1, 9)
		lane, arrivals := b.addLane(places, 1)
		task, sameTask := b.durations("task", 0, 1, 4)
		p := Poller{
			Batch: b.number("batch", 1, 5), Call: Time(b.number("call", 1, 3)), PerPacket: Time(b.number("io", 0, 2)),
			EmptyPoll: Time(b.number("empty", 0, 4)), Task: task, TaskPerBatch: rapid.Bool().Draw(t, "per batch"),
		}
		want := stepPoller(arrivals, places, p, sameTask)
		p.Start(&b.engine, lane)
		b.expect(want)
	})
}

func TestModeratorAndCPUMatchTheirSteppers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := newBench(t)
		lane, arrivals := b.addLane(0, 1)
		service, sameService := b.durations("service", 0, 1, 2, 5)
		timer, overhead := b.number("timer", 0, 6), b.number("overhead", 0, 2)
		cpu := CPU{Lane: lane, Service: service, Overhead: b.constant(overhead), OverheadAfter: rapid.Bool().Draw(t, "after"), MaxWait: Time(b.number("wait", 1, 20))}
		nic := Moderator{Frames: b.number("frames", 0, 4), FromLastInterrupt: rapid.Bool().Draw(t, "from last"), Interrupt: cpu.Serve}
		if timer > 0 {
			nic.Timer = new(b.constant(timer))
		}
		want := stepCPU(stepModerator(arrivals, Time(timer), nic.Frames, nic.FromLastInterrupt), Time(overhead), cpu.MaxWait, cpu.OverheadAfter, sameService)
		nic.Start(&b.engine, lane)
		b.expect(want)
	})
}

func TestServersMatchTheirStepper(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := newBench(t)
		places := b.number("capacity", 1, 9)
		lane, arrivals := b.addLane(places, 1)
		service, sameService := b.durations("service", 1, 2, 3, 8)
		s := Servers{Count: b.number("servers", 1, 3), Service: service}
		if rapid.Bool().Draw(t, "slows") { // from the first request on, or halves of a tick would arise
			s.SlowAt, s.Stretch = 1, 2
		}
		want := stepServers(arrivals, places, s.Count, s.SlowAt, sameService)
		s.Start(&b.engine, lane)
		b.expect(want)
		var latencies Time
		for _, p := range want {
			latencies += p.Departure - p.Arrival
		}
		if b.engine.end == horizon-1 && b.area != latencies { // Little's law, if every tick was probed
			t.Fatalf("the area under the occupancy is %d, and the latencies add up to %d", b.area, latencies)
		}
	})
}

func TestSlowdownActsOnWorkInProgress(t *testing.T) {
	run, e, out := Run{Clock: Clock{PerSecond: 1}, Block: 4}, new(Engine), new(log)
	lane := run.NewLane(e, run.NewSource(Traffic{Gaps: &script{values: []int{0, 4}}, Rate: 1, Bursts: 2}), 0, out)
	(&Servers{Count: 2, Service: run.Durations(dist.Must(dist.Deterministic(10)), nil), SlowAt: 2, Stretch: 2}).Start(e, lane)
	e.RunUntil(100)
	lane.Census()
	// The first has 6 left at 4, which take 12. By then the second has done 6, and does its last 4 at full speed.
	if want := []Packet{{0, 16}, {4, 20}}; !slices.Equal(out.packets, want) {
		t.Errorf("got %v, want %v", out.packets, want)
	}
}

func TestRoundRobinMatchesItsStepper(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := newBench(t)
		places, switchOver := b.number("queue", 1, 6), b.number("switch-over", 0, 2)
		core := RoundRobin{Batch: b.number("batch", 1, 4)}
		if switchOver > 0 {
			core.SwitchOver = b.NewSwitchOver(dist.Must(dist.Deterministic(float64(switchOver))), nil, nil)
		}
		var arrivals [][]Time
		var services []*script
		for range b.number("ports", 1, 3) {
			_, instants := b.addLane(places, 2)
			service, sameService := b.durations("service", 1, 2, 3)
			arrivals, core.Services, services = append(arrivals, instants), append(core.Services, service), append(services, sameService)
		}
		want := stepRoundRobin(arrivals, places, core.Batch, Time(switchOver), services)
		core.Start(&b.engine, b.lanes)
		b.expect(want...)
	})
}
