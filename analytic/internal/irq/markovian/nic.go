package markovian

import (
	"context"
	"math"
	"slices"

	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/analytic/internal/quadrature"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/sketch"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/internal/base/markov"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

type vector = levels.Vector

// nic is the Markov chain of the NIC alone. A cycle runs from the start of a timer to its interrupt, and
// takes in the further interrupts that the same burst causes.
type nic struct {
	levels.Space
	source            traffic.Source
	pace              *pace // nil unless the gaps are constant
	frames            int
	fromLastInterrupt bool
	simplified        bool // the timer is rounded or thinned, or some leftovers are not listed
	// A cycle ends in a phase, with some packets of a burst left over. Its end has the index of that level of
	// leftovers and that phase. Numbers between the levels are shared between them, which keeps their mean.
	leftovers []int
	starts    []start
	startOf   map[int]int // by the end that leads straight to it
	timers    []timer
	idle      *passage // until the next burst
	// idling[from][to] is the joint law of that time, over its instants, and the phase behind the burst.
	idling [][]series.Series
}

// start is the packets that wait when a cycle begins, and the phase.
type start struct {
	packets vector
	end     int // or, for a new burst, the end without leftovers in the phase behind it
}

// timer is one value of the timer, with all the ways in which a cycle goes under it.
type timer struct {
	*passage
	weight, seconds float64
	instants        []float64 // at which an interrupt can come
	courses         []course  // by start
	branches        []branch
}

// branch is a way from a start to an end, within which the time of the interrupt is independent of the packets.
type branch struct {
	start, end int
	cause      cause
	when       series.Series // over the timer's instants; its mass is the probability of the branch
	count      series.Series // of an expired batch's packets, or else of the full batches behind the first
}

type cause int

const (
	expired cause = iota // the timer fired
	filled               // the batch reached the frames
	alone                // a packet found the timer run out
	causes
)

func newNIC(ctx context.Context, q *model.IRQ, paced *pace, work series.Convolver) (*nic, error) {
	n := &nic{pace: paced, frames: q.Frames, startOf: map[int]int{}}
	seconds, weights := []float64{math.Inf(1)}, []float64{1}
	switch {
	case !q.HasTimer() || q.Frames == 1:
		n.frames = max(q.Frames, 1)
	case q.Frames == 0:
		n.frames = mostPackets
		fallthrough
	default:
		seconds, weights = timerValues(q.Timer)
		n.fromLastInterrupt = q.TimerFromLastInterrupt
		n.simplified = len(seconds) > 1 || paced != nil
	}
	var err error
	if n.pace != nil {
		n.source = n.pace.source(q.Arrivals)
	} else if n.source, err = traffic.WithPhases(q.Arrivals, gapPhases); err != nil {
		return nil, err
	}
	// However long the gaps, the short ones decide how much work is left.
	if n.idle, err = n.passage(ctx, 1, math.Inf(1), q.Service.Mean()/4, work); err != nil {
		return nil, err
	}
	n.Space = n.idle.Space
	n.listIdling()
	n.listStarts()
	for i, t := range seconds {
		p, err := n.passage(ctx, n.frames, t, t/float64(timerCells(len(n.starts)*len(seconds))), work)
		if err != nil {
			return nil, err
		}
		n.timers = append(n.timers, n.newTimer(p, t, weights[i]))
	}
	return n, work.Err()
}

func (n *nic) passage(ctx context.Context, frames int, timer, cell float64, work series.Convolver) (*passage, error) {
	if n.pace != nil {
		return n.pace.passage(n.source, frames, timer, work), nil
	}
	return newPassage(ctx, n.source, frames, timer, cell, work)
}

// timerValues stands in for a random timer with two values for each of a few ranges, which keep their mean and variance.
func timerValues(d dist.Distribution) (seconds, weights []float64) {
	const mostValues = 12
	values, probabilities := quadrature.Nodes(d)
	if len(values) <= mostValues {
		return values, probabilities
	}
	first, beyond := 0, 1.0
	for _, level := range []float64{0.65, 0.35, 0.15, 0.04, 0.005, -1} {
		var part sketch.Law
		for ; first < len(values) && beyond > level; first++ {
			part, beyond = append(part, sketch.Piece{Weight: probabilities[first], Mean: values[first]}), beyond-probabilities[first]
		}
		if len(part) == 0 {
			continue
		}
		whole := part.Whole()
		below := min(math.Sqrt(whole.Variance), whole.Mean-part[0].Mean)
		if below <= 0 {
			seconds, weights = append(seconds, whole.Mean), append(weights, whole.Weight)
			continue
		}
		above := whole.Variance / below
		seconds = append(seconds, whole.Mean-below, whole.Mean+above)
		weights = append(weights, whole.Weight*above/(above+below), whole.Weight*below/(above+below))
	}
	return seconds, weights
}

func (n *nic) listIdling() {
	for phase := range n.Phases {
		c, laws := n.idle.from(series.Point(phase, 1)), make([]series.Series, n.Phases)
		for cell, bursts := range c.filled {
			for to, mass := range n.AnyLevel(bursts) {
				laws[to].Add(mass, c.instantsOf(cell, 0))
			}
		}
		n.idling = append(n.idling, laws)
	}
}

// instantsOf is the law of the time at which a cell fills, if the first cell's instants have the index first.
func (c course) instantsOf(cell, first int) series.Series {
	return series.Series{First: first + 2*cell, P: []float64{1 - c.late[cell], c.late[cell]}}
}

func (n *nic) listStarts() {
	var behindBurst []int
	entered := n.AnyLevel(n.idle.bursts.After(vector{P: n.source.Stationary}))
	for phase, rate := range entered {
		if rate > 0 {
			behindBurst = append(behindBurst, phase)
		}
	}
	most := 0
	if n.frames < mostPackets || n.fromLastInterrupt {
		most = min(n.frames, len(n.source.Sizes)-1) - 1
	}
	unit := 1
	if !n.fromLastInterrupt { // no other leftovers can arise
		unit = series.GCD(n.frames, series.Series{P: n.source.Sizes}.Span())
	}
	n.leftovers = leftoverLevels(most/unit, len(behindBurst))
	n.simplified = n.simplified || len(n.leftovers) <= most/unit
	for i := range n.leftovers {
		n.leftovers[i] *= unit
	}
	for phase := range n.Phases {
		var burst vector
		switch {
		case n.fromLastInterrupt:
			n.startOf[phase] = len(n.starts)
			n.starts = append(n.starts, start{series.Point(phase, 1), phase})
		case entered[phase] > 0:
			for size, p := range n.source.Sizes {
				burst.Add(p, series.Point(n.Index(size)+phase, 1))
			}
			n.starts = append(n.starts, start{burst, phase})
		}
	}
	for level, packets := range n.leftovers[1:] {
		for _, phase := range behindBurst {
			end := n.Index(level+1) + phase
			n.startOf[end] = len(n.starts)
			n.starts = append(n.starts, start{series.Point(n.Index(packets)+phase, 1), end})
		}
	}
}

func (n *nic) newTimer(p *passage, seconds, weight float64) timer {
	const atStart, atExpiry, firstCell = 0, 1, 2
	t := timer{passage: p, weight: weight, seconds: seconds}
	expiry := p.points[len(p.steps)]
	t.instants = slices.Concat([]float64{0, expiry}, p.instants(0), n.idle.instants(expiry))
	for i, s := range n.starts {
		c := p.from(s.packets)
		ways := ways{n, make([]branch, int(causes)*n.Index(len(n.leftovers)))}
		ways.overflow(filled, c.atOnce, n.frames, series.Point(atStart, 1))
		for cell, bursts := range c.filled {
			ways.overflow(filled, bursts, n.frames, c.instantsOf(cell, firstCell))
		}
		if !math.IsInf(seconds, 1) {
			ways.expire(c.left, atExpiry, firstCell+2*len(p.steps))
		}
		for index, b := range ways.branches {
			if mass := b.count.Sum(); mass > negligible {
				t.branches = append(t.branches, branch{i, index / int(causes), cause(index) % causes, b.when.Scale(weight), b.count.Scale(1 / mass)})
			}
		}
		t.courses = append(t.courses, c)
	}
	return t
}

// ways collects the branches from one start, by end and cause.
type ways struct {
	*nic
	branches []branch
}

func (w ways) branch(end int, why cause) *branch { return &w.branches[end*int(causes)+int(why)] }

// overflow adds interrupts that take the first packets of x at once. The rest make full batches, or are left over.
func (w ways) overflow(why cause, x vector, first int, when series.Series) {
	masses := make([]float64, w.Index(len(w.leftovers)))
	for i, mass := range x.P {
		if mass == 0 {
			continue
		}
		rest, phase := (x.First+i)/w.Phases-first, (x.First+i)%w.Phases
		upper, exact := slices.BinarySearch(w.leftovers, rest%w.frames)
		shares := series.Point(upper, 1)
		if !exact {
			share := float64(w.leftovers[upper]-rest%w.frames) / float64(w.leftovers[upper]-w.leftovers[upper-1])
			shares = series.Series{First: upper - 1, P: []float64{share, 1 - share}}
		}
		for j, share := range shares.P {
			end := w.Index(shares.First+j) + phase
			masses[end] += mass * share
			w.branch(end, why).count.Add(mass*share, series.Point(rest/w.frames, 1))
		}
	}
	for end, mass := range masses {
		w.branch(end, why).when.Add(mass, when)
	}
	w.Work.Spend(float64(4 * levels.CallCost * (len(x.P) + len(masses))))
}

// expire adds what still waits when the timer runs out. If nothing does, the next packet interrupts alone.
func (w ways) expire(left vector, atExpiry, firstIdle int) {
	for i, mass := range left.P {
		packets, phase := (left.First+i)/w.Phases, (left.First+i)%w.Phases
		if packets > 0 {
			w.branch(phase, expired).when.Add(mass, series.Point(atExpiry, 1))
			w.branch(phase, expired).count.Add(mass, series.Point(packets, 1))
			continue
		}
		for to, law := range w.idling[phase] {
			if chance := mass * law.Sum(); chance > 0 {
				var burst vector
				for size, p := range w.source.Sizes {
					burst.Add(chance*p, series.Point(w.Index(size)+to, 1))
				}
				w.overflow(alone, burst, 1, law.Shift(firstIdle).Scale(1/law.Sum()))
			}
		}
	}
}

// batch is the mean packets and interrupts of a branch.
func (n *nic) batch(b branch) (packets, interrupts float64) {
	mean, _ := b.count.Moments()
	if b.cause == expired {
		return mean, 1
	}
	return float64(n.firstBatch(b.cause)) + mean*float64(n.frames), 1 + mean
}

// firstBatch is the size of a batch that a packet fires.
func (n *nic) firstBatch(why cause) int {
	if why == alone {
		return 1
	}
	return n.frames
}

// batchMean is the packets for each interrupt.
func (n *nic) batchMean() (float64, error) {
	moves := levels.Square(len(n.starts))
	for _, t := range n.timers {
		for _, b := range t.branches {
			if next, straight := n.startOf[b.end]; straight {
				moves[b.start][next] += b.when.Sum()
				continue
			}
			for next, s := range n.newBursts() {
				moves[b.start][next] += b.when.Sum() * n.idling[b.end][s.end].Sum()
			}
		}
	}
	shares, err := markov.Stationary(moves)
	if err != nil {
		return 0, err
	}
	var allPackets, allInterrupts float64
	for _, t := range n.timers {
		for _, b := range t.branches {
			packets, interrupts := n.batch(b)
			allPackets += shares[b.start] * b.when.Sum() * packets
			allInterrupts += shares[b.start] * b.when.Sum() * interrupts
		}
	}
	if t := n.timers[0]; n.pace != nil && n.pace.drifts { // the true timer is shorter than its ticks
		return max(1, allPackets/allInterrupts*t.seconds/t.points[len(t.steps)]), nil
	}
	return allPackets / allInterrupts, nil
}

// newBursts lists the starts that follow an idle spell. They come first.
func (n *nic) newBursts() []start { return n.starts[:len(n.starts)-len(n.startOf)] }
