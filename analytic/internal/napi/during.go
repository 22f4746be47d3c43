package napi

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/sketch"
	"github.com/pktq/pktq/analytic/internal/traffic"
)

// slice is a short part of a stage. Within it, what is left of the stage is taken as independent of the arrivals so far.
type slice struct {
	seconds   float64 // the mean time that a stage spends in it
	from, age float64 // the least and the mean time since the start
	left      sketch.Law
}

// slices cuts a duration evenly up to its mean, and more coarsely beyond.
func (r *ring) slices(d duration) (cut []slice) {
	const perMean = 48
	values, weights := d.nodes()
	builder := sketch.NewBuilder(r.resolution())
	for from := 0.0; from < values[len(values)-1]*(1-1e-9); {
		to := from + max(d.mean()/perMean, (from-d.mean())/12)
		var s slice
		first, _ := slices.BinarySearch(values, from)
		for i, t := range values[first:] {
			end := min(t, to)
			seconds := weights[first+i] * (end - from)
			s.seconds, s.age = s.seconds+seconds, s.age+seconds*(from+end)/2
		}
		if s.seconds <= rarest*d.mean() {
			break
		}
		for i, t := range values[first:] {
			end := min(t, to)
			builder.Add(sketch.Uniform(weights[first+i]*(end-from)/s.seconds, r.source.AfterBurst(t-end), r.source.AfterBurst(t-from)))
		}
		cut, from = append(cut, slice{s.seconds, from, s.age / s.seconds, builder.Take()}), to
	}
	return cut
}

// during gives the packets that are admitted during a stage, by their place, in parts with one law of the lead.
func (r *ring) during(ctx context.Context, d duration, start vector, yield func(packets series.Series, lead sketch.Law)) error {
	if start.Empty() || d.mean() == 0 {
		return nil
	}
	cut := r.slices(d)
	in := count.Space{Limit: r.Top, Floor: rarest}
	earlier, err := in.Packets(ctx, r.burstsBefore(cut), in.Fit(0, r.source.Sizes))
	if err != nil {
		return err
	}
	listed := make([]series.Series, r.Phases)
	for phase := range listed {
		first := start.First / r.Phases
		listed[phase] = series.Series{First: first, P: make([]float64, (start.End()-1)/r.Phases+1-first)}
		for i := range listed[phase].P {
			listed[phase].P[i] = start.At(r.Index(first+i) + phase)
		}
	}
	fast := r.Work.Fast(0)
	for i, s := range cut {
		var bursts series.Series
		for phase, level := range listed {
			bursts.Add(s.seconds*r.source.TickRate, fast.Within(earlier[r.Index(i)+phase].Series, level, 0, r.Top))
		}
		yield(r.admitted(bursts.Trim(rarest/1000)), s.left)
	}
	return r.Work.Err()
}

// burstsBefore gives, for each slice and each phase at the start, the joint probability of a number of bursts
// by its age and of a burst at the next tick. It goes backwards in time, and so needs no phase at the end.
func (r *ring) burstsBefore(cut []slice) []count.Law {
	laws, ticks := make([]count.Law, r.Index(len(cut))), make([]count.Law, len(cut))
	in, last := r.source.FillingTicks(count.Space{Limit: r.Top, Floor: rarest}), 0
	for i, s := range cut {
		if ticks[i] = r.source.TicksIn(in, s.age); r.source.Method == traffic.OnGrid {
			ticks[i] = evenlyBetween(in, s.from*r.source.TickRate, (2*s.age-s.from)*r.source.TickRate)
		}
		if !ticks[i].Empty() {
			last = ticks[i].End()
		}
	}
	now := make([]series.Series, r.Phases)
	for phase, row := range r.source.Arriving {
		now[phase] = series.Point(0, floats.Sum(row))
	}
	for tick := 0; tick < last && r.Work.Err() == nil; tick++ {
		next := make([]series.Series, r.Phases)
		for phase := range next {
			for i := range cut {
				laws[r.Index(i)+phase].Series.Add(ticks[i].At(tick), now[phase])
			}
			for to, later := range now {
				next[phase].Add(r.source.Silent[phase][to], later)
				next[phase].Add(r.source.Arriving[phase][to], later.Shift(1))
			}
			next[phase] = next[phase].Below(r.Top).Trim(rarest)
			r.Work.Spend(float64(8 * (len(next[phase].P) + levels.CallCost)))
		}
		now = next
	}
	return laws
}

// evenlyBetween is the law of the whole part of a uniform number.
func evenlyBetween(in count.Space, from, to float64) count.Law {
	if from >= float64(in.Limit) {
		return count.Law{Over: 1}
	}
	first := int(from)
	shares := make([]float64, int(min(to, float64(in.Limit)))+1-first)
	for i := range shares {
		shares[i] = (min(to, float64(first+i+1)) - max(from, float64(first+i))) / (to - from)
	}
	return in.Fit(first, shares)
}
