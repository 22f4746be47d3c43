package engine

import (
	"slices"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// The steppers are the systems written the plain way: they look at every tick, make every empty
// poll, and book nothing ahead. The parts must give each packet the same fate.

const horizon = 3000

// fate is one packet's fate.
type fate struct{ Arrival, Departure Time }

// script is a sequence of whole durations that repeats.
type script struct {
	dist.Distribution // random, so that no part takes the script for a constant
	values            []int
	next              int
}

func newScript(values ...int) *script {
	return &script{Distribution: dist.Must(dist.Exponential(1)), values: values}
}

func (s *script) draw() Time {
	s.next++
	return Time(s.values[(s.next-1)%len(s.values)])
}

func (s *script) Fill(dst []float64) {
	for i := range dst {
		dst[i] = float64(s.draw())
	}
}

func (s *script) Sample(*dist.Rand) float64 { return float64(s.draw()) }

// due removes the arrivals of one tick from a list.
func due(arrivals *[]Time, now Time) int {
	n := 0
	for n < len(*arrivals) && (*arrivals)[n] == now {
		n++
	}
	*arrivals = (*arrivals)[n:]
	return n
}

func admit(line []Time, now Time, offered, room int) []Time {
	return append(line, slices.Repeat([]Time{now}, min(offered, room))...)
}

func stepPoller(arrivals []Time, places int, p Poller, task *script) (served []fate) {
	var line []Time
	for now, nextPoll := Time(0), Time(0); now < horizon; now++ {
		line = admit(line, now, due(&arrivals, now), places-len(line))
		if now < nextPoll {
			continue
		}
		n := min(len(line), p.Batch)
		if nextPoll = now + p.EmptyPoll; n > 0 {
			nextPoll = now + p.Call
		}
		var cycles Time
		for i := range n {
			if i == 0 || !p.TaskPerBatch {
				cycles = task.draw()
			}
			nextPoll += p.PerPacket + cycles
		}
		for _, arrival := range line[:n] {
			served = append(served, fate{arrival, nextPoll})
		}
		line = line[n:]
	}
	return served
}

// stepModerator returns the packets of each interrupt, with its instant as their departure.
func stepModerator(arrivals []Time, timer Time, frames int, fromLastInterrupt bool) (batches [][]fate) {
	var held []fate
	expiry := Time(-1)
	interrupt := func(now Time) {
		for i := range held {
			held[i].Departure = now
		}
		if batches, held, expiry = append(batches, held), nil, -1; fromLastInterrupt && timer > 0 {
			expiry = now + timer
		}
	}
	for now := range Time(horizon) {
		if now == expiry {
			if expiry = -1; len(held) > 0 {
				interrupt(now)
			}
		}
		for range due(&arrivals, now) {
			held = append(held, fate{Arrival: now})
			switch {
			case len(held) == frames, timer == 0 && frames == 0, timer > 0 && expiry < 0 && fromLastInterrupt:
				interrupt(now)
			case timer > 0 && expiry < 0:
				expiry = now + timer
			}
		}
	}
	return batches
}

func stepCPU(batches [][]fate, overhead, maxWait Time, after bool, service *script) (served []fate) {
	var work, now Time
	for _, batch := range batches {
		for ; now < batch[0].Departure; now++ {
			work = max(0, work-1)
		}
		if !after {
			work += overhead
		}
		for _, p := range batch {
			if work < maxWait {
				work += service.draw()
				served = append(served, fate{p.Arrival, now + work})
			}
		}
		if after {
			work += overhead
		}
	}
	return served
}

// stepServers halves the speed from slowAt packets on. To keep ticks whole it works in half units.
func stepServers(arrivals []Time, places, servers, slowAt int, service *script) (served []fate) {
	type request struct{ arrival, left Time }
	var line []Time
	var running []request
	for now := range Time(horizon) {
		running = slices.DeleteFunc(running, func(r request) bool {
			if r.left <= 0 {
				served = append(served, fate{r.arrival, now})
			}
			return r.left <= 0
		})
		line = admit(line, now, due(&arrivals, now), places-len(line)-len(running))
		for ; len(running) < servers && len(line) > 0; line = line[1:] {
			running = append(running, request{line[0], 2 * service.draw()})
		}
		for i := range running {
			if running[i].left--; slowAt == 0 || len(line)+len(running) < slowAt {
				running[i].left--
			}
		}
	}
	return served
}

func stepRoundRobin(arrivals [][]Time, places, batch int, switchOver Time, services []*script) [][]fate {
	served, lines := make([][]fate, len(arrivals)), make([][]Time, len(arrivals))
	arrivals = slices.Clone(arrivals)
	at, gated, serving, free := len(lines)-1, 0, false, Time(0)
	moving := false
	for now := range Time(horizon) {
		if serving && now == free {
			served[at], lines[at], serving = append(served[at], fate{lines[at][0], now}), lines[at][1:], false
		}
		for q := range lines {
			lines[q] = admit(lines[q], now, due(&arrivals[q], now), places-len(lines[q]))
		}
		if now < free {
			continue
		}
		if moving {
			gated, moving = min(len(lines[at]), batch), false
		}
		for range lines { // with no switch-over, a whole turn takes no time
			if gated == 0 && switchOver == 0 {
				at = (at + 1) % len(lines)
				gated = min(len(lines[at]), batch)
			}
		}
		if gated > 0 {
			gated, serving, free = gated-1, true, now+services[at].draw()
		} else if switchOver > 0 {
			at, moving, free = (at+1)%len(lines), true, now+switchOver
		}
	}
	return served
}

// stepNAPI follows the kernel's states: armed, at work until an instant, or waiting for the deferral timer.
func stepNAPI(arrivals []Time, places int, n NAPI, overhead Time, service *script) (served []fate) {
	var line []Time
	armed, lastInterrupt, free, deferred := true, Time(-horizon), Time(0), Time(-1)
	polled, deferrals := 0, 0
	timer, frames := n.Moderation.Timer, n.Moderation.Frames
	interruptIfDue := func(now Time) {
		if !armed || len(line) == 0 {
			return
		}
		start := map[model.TimerRule]Time{model.FromFirstPacket: line[0], model.FromLastInterrupt: lastInterrupt, model.FromLastPacket: line[len(line)-1]}[n.NIC.From]
		if frames > 0 && len(line) >= frames || timer != NoTimer && now >= start+timer || frames == 0 && timer == NoTimer {
			armed, lastInterrupt, free = false, now, now+overhead+n.Call
		}
	}
	for now := range Time(horizon) {
		if interruptIfDue(now); now == deferred {
			free = now + overhead + n.Call
		}
		line = admit(line, now, due(&arrivals, now), places-len(line))
		for interruptIfDue(now); !armed && now == free; {
			if polled == n.Weight {
				polled, free = 0, now+n.Call
				continue
			}
			if len(line) > 0 {
				polled, free = polled+1, now+service.draw()
				served, line = append(served, fate{line[0], free}), line[1:]
				continue
			}
			if polled > 0 {
				polled, deferrals = 0, n.DeferCount
			}
			if armed, free = deferrals == 0, -1; !armed {
				deferrals, deferred = deferrals-1, now+n.DeferTimeout
			}
		}
	}
	return served
}
