package traffic

import (
	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/quadrature"
	"github.com/pktq/pktq/model/dist"
)

// Ticks is a time as a source sees it: a measure on the number of its clock's ticks.
type Ticks struct {
	count.Law
	In count.Space
}

// mostTicks bounds the ticks that are listed.
const mostTicks = 1 << 22

// TickSpace lists enough ticks for the counts of a space.
func (s Source) TickSpace(in count.Space) count.Space {
	if s.IsPoisson() {
		return in
	}
	return count.Space{Limit: mostTicks, Floor: in.Floor}
}

// FillingTicks is a shorter list, for times with an endless tail. It ends where the source has all but
// surely brought the limit of the space, and longer times are taken to do so.
func (s Source) FillingTicks(in count.Space) count.Space {
	if s.IsPoisson() {
		return in
	}
	bursts := float64(in.Limit)/s.MeanBurst() + 16
	slowest := 0.0 // the longest stay in one phase that does not reach the limit, in ticks
	for i, row := range s.Arriving {
		slowest = max(slowest, 1/(1-s.Silent[i][i]-row[i]+row[i]/bursts))
	}
	return count.Space{Limit: int(min(2*bursts*s.TickRate/s.BurstRate()+6*slowest, mostTicks/16)), Floor: in.Floor}
}

// TicksIn is the law of the ticks in a fixed time, listed in the given space of ticks.
func (s Source) TicksIn(ticks count.Space, t float64) count.Law {
	if s.Method == OnGrid {
		return evenTicks(ticks, t*s.TickRate)
	}
	return ticks.Poisson(t * s.TickRate)
}

// AfterBurst is how long a time that starts at a burst seems to the source. A grid takes every time to start
// midway between two ticks on average.
func (s Source) AfterBurst(t float64) float64 {
	if s.Method == OnGrid {
		return max(0, t-0.5/s.TickRate)
	}
	return t
}

// Time is a fixed or random time, in two views.
type Time struct {
	// End is the law of the ticks by its end. [Source.During] turns it into the law of the arrivals by then.
	End Ticks
	// Spent is how many seconds of it pass with each number of ticks behind. [Source.During] turns it into
	// the seconds spent with each number of arrivals and in each phase, which time averages need.
	Spent Ticks
}

// Fixed is a time of t seconds, for counts in the given space.
func (s Source) Fixed(in count.Space, t float64) Time {
	return s.mixture(s.TickSpace(in), []float64{t}, []float64{1})
}

// Random returns the time shift + factor·X, with X drawn from d, for counts in the given space. It is exact
// if [count.Exact] says so of d and the source is not on a grid, and rests on quadrature otherwise.
func (s Source) Random(in count.Space, d dist.Distribution) func(shift, factor float64) Time {
	ticks := s.TickSpace(in)
	if !count.Exact(d) || s.Method == OnGrid {
		ticks = s.FillingTicks(in)
	}
	if s.Method != OnGrid {
		during := ticks.During(d)
		return func(shift, factor float64) Time {
			return s.poissonTime(ticks, ticks.Sum(s.TicksIn(ticks, shift), during(s.TickRate*factor)))
		}
	}
	values, weights := quadrature.Nodes(d)
	return func(shift, factor float64) Time {
		times := floats.ScaleTo(make([]float64, len(values)), factor, values)
		floats.AddConst(shift, times)
		return s.mixture(ticks, times, weights)
	}
}

func (s Source) mixture(ticks count.Space, times, weights []float64) Time {
	var end, spent count.Law
	for i, t := range times {
		end.Add(weights[i], s.TicksIn(ticks, t))
		if s.Method == OnGrid {
			spent.Add(weights[i]/s.TickRate, evenSpent(ticks, t*s.TickRate))
		}
	}
	if s.Method == OnGrid {
		return Time{Ticks{end, ticks}, Ticks{spent, ticks}}
	}
	return s.poissonTime(ticks, end)
}

// poissonTime uses that a time spends P(N > n)/rate with n of its N Poisson ticks behind.
func (s Source) poissonTime(ticks count.Space, end count.Law) Time {
	var spent count.Law
	spent.Add(1/s.TickRate, end.Beyond(ticks))
	return Time{Ticks{end, ticks}, Ticks{spent, ticks}}
}
