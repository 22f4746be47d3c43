package traffic

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/phasetype"
	"github.com/pktq/pktq/analytic/internal/quadrature"
	"github.com/pktq/pktq/model/dist"
)

// OnGrid is the Method of a source whose ticks are evenly spaced. Its phase is the number of ticks since the
// last burst. Where a time starts between two ticks is forgotten, so each time is rounded to a whole number
// of ticks, up or down, keeping its mean. With n ticks to a gap that adds a variance of about gap²/(6n²),
// where n exponential phases add gap²/n.
const OnGrid = "grid"

// onGrid reports false if the gaps reach too far for so few phases. The last phase is for [Source.Idle].
func onGrid(gap dist.Distribution, phases int) (Source, bool) {
	const leftOut = 1e-4
	values, weights := quadrature.Nodes(gap)
	last := len(values) - 1
	for beyond := weights[last]; beyond < leftOut; beyond += weights[last] {
		last--
	}
	mean := gap.Mean()
	perMean := math.Floor(float64(phases-1)*mean/values[last] + 1e-9)
	if perMean < 2 {
		return Source{}, false
	}
	longest := min(phases-1, int(math.Ceil(values[last]/mean*perMean-1e-9)))
	// Rounding adds variance, which drawing the values towards their mean takes off again.
	var law []float64
	var meanTicks, variance float64
	wanted, spread := phasetype.SCV(gap)*perMean*perMean, 1.0
	for range 8 {
		law = make([]float64, longest+2)
		for i, x := range values {
			ticks := min(max(perMean*(1+spread*(x/mean-1)), 1), float64(longest))
			whole := math.Floor(ticks)
			law[int(whole)] += weights[i] * (1 - (ticks - whole))
			law[int(whole)+1] += weights[i] * (ticks - whole)
		}
		if meanTicks, variance = count.Listed(0, law).Moments(); variance == 0 {
			break
		}
		spread *= math.Sqrt(wanted / variance)
	}
	for law[longest] == 0 {
		longest--
	}
	s := Source{TickRate: meanTicks / mean, Silent: square(longest + 1), Arriving: square(longest + 1), Method: OnGrid}
	for age := range longest {
		reached := floats.Sum(law[age+1:])
		s.Arriving[age][0], s.Silent[age][age+1] = law[age+1]/reached, floats.Sum(law[age+2:])/reached
	}
	s.Silent[longest][0] = 1
	return s, true
}

// evenTicks is the law of the evenly spaced ticks in a time of so many steps.
func evenTicks(in count.Space, steps float64) count.Law {
	if steps >= float64(in.Limit) {
		return count.Law{Over: 1, Excess: steps - float64(in.Limit)}
	}
	const blur = 1e-9 // keeps times of whole steps from locking the phase
	if whole := math.Round(steps); whole >= 1 && math.Abs(steps-whole) < blur {
		return in.Fit(int(whole)-1, []float64{blur, 1 - 2*blur, blur})
	}
	whole := math.Floor(steps)
	return in.Fit(int(whole), []float64{1 - (steps - whole), steps - whole})
}

// evenSpent is how many of those steps pass with each number of ticks behind.
func evenSpent(in count.Space, steps float64) count.Law {
	after := func(tick int) float64 { // the mean time from a tick to the end
		switch left := steps - float64(tick-1); {
		case tick == 0:
			return steps
		case left >= 1:
			return left - 0.5
		default:
			return max(0, left) * max(0, left) / 2
		}
	}
	spent := make([]float64, int(min(steps+2, float64(in.Limit))))
	for n := range spent {
		spent[n] = min(1, after(n)-after(n+1))
	}
	l := count.Listed(0, spent)
	l.Over = after(len(spent))
	return l
}
