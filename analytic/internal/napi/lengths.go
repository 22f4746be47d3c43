package napi

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/analytic/internal/quadrature"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/model/dist"
)

// lengths holds, for each ending and each ring and phase at the start of the overhead, the joint law of the
// length of the busy period, on the clock, and the phase at its end.
type lengths [endings][]vector

// from is that law for a measure of starts.
func (l lengths) from(how int, start vector, work series.Convolver) vector {
	var law vector
	for i, mass := range start.P {
		if row := l[how][start.First+i]; mass > 0 && work.Spend(float64(len(row.P)+levels.CallCost)) {
			law.Add(mass, row)
		}
	}
	return law
}

func newLengths(ctx context.Context, p *polling, clock levels.Space) (lengths, error) {
	var l lengths
	var ends [endings][]vector
	for how := range l {
		l[how] = make([]vector, p.Index(p.Top+1))
		for _, end := range p.ends[how] {
			ends[how] = append(ends[how], p.wake.end.Before(end))
		}
	}
	if clock.Top > 0 {
		if err := l.addShort(ctx, p.ring, clock); err != nil {
			return l, err
		}
	}
	// The busy periods that outlast the timer are all the others.
	for state := range l[0] {
		var long [endings][]float64
		rest, total := 1.0, 0.0
		for how := range l {
			long[how] = clock.AnyLevel(l[how][state])
			for phase, short := range long[how] {
				long[how][phase] = max(0, ends[how][phase].At(state)-short)
				rest, total = rest-short, total+long[how][phase]
			}
		}
		for how := range l {
			if rest > 1e-13 && total > 0 {
				l[how][state].Add(rest/total, clock.On(clock.Top, long[how]).Trim(0))
			}
		}
	}
	return l, p.Work.Err()
}

// timed is a stage with the moments of its time: E[tᵖ; arrivals] for p up to 2, over times within the timer.
type timed struct {
	moments  []levels.Kernel // only the first for a constant time
	shortest levels.Kernel   // the arrivals where the time takes its least value
	time     duration
}

// finish is the event that a busy period ends after a given number of services, as functions of the state.
type finish struct {
	inPhase       []vector // its probability, by the last phase
	first, second vector   // the moments of its time beyond the least
	least         float64
	shortest      vector // the probability of just that time
}

// earlier is the same event, seen one stage before.
func (f finish) earlier(s timed) finish {
	e := finish{least: f.least + s.time.least(), first: s.moments[0].Before(f.first), second: s.moments[0].Before(f.second)}
	e.shortest = s.shortest.Before(f.shortest)
	for _, chance := range f.inPhase {
		e.inPhase = append(e.inPhase, s.moments[0].Before(chance))
	}
	if len(s.moments) > 1 {
		chance := levels.Sum(f.inPhase...)
		e.first.Add(1, s.moments[1].Before(chance))
		e.second.Add(2, s.moments[1].Before(f.first))
		e.second.Add(1, s.moments[2].Before(chance))
	}
	return e
}

// oneMore is the event with one more service at its start. Chances under the floor are dropped.
func (r *ring) oneMore(f finish, service timed, floor float64) finish {
	f = f.earlier(service)
	kept := levels.Sum(f.inPhase...).Below(r.Index(r.Top)).Trim(floor)
	raise := func(v vector) vector { return v.Within(kept.First, kept.End()).Shift(r.Phases) }
	for phase, chance := range f.inPhase {
		f.inPhase[phase] = raise(chance)
	}
	f.first, f.second, f.shortest = raise(f.first), raise(f.second), raise(f.shortest).Trim(floor)
	return f
}

// addShort adds the busy periods that end within the timer, by their number of services. The time of each
// number is its least, or else is known by its mean and variance and taken as gamma.
func (l lengths) addShort(ctx context.Context, r *ring, clock levels.Space) error {
	weight, floor := r.system.Weight, max(r.counts.Floor*1e4, 1e-18)
	// With calls between them, the services of whole polls must be added at once, which costs weight times more.
	period, service := 1, r.service
	if r.system.Call > 0 {
		services := r.system.Timer / r.service.time.mean()
		listed := min(services, float64(r.Top))
		perService := listed * float64(r.Phases*r.Phases) * (min(listed, float64(service.end.Width))*float64(r.Phases) + levels.CallCost)
		if period = weight; max(services-float64(weight), 0)*float64(weight)*perService > lengthsWork {
			period, service = 1, r.sharedService
		}
	}
	stages, err := r.timed(ctx, r.wake, service, r.call)
	if err != nil {
		return err
	}
	wake, serve, call := stages[0], stages[1], stages[2]
	recent := []finish{{}}
	for phase := range r.Phases {
		recent[0].inPhase = append(recent[0].inPhase, series.Point(phase, 1))
	}
	recent[0].shortest = levels.Sum(recent[0].inPhase...)
	placer := placer{clock: clock, step: r.system.Timer / float64(clock.Top), floor: floor}
	for done, missed := 0, 0; missed <= period && r.Work.Err() == nil; done++ {
		f := recent[len(recent)-1]
		if done > 0 && (period == 1 || done < period) {
			f = r.oneMore(f, serve, floor)
		} else if done > 0 {
			f = recent[0].earlier(call)
			for range period {
				f = r.oneMore(f, serve, floor)
			}
		}
		if done > 0 {
			recent = append(recent[max(0, len(recent)+1-period):], f)
		}
		woken := f.earlier(wake)
		woken.least -= service.time.fixed * float64(done%weight) // the last poll is followed by no call
		if missed++; placer.place(l[min(done%weight, servedSome)], woken) {
			missed = 0
		}
	}
	return r.Work.Err()
}

// timed gives stages the moments of their time beyond its least value.
func (r *ring) timed(ctx context.Context, stages ...stage) ([]timed, error) {
	all := make([]timed, len(stages))
	for i, s := range stages {
		if all[i] = (timed{[]levels.Kernel{s.end}, s.end, s.time}); !s.time.varies() {
			continue
		}
		in := r.source.TickSpace(r.counts)
		moments, shortest := []traffic.Ticks{{In: in}, {In: in}, {In: in}}, traffic.Ticks{In: in}
		values, weights := s.time.nodes()
		for j, t := range values {
			if t >= r.system.Timer {
				break
			}
			ticks := r.source.TicksIn(in, t)
			if t <= s.time.least() {
				shortest.Add(weights[j], ticks)
			}
			for p := range moments {
				moments[p].Add(weights[j]*math.Pow(max(t-s.time.least(), 0), float64(p)), ticks)
			}
		}
		// Moments in seconds would lie under the floor of a probability.
		counts, err := r.source.During(ctx, count.Space{Limit: r.Top, Floor: count.Tiny}, append(moments, shortest)...)
		if err != nil {
			return nil, err
		}
		all[i].moments = []levels.Kernel{r.Counted(counts[0]), r.Counted(counts[1]), r.Counted(counts[2])}
		all[i].shortest = r.Counted(counts[3])
	}
	return all, nil
}

// nodes stands in for a duration with increasing values and their probabilities.
func (d duration) nodes() (values, weights []float64) {
	if !d.varies() {
		return []float64{d.mean()}, []float64{1}
	}
	values, weights = quadrature.Nodes(d.random)
	values = slices.Clone(values)
	floats.AddConst(d.fixed, values)
	return values, weights
}

// least is a time that the duration never falls short of.
func (d duration) least() float64 {
	if !d.varies() {
		return d.mean()
	}
	if discrete, ok := d.random.(dist.Discrete); ok {
		values, _ := discrete.Atoms()
		return d.fixed + values[0]
	}
	return d.fixed
}
