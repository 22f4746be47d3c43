package irq

import (
	"fmt"
	"math"

	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/model/dist"
)

// warnOfGrid warns if the grid may be out by more than a few percent.
func (r *report) warnOfGrid(s steady, latency series.Series) {
	q, step := r.system, s.step
	variance := (q.Service.Variance() + gapOf(q).Variance()) / (step * step)
	mean, spread := latency.Moments()
	var cause string
	switch {
	case s.service.excess+s.gap.excess > 0.02*variance:
		cause = "rounding makes arrivals.gap and service more variable than they are"
	case s.gap.rounded && step > gapOf(q).Mean() || s.service.rounded && step > q.Service.Mean() && q.Load() > 0.1:
		cause = "it is longer than the mean of arrivals.gap or service"
	case timerOf(q) != nil && !timerKeepsToGaps(q) && s.joinError(gapOf(q), q.Timer) > 0.02:
		cause = "it blurs which packets arrive before the timer expires"
	case !s.rounded:
	case percentile(latency, 0.5, false) < 10:
		cause = "the median latency is only a few steps"
	case spread < 9 && math.Sqrt(spread) > 0.03*mean:
		cause = "the standard deviation of the latency is only a few steps"
	case s.lossy && s.lowestLimit() < 10:
		cause = "max_wait is only a few steps"
	}
	if cause != "" {
		mend := "check with `pktq simulate`"
		if finer := min(step/4, shortestTime(q)/8); measure(q).work(finer, fewTimerValues) <= maxWork {
			mend = "try step: " + timeText(finer) + ", or " + mend
		}
		r.Warnings = append(r.Warnings, fmt.Sprintf("the grid of %s is too coarse: %s; %s", timeText(step), cause, mend))
	}
	if _, kept := s.service.Moments(); s.service.cut && kept*step*step < 0.98*q.Service.Variance() {
		r.Warnings = append(r.Warnings, "the grid cuts off the heavy tail of service, so the mean and spread of the latency are too low")
	}
}

// joinError is how far the grid is out in the probability that a second packet beats the timer.
func (g *grid) joinError(gap, timer dist.Distribution) float64 {
	onGrid, within := 0.0, g.gap.AtMost()
	for _, d := range g.deadlines {
		onGrid += d.weight * within(d.cutoff-1)
	}
	return math.Abs(onGrid - joins(gap, timer))
}

// joins is P(gap < timer).
func joins(gap, timer dist.Distribution) float64 {
	sum := 0.0
	if discrete, ok := timer.(dist.Discrete); ok {
		values, probabilities := discrete.Atoms()
		for i, value := range values {
			if value > 0 {
				sum += probabilities[i] * gap.CDF(value*(1-1e-9))
			}
		}
		return sum
	}
	const growth = 1.02
	for t, end := 1e-9*timer.Mean(), exceeded(timer, 1e-6); t < end; t *= growth {
		sum += (timer.CDF(t*growth) - timer.CDF(t)) * gap.CDF(t*math.Sqrt(growth))
	}
	return sum
}
