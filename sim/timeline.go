package sim

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

// TimelineStep is what one scope went through in one step of a run.
type TimelineStep struct {
	Time          float64 // seconds, at which the step begins
	Scope         model.Scope
	Offered, Lost int64
	OccupancyMax  int64   // the most packets present at once, in all the scope's queues and in service
	LatencyMax    float64 // of the packets that left; 0 if none did
}

// Timeline follows one replication over time, in at most 2,000 steps of a round length. A trace is played once
// from its first packet, whatever the settings, so that the times are its own; the last step takes in what is
// left to drain. Other traffic is followed over the measured window of the first replication of [Run].
func Timeline(ctx context.Context, system model.System, settings Settings) ([]TimelineStep, error) {
	trace, replay := system.Traffic().Process.(*dist.Trace)
	if settings.Progress = nil; replay {
		settings.Replications, settings.Precision = 1, 0
	}
	x, err := prepare(ctx, system, settings)
	if err != nil {
		return nil, err
	}
	n, seconds := x.newNetwork(0, 0), float64(x.schedule.Packets)/system.Traffic().Rate()
	if replay {
		seconds = float64(trace.Len()) / trace.Rate()
	} else if err := n.warmUp(ctx); err != nil {
		return nil, err
	}
	const mostSteps, fewestSteps, mostRows = 2000, 100, 200_000
	length := roundUp(seconds / float64(max(fewestSteps, min(mostSteps, mostRows/len(x.scopes)))))
	return n.watch().follow(ctx, length, int(math.Ceil(seconds/length)))
}

// roundUp returns the next of 1, 2 and 5 times a power of ten.
func roundUp(v float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(v))))
	factors := []float64{1, 2, 5, 10, 20}
	return power * factors[slices.IndexFunc(factors, func(f float64) bool { return f*power >= v })]
}

// watcher follows a network from its queues' outlets.
type watcher struct {
	*network
	left []departures // for each queue, since the last look
}

type departures []engine.Packets

// Receive implements [engine.Sink].
func (d *departures) Receive(block []engine.Packets) { *d = append(*d, block...) }

func (n *network) watch() *watcher {
	w := &watcher{n, make([]departures, len(n.queues))}
	for q, queue := range n.queues {
		queue.Out.Attach(&w.left[q])
	}
	for _, r := range n.recorders {
		r.watchesLongest = true
	}
	return w
}

func (w *watcher) follow(ctx context.Context, length float64, count int) ([]TimelineStep, error) {
	steps := make([]TimelineStep, count*len(w.scopes))
	longestLook := min(slicePackets*w.PerSecond/w.system.Traffic().Rate(), float64(engine.Forever/8))
	looks := int(math.Ceil(length * w.PerSecond / longestLook))
	// A run takes in its last tick, which belongs to the next step.
	ticks, early := w.Ticks(length/float64(looks)), engine.Time(1)
	for i := range count {
		rows := steps[i*len(w.scopes):][:len(w.scopes)]
		for s := range rows {
			rows[s].Time, rows[s].Scope = float64(i)*length, w.scopes[s].name
		}
		for range looks {
			if err := w.look(ctx, max(1, ticks-early), rows); err != nil {
				return nil, err
			}
			early = 0
		}
	}
	for ended := !w.playsOnce(); !ended; {
		if ended = w.sourcesEnded(); ended {
			ticks = engine.Forever / 4
		}
		if err := w.look(ctx, ticks, steps[len(steps)-len(w.scopes):]); err != nil {
			return nil, err
		}
	}
	return steps, nil
}

// look runs on, and adds what happened to each scope's row.
func (w *watcher) look(ctx context.Context, ticks engine.Time, rows []TimelineStep) error {
	since := w.now
	if err := w.step(ctx, ticks); err != nil {
		return err
	}
	tallies, err := w.read()
	if err != nil {
		return err
	}
	changes := make([][]change, len(tallies))
	for q := range w.queues {
		changes[q], w.left[q] = w.changes(q, since), w.left[q][:0]
	}
	if w.pipeline != nil {
		changes[len(w.queues)] = slices.Concat(changes...)
	}
	for s, scope := range w.scopes {
		var own []change
		for _, q := range scope.queues {
			own = append(own, changes[q]...)
		}
		t, row := scope.sum(tallies), &rows[s]
		row.Offered, row.Lost = row.Offered+int64(t.Offered), row.Lost+int64(t.Lost)
		row.OccupancyMax, row.LatencyMax = max(row.OccupancyMax, peak(own)), max(row.LatencyMax, t.Longest/w.PerSecond)
	}
	return nil
}

// change is packets that came, or left, some ticks after the last look.
type change struct {
	after   engine.Time
	packets int64
}

// changes lists those of a queue. The first is the packets that were there already.
func (w *watcher) changes(queue int, since engine.Time) []change {
	list := []change{{}}
	arrive := func(at engine.Time, packets int64) {
		if !since.Before(at) {
			list[0].packets += packets
		} else if !w.now.Before(at) {
			list = append(list, change{at - since, packets})
		}
	}
	for at, packets := range w.queues[queue].Admitted() {
		arrive(at, packets)
	}
	for _, p := range w.left[queue] {
		arrive(p.Arrival, int64(p.Count))
		list = append(list, change{p.Departure - since, -int64(p.Count)})
	}
	return list
}

// peak is the most packets present. At one instant, departures come first.
func peak(changes []change) (most int64) {
	slices.SortFunc(changes, func(a, b change) int { return cmp.Or(cmp.Compare(a.after, b.after), cmp.Compare(a.packets, b.packets)) })
	var present int64
	for _, c := range changes {
		present += c.packets
		most = max(most, present)
	}
	return most
}
