package irq

import (
	"math"

	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// grid is a system with its times counted in steps.
type grid struct {
	step                   float64
	gap, service, overhead law
	burst                  series.Series // empty for single packets
	deadlines              []deadline    // by increasing delay
	frames                 int           // series.Far if off
	fromLastInterrupt      bool
	// The overhead stands in one of these, and the other is 0.
	before, after series.Series
	// An interrupt that finds the CPU idle leaves the work on the grid if service and overhead are on it,
	// so that a tie with max_wait is a true one. Any other tie may come from rounding.
	idleLimits, busyLimits []limit
	rounded                bool    // some times lay between grid points
	exact                  bool    // none did, and the timer kept all its values
	unseen                 float64 // the share of packets whose timer lies in a tail that is cut
}

// deadline is one outcome of the timer.
type deadline struct {
	weight float64
	delay  int // when it interrupts
	cutoff int // packets that arrive before this join the batch: delay, or delay+1 to let ties in
}

// limit is one outcome of max_wait: packets are accepted while the work is less.
type limit struct {
	weight float64
	work   int
}

// newGrid follows gaps for `horizon` steps past the timer; longer ones count as that long.
func newGrid(q *model.IRQ, p plan, horizon int) *grid {
	g := &grid{step: p.step, frames: q.Frames, fromLastInterrupt: usesLastInterrupt(q)}
	g.service = discretizeWhole(q.Service, p.step, longest(q.Service, 2*q.MaxWait), negligible)
	g.overhead = discretizeWhole(q.Overhead, p.step, longest(q.Overhead, 2*q.MaxWait), negligible)
	g.before, g.after = g.overhead.Series, series.Point(0, 1)
	if q.OverheadAfter {
		g.before, g.after = g.after, g.before
	}
	if hasBursts(q) {
		g.burst = discretize(q.Arrivals.Burst, 1, series.Far, negligible).Series
	}
	if g.frames == 0 {
		g.frames = series.Far
	}
	timerRounded, thinned := false, false
	switch gap := gapOf(q); {
	case interruptsAlways(q):
		g.gap, g.deadlines = discretize(gap, p.step, horizon, negligibleGap), []deadline{{weight: 1}}
	case !q.HasTimer():
		g.gap = discretizeWhole(gap, p.step, longest(gap, 0), negligibleGap)
		g.gap.cut, g.deadlines = false, []deadline{{1, series.Far, series.Far}}
	default:
		stride := timerStride(q, p.step)
		timer := discretizeWhole(q.Timer, float64(stride)*p.step, longestTimer(q.Timer), negligible)
		g.gap = discretize(gap, p.step, stride*timer.End()+horizon+cutEdge, negligibleGap)
		g.deadlines, thinned = g.deadlinesOf(q.Timer, timer, p)
		for i, d := range g.deadlines {
			g.deadlines[i] = deadline{d.weight, stride * d.delay, stride*d.delay + d.cutoff - d.delay}
		}
		timerRounded = timer.rounded
		if timer.cut {
			last := timer.From(int(longestTimer(q.Timer) / (float64(stride) * p.step)))
			mean, _ := timer.Moments()
			g.unseen = last.Expect(func(k int) float64 { return float64(k) }) / mean
		}
	}
	workRounded := g.service.rounded || g.overhead.rounded
	g.rounded = workRounded || g.gap.rounded || timerRounded
	g.exact = !g.rounded && !thinned
	g.idleLimits, g.busyLimits = limitsOf(q, p.step, workRounded), limitsOf(q, p.step, g.rounded)
	return g
}

// timerKeepsToGaps reports whether the timer must expire where a packet can arrive. Geometric gaps forget
// their past only there, and with last_interrupt a cycle starts when the timer expires.
func timerKeepsToGaps(q *model.IRQ) bool {
	_, discrete := gapOf(q).(dist.Discrete)
	return discrete && usesLastInterrupt(q)
}

// timerStride is the steps between the times at which the timer may expire.
func timerStride(q *model.IRQ, step float64) int {
	if !timerKeepsToGaps(q) {
		return 1
	}
	if steps := inSteps(commonLattice(gapOf(q)), step); steps > 1 && steps == math.Round(steps) {
		return int(steps)
	}
	return 1
}

// limitsOf lets half of the ties in if the work is rounded, since half of them stand for less work.
func limitsOf(q *model.IRQ, step float64, rounded bool) []limit {
	steps := inSteps(q.MaxWait, step)
	if q.Lossless() || steps > series.Far/4 {
		return []limit{{1, series.Far / 4}}
	}
	if !rounded {
		return []limit{{1, int(math.Ceil(steps))}}
	}
	var limits []limit
	shares := between(max(steps+0.5, 1), 1)
	for i, weight := range shares.P {
		limits = append(limits, limit{weight, shares.First + i})
	}
	return limits
}

// deadlinesOf lists the timer's outcomes. Where rounding makes a packet tie with the timer, it joins the
// batch half of the time: to keep it out would shorten the timer by half a step.
func (g *grid) deadlinesOf(d dist.Distribution, timer law, p plan) (list []deadline, isThinned bool) {
	// With last_interrupt, the next cycle counts all the packets that arrive on the grid at its start.
	tiesAreRounding := g.gap.rounded || timer.rounded && !g.fromLastInterrupt
	thinned, isThinned := thin(timer.Series, p.timerValues)
	if discrete, ok := d.(dist.Discrete); ok && tiesAreRounding && !g.gap.rounded && !isThinned {
		return deadlinesBetweenArrivals(discrete, p.step), false
	}
	for i, weight := range thinned.P {
		switch delay := timer.First + i; {
		case weight == 0:
		case delay > 0 && tiesAreRounding:
			list = append(list, deadline{weight / 2, delay, delay}, deadline{weight / 2, delay, delay + 1})
		default:
			list = append(list, deadline{weight, delay, delay})
		}
	}
	return list, isThinned
}

// deadlinesBetweenArrivals is for a timer that expires between the grid points on which packets arrive.
// Which packets join the batch is then known exactly.
func deadlinesBetweenArrivals(timer dist.Discrete, step float64) []deadline {
	var strict, lenient series.Series
	values, probabilities := timer.Atoms()
	for i, value := range values {
		if x := inSteps(value, step); probabilities[i] > negligible {
			shares, cutoff := between(x, probabilities[i]), int(math.Ceil(x))
			lenient.Add(1, shares.Below(cutoff))
			strict.Add(1, shares.From(cutoff))
		}
	}
	var list []deadline
	for delay := max(strict.First-1, 0); delay < strict.End(); delay++ {
		for ties, weight := range []float64{strict.At(delay), lenient.At(delay)} {
			if weight > 0 {
				list = append(list, deadline{weight, delay, delay + ties})
			}
		}
	}
	return list
}

// thin moves a law with more than about `most` values onto that many, and keeps its mean. They are
// spaced by the cube root of the density, which adds the least variance.
func thin(s series.Series, most int) (series.Series, bool) {
	total, count := 0.0, 0
	for _, mass := range s.P {
		if total += math.Cbrt(mass); mass > 0 {
			count++
		}
	}
	if count <= most {
		return s, false
	}
	thinned := series.Series{First: s.First, P: make([]float64, len(s.P))}
	thinned.P[0] = s.P[0]
	from, passed := 0, 0.0
	for to := 1; to < len(s.P); to++ {
		passed += math.Cbrt(s.P[to])
		if passed < total/float64(most) && to-from < len(s.P)/8 && to < len(s.P)-1 {
			continue
		}
		for k := from + 1; k <= to; k++ {
			part := float64(k-from) / float64(to-from)
			thinned.P[from] += s.P[k] * (1 - part)
			thinned.P[to] += s.P[k] * part
		}
		from, passed = to, 0
	}
	return thinned, true
}

// lowestLimit is the work under which every packet is accepted.
func (g *grid) lowestLimit() int { return min(g.idleLimits[0].work, g.busyLimits[0].work) }

func gapOf(q *model.IRQ) dist.Distribution {
	renewal, _ := q.Arrivals.Process.(dist.Renewal)
	return renewal.Gap
}

func hasBursts(q *model.IRQ) bool { return q.Arrivals.MeanBurst() > 1 }

func interruptsAlways(q *model.IRQ) bool { return q.Frames == 1 || q.Frames == 0 && !q.HasTimer() }

func usesLastInterrupt(q *model.IRQ) bool {
	return q.TimerFromLastInterrupt && q.HasTimer() && !interruptsAlways(q)
}
