package markovian

import (
	"math"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// pace describes constant gaps, which phases of random length would blur. Time passes in ticks, and the
// phase is the number of them before the next burst. A burst comes at the start of its tick.
type pace struct {
	gap   float64
	ticks int // in a gap
	// drifts tells that the timer is no whole number of ticks and never waits for a burst, so that in the
	// long run it expires anywhere between two.
	drifts bool
}

// paceOf picks the ticks that bring the timer nearest to a whole number of them. It is nil unless gaps and timer are constant.
func paceOf(q *model.IRQ) *pace {
	renewal, _ := q.Arrivals.Process.(dist.Renewal)
	if renewal.Gap == nil || renewal.Gap.Variance() > 0 || q.HasTimer() && q.Timer.Variance() > 0 {
		return nil
	}
	p := &pace{gap: renewal.Gap.Mean(), ticks: 1}
	if !q.HasTimer() {
		return p
	}
	const mostTicks, mostCells = 12, 600
	gaps, least := q.Timer.Mean()/p.gap, math.Inf(1)
	most := min(max(int(mostCells/gaps), 1), mostTicks)
	runsFree := q.TimerFromLastInterrupt && gaps > 1-1.0/mostTicks && (q.Frames == 0 || float64(q.Frames) > gaps*q.Arrivals.MeanBurst()+1)
	p.drifts = runsFree // just under a whole number of gaps no other ticks will do
	for ticks := 1; ticks <= most && least > 1e-9; ticks++ {
		timer := wholeTicks(gaps * float64(ticks))
		miss := float64(timer)/float64(ticks) - gaps
		if miss < least && series.GCD(timer, ticks) == 1 && (miss <= 1e-9 || !runsFree || 2*ticks > most) {
			p.ticks, p.drifts, least = ticks, runsFree && miss > 1e-9, miss
		}
	}
	return p
}

// timerNeverBinds reports whether single packets come at constant gaps that a timer from the last interrupt does not outlast.
func timerNeverBinds(q *model.IRQ) bool {
	p := paceOf(q)
	return p != nil && q.HasTimer() && q.TimerFromLastInterrupt && q.Arrivals.MeanBurst() == 1 && q.Timer.Mean() <= p.gap
}

// wholeTicks is the number of ticks that start within a time of so many.
func wholeTicks(ticks float64) int { return int(math.Ceil(ticks * (1 - 1e-10))) }

// source has one phase more than there are ticks, for the instant of a burst.
func (p *pace) source(a model.Arrivals) traffic.Source {
	s := traffic.Source{TickRate: float64(p.ticks) / p.gap, Silent: levels.Square(p.ticks + 1), Arriving: levels.Square(p.ticks + 1),
		Stationary: make([]float64, p.ticks+1), Sizes: count.BurstSizes(a), Method: model.Exact}
	s.Arriving[0][p.ticks] = 1
	for phase := range p.ticks {
		s.Silent[phase+1][phase], s.Stationary[phase] = 1, 1/float64(p.ticks)
	}
	return s
}

// passage has a cell for each tick.
func (p *pace) passage(source traffic.Source, frames int, timer float64, work series.Convolver) *passage {
	pass, length := emptyPassage(source, frames, work), 1/source.TickRate
	pass.pace = p
	tick := step{
		end: pass.OfRows(func(phase int) vector {
			if phase > 0 {
				return series.Point(phase-1, 1)
			}
			return pass.bursts.Row(0).Shift(-1).Scale(length)
		}),
		spent: pass.OfRows(func(phase int) vector { return series.Point(phase, length) }),
	}
	for cell := range wholeTicks(min(timer/length, float64(frames*p.ticks+1))) {
		pass.points, pass.steps = append(pass.points, float64(cell+1)*length), append(pass.steps, tick)
	}
	return pass
}
