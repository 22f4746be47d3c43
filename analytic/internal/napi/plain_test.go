package napi_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/base/markov"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// plain is a second solver, for Poisson bursts and times of whole microseconds. It lists every state that the
// rules can reach, with the place in the poll, the deferral counter and the clock, and approximates nothing.
type plain struct {
	*model.NAPI
	rate   float64 // of bursts
	states []moment
	index  map[moment]int
	steps  []*step
}

// moment is a look at the ring, or the arming of the NIC.
type moment struct {
	armed                         bool
	level, served, counter, clock int
}

// step is what happens from one moment to the next, on average.
type step struct {
	next                                                  map[int]float64
	seconds, area, lost, work, served, interrupts, serves float64
}

func (p *plain) reach(s *step, chance float64, m moment) {
	if m.clock = min(m.clock, int(math.Round(p.Timer/us))); p.TimerFrom != model.FromLastInterrupt {
		m.clock = 0
	}
	if chance == 0 {
		return
	}
	if _, known := p.index[m]; !known {
		p.index[m], p.states = len(p.states), append(p.states, m)
	}
	s.next[p.index[m]] += chance
}

func atoms(d dist.Distribution) (values, chances []float64) {
	if d == nil {
		return []float64{1}, []float64{1}
	}
	return d.(dist.Discrete).Atoms()
}

func (p *plain) at(level int, chance float64) []float64 {
	ring := make([]float64, p.Ring+1)
	ring[level] = chance
	return ring
}

// burst lets each ring wait for some seconds, and gives it a burst with the chance that this implies.
func (p *plain) burst(s *step, ring []float64, seconds float64) []float64 {
	after := p.at(0, 0)
	sizes, chances := atoms(p.Arrivals.Burst)
	for level, mass := range ring {
		s.seconds, s.area = s.seconds+mass*seconds, s.area+mass*seconds*float64(level)
		for i, size := range sizes {
			after[min(level+int(size), p.Ring)] += mass * chances[i]
			s.lost += mass * seconds * p.rate * chances[i] * max(0, float64(level-p.Ring)+size)
		}
	}
	return after
}

// pass returns the ring after a time, or when it reaches a level before that.
func (p *plain) pass(s *step, ring []float64, seconds float64, stop int) []float64 {
	exactly := []float64{math.Exp(-p.rate * seconds)}
	for n := 1.0; n < p.rate*seconds || exactly[len(exactly)-1] > 1e-40; n++ {
		exactly = append(exactly, exactly[len(exactly)-1]*p.rate*seconds/n)
	}
	end, ring := p.at(0, 0), slices.Clone(ring)
	for n, chance := range exactly {
		floats.AddScaled(end[stop:], floats.Sum(exactly[n:]), ring[stop:])
		clear(ring[stop:])
		floats.AddScaled(end, chance, ring)
		ring = p.burst(s, ring, floats.Sum(exactly[n+1:])/p.rate)
	}
	return end
}

// spend lets the CPU work for a fixed time and a drawn one, and then look at the ring.
func (p *plain) spend(s *step, ring []float64, fixed float64, drawn dist.Distribution, then moment) {
	times, chances := atoms(drawn)
	for i, t := range times {
		s.work += chances[i] * (fixed + t)
		for level, chance := range p.pass(s, floats.ScaleTo(p.at(0, 0), chances[i], ring), fixed+t, p.Ring+1) {
			p.reach(s, chance, moment{false, level, then.served, then.counter, then.clock + int(math.Round((fixed+t)/us))})
		}
	}
}

// interrupt is the ring when the NIC fires.
func (p *plain) interrupt(s *step, clock int) []float64 {
	stop := p.Ring + 1
	if p.Frames > 0 || p.Timer == 0 {
		stop = max(p.Frames, 1)
	}
	if p.Timer > 0 && p.TimerFrom == model.FromLastInterrupt {
		ring := p.pass(s, p.at(0, 1), max(0, p.Timer-float64(clock)*us), stop)
		next := p.burst(s, p.at(0, ring[0]), 1/p.rate)
		floats.Add(next[1:], ring[1:])
		return next
	}
	ring := p.burst(s, p.at(0, 1), 1/p.rate)
	if p.Timer > 0 && p.TimerFrom == model.FromFirstPacket {
		return p.pass(s, ring, p.Timer, stop)
	}
	broken := 1.0 // the chance of a burst before a silence ends
	if p.Timer > 0 {
		broken = -math.Expm1(-p.rate * p.Timer)
	}
	for level := 1; level < min(stop, p.Ring); level++ {
		floats.AddScaled(ring, broken, p.burst(s, p.at(level, ring[level]), broken/p.rate))
		ring[level] *= 1 - broken
	}
	if stop > p.Ring {
		p.burst(s, p.at(p.Ring, ring[p.Ring]), p.Timer)
	}
	return ring
}

func (p *plain) from(m moment) *step {
	s := &step{next: map[int]float64{}}
	switch {
	case m.armed:
		s.interrupts = 1
		p.spend(s, p.interrupt(s, m.clock), p.Call, p.Overhead, moment{})
	case m.served == p.Weight:
		p.spend(s, p.at(m.level, 1), p.Call, constant(0), moment{counter: m.counter, clock: m.clock})
	case m.level > 0:
		if s.served, s.area = 1, p.Service.Mean(); m.served == 0 {
			s.serves = 1
		}
		p.spend(s, p.at(m.level-1, 1), 0, p.Service, moment{served: m.served + 1, counter: m.counter, clock: m.clock})
	default:
		if m.served > 0 {
			m.counter = p.Defer.Count
		}
		if m.counter == 0 {
			p.reach(s, 1, moment{armed: true, clock: m.clock})
			break
		}
		later := moment{counter: m.counter - 1, clock: m.clock + int(math.Round(p.Defer.Timeout/us))}
		p.spend(s, p.pass(s, p.at(0, 1), p.Defer.Timeout, p.Ring+1), p.Call, p.Overhead, later)
	}
	return s
}

func solvePlainly(t *testing.T, n *model.NAPI) values {
	p := &plain{NAPI: n, rate: n.Arrivals.Process.Rate(), index: map[moment]int{}}
	p.reach(&step{next: map[int]float64{}}, 1, moment{armed: true, clock: math.MaxInt})
	for len(p.steps) < len(p.states) {
		p.steps = append(p.steps, p.from(p.states[len(p.steps)]))
	}
	matrix := make([][]float64, len(p.steps))
	for from, s := range p.steps {
		matrix[from] = make([]float64, len(p.steps))
		for to, chance := range s.next {
			matrix[from][to] = chance
		}
	}
	shares, err := markov.Stationary(matrix)
	if err != nil {
		t.Fatal(err)
	}
	mean := func(of func(*step) float64) (sum float64) {
		for i, s := range p.steps {
			sum += shares[i] * of(s)
		}
		return sum
	}
	seconds, served := mean(func(s *step) float64 { return s.seconds }), mean(func(s *step) float64 { return s.served })
	return values{
		model.Throughput:    served / seconds,
		model.Loss:          mean(func(s *step) float64 { return s.lost }) / seconds / n.Arrivals.Rate(),
		model.LatencyMean:   mean(func(s *step) float64 { return s.area }) / served,
		model.Utilization:   mean(func(s *step) float64 { return s.work }) / seconds,
		model.InterruptRate: mean(func(s *step) float64 { return s.interrupts }) / seconds,
		model.BatchMean:     served / mean(func(s *step) float64 { return s.serves }),
	}
}

// The rates take the loss from about 1e-12 to overload.
func TestAgreesWithAPlainChain(t *testing.T) {
	twoTimes := dist.Scale(dist.Must(dist.Empirical([]float64{1, 6}, []float64{4, 1})), us)
	for name, c := range map[string]struct {
		least   float64
		changes []change
	}{
		"no timer":                   {0.1, nil},
		"frames alone":               {0.03, []change{frames(6), calls(1, 4)}},
		"first packet":               {0.03, []change{timer(20, model.FromFirstPacket), calls(2, 3)}},
		"first packet, frames":       {0.002, []change{timer(20, model.FromFirstPacket), frames(5), bursts(1, 3), service(twoTimes)}},
		"last packet":                {0.01, []change{timer(9, model.FromLastPacket), overhead(twoTimes)}},
		"last packet, frames":        {0.002, []change{timer(9, model.FromLastPacket), frames(7), bursts(1, 2), calls(1, 2)}},
		"deferral":                   {0.05, []change{deferral(2, 10), calls(1, 4)}},
		"deferral, timer":            {0.005, []change{deferral(3, 7), timer(12, model.FromFirstPacket), calls(0, 2), bursts(1, 2)}},
		"last interrupt":             {0.05, []change{timer(21, model.FromLastInterrupt), calls(0, 4)}},
		"last interrupt, calls":      {0.01, []change{timer(19, model.FromLastInterrupt), calls(1, 2), frames(6), bursts(1, 2)}},
		"last interrupt, two times":  {0.04, []change{timer(17, model.FromLastInterrupt), calls(0, 2), service(twoTimes)}},
		"last interrupt, deferral":   {0.05, []change{timer(15, model.FromLastInterrupt), calls(0, 2), deferral(1, 4)}},
		"last interrupt, soon again": {0.1, []change{timer(5, model.FromLastInterrupt), calls(0, 4)}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, rate := range []float64{c.least, 0.25, 0.7} {
				n := system(rate, 12, c.changes...)
				got, tolerance := solve(t, n, analytic.Options{MeansOnly: true}), 1e-9
				if n.TimerFrom == model.FromLastInterrupt && n.Timer > 5*us {
					tolerance = 5e-3
				}
				if exact := labelOfMean(got) == model.Exact; exact != (tolerance == 1e-9) {
					t.Errorf("the label is %q", labelOfMean(got))
				}
				want := solvePlainly(t, n)
				t.Logf("loss %.3g", want[model.Loss])
				expect(t, got, want, tolerance)
			}
		})
	}
}
