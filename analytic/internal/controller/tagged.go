package controller

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model/dist"
)

// tagged is the state as one request sees it.
type tagged struct {
	state     // while the request is in service, the mix leaves it out
	place int // the departures that it still waits for; 0 in service
	own   int // its phase, in service
}

// follower moves the law of a tagged request from tick to tick of a clock that is faster than every state
// (uniformization). It lists the states as they are reached.
type follower struct {
	*queue
	capacity  int
	slows     bool
	rate      float64
	numbers   map[tagged]int
	states    []tagged
	steps     [][]step // from each state at a tick; nil until needed
	listed    int      // steps in all
	weights   []float64
	farBehind int // with so many requests behind it, a request never sees the normal speed again
}

// Limits on following a request, of about 300 MB and a few seconds.
const (
	maxListed   = 8e6
	maxStates   = 1e6
	maxAdmitted = 3e7
	maxWork     = 1e9
)

func (f *follower) follow(ctx context.Context, meanTicks float64) (ticks, error) {
	if float64(len(f.states))*meanTicks > 1e6 {
		if err := solver.Reserve(ctx, 400<<20, smallerChain); err != nil {
			return ticks{}, err
		}
	}
	var beyond, weights []float64
	ticksInAll := meanTicks + f.rate*f.longestService()
	for work := 0; len(beyond) == 0 || beyond[len(beyond)-1] > negligible; {
		if err := ctx.Err(); err != nil {
			return ticks{}, err
		}
		weights = append(weights[:0], make([]float64, len(f.weights))...)
		weights, f.weights = f.weights, weights
		beyond = append(beyond, floats.Sum(weights))
		// Taking the states in order, occupied or not, is several times faster than jumping between them.
		steps := 0
		for i, weight := range weights {
			if weight <= 1e-19 {
				continue
			}
			if steps += f.spread(i, weight); f.listed > maxListed || len(f.states) > maxStates {
				return ticks{}, errLongQueue
			}
		}
		work += len(weights)/4 + steps
		// Give up early what cannot be finished. Only with a slowdown do many states stay occupied to the end.
		eachTick := len(weights) / 4
		if f.slows {
			eachTick += steps / 4
		}
		if float64(work)+max(ticksInAll-float64(len(beyond)), 0)*float64(eachTick) > maxWork || len(beyond) > maxTicks {
			return ticks{}, errLongQueue
		}
	}
	return ticks{f.rate, beyond}, nil
}

// longestService is how long the last requests that are followed stay in service, in mean services.
func (q *queue) longestService() float64 {
	service, longest := q.system.Service, 1.0
	for longest < 1e6 && dist.Survival(service, 1.2*longest*service.Mean()) > negligible {
		longest *= 1.2
	}
	return longest / max(1, q.speed(q.level()))
}

func (q *queue) newFollower(capacity int) *follower {
	f := &follower{queue: q, capacity: capacity, slows: q.system.SlowsDown(), numbers: map[tagged]int{}}
	f.rate = float64(q.servers) * q.pool.fastest
	if !f.slows {
		return f
	}
	busiest := 0.0
	for phase, rate := range q.source.rates {
		for _, next := range q.source.silent[phase] {
			rate += next.weight
		}
		busiest = max(busiest, rate)
	}
	f.rate = f.rate*max(1, q.system.Slowdown.Factor) + busiest
	// Only the other servers can take requests from behind it, and only during its own service.
	service := q.system.Service
	spread := 1 + service.Variance()/(service.Mean()*service.Mean())
	f.farBehind = q.system.Slowdown.At + int(math.Min(float64(capacity), 15*max(2, spread)*float64(q.servers-1)))
	return f
}

// admit puts in the law of the state that an accepted request starts from.
func (f *follower) admit(ctx context.Context, s *steadyState) error {
	accepted, work := s.Throughput*f.system.Service.Mean(), 0
	for n := range s.capacity {
		s.each(n, func(found state) {
			if weight := s.probability[s.index(found)] / accepted; weight*f.source.rates[found.phase] > 1e-19 {
				work += f.admitBurst(found, weight)
			}
		})
		if err := ctx.Err(); err != nil {
			return err
		}
		if work > maxAdmitted || len(f.states) > maxStates {
			return errLongQueue
		}
	}
	return nil
}

// admitBurst adds the requests of the bursts that find one state, and returns the work that it took.
func (f *follower) admitBurst(found state, weight float64) (work int) {
	busy, most := min(found.present, f.servers), min(f.capacity-found.present, len(f.beyond))
	request := func(position, present, phase int, weight float64) {
		t, starting := tagged{present: present, phase: phase}, min(present, f.servers)-busy
		if t.place = max(0, position-f.servers); t.place == 0 {
			starting--
		}
		for _, mix := range f.pool.start(busy, found.mix, starting) {
			t.mix = mix.to
			f.enter(t, t.place == 0, weight*mix.weight, f.add)
			work++
		}
	}
	for admitted := 1; admitted <= most && work <= maxAdmitted; admitted++ {
		last := found.present + admitted
		if !f.slows { // those behind it do not matter
			request(last, last, 0, weight*f.source.rates[found.phase]*f.beyond[admitted-1])
			continue
		}
		p := f.sizes[admitted]
		if admitted == most {
			p = f.beyond[most-1]
		}
		for position := found.present + 1; p > 0 && position <= last; position++ {
			for _, next := range f.source.arriving[found.phase] {
				request(position, last, next.to, weight*p*next.weight)
			}
		}
	}
	return work
}

// enter emits a state, once for each first phase if the request's service starts in it.
func (f *follower) enter(t tagged, starts bool, weight float64, emit func(number int, weight float64)) {
	if !starts {
		emit(f.number(t), weight)
		return
	}
	for _, first := range f.pool.initial {
		t.own = first.to
		emit(f.number(t), weight*first.weight)
	}
}

// number numbers a state, without what cannot change the request's latency.
func (f *follower) number(t tagged) int {
	if f.slows {
		t.present = min(t.present, f.servers+t.place+f.farBehind)
	} else if t.place == 0 {
		t.state = state{present: 1}
	}
	number, known := f.numbers[t]
	if !known {
		number = len(f.states)
		f.numbers[t] = number
		f.states, f.steps, f.weights = append(f.states, t), append(f.steps, nil), append(f.weights, 0)
	}
	return number
}

func (f *follower) add(number int, weight float64) { f.weights[number] += weight }

// spread moves a state's weight on by a tick, and returns the work that it took.
func (f *follower) spread(number int, weight float64) int {
	if f.steps[number] == nil {
		steps := slices.Clone(f.stepsFrom(number))
		f.steps[number], f.listed = steps, f.listed+len(steps)
	}
	for _, next := range f.steps[number] {
		f.add(next.to, weight*next.weight)
	}
	return len(f.steps[number])
}

func (f *follower) stepsFrom(number int) []step {
	t, leaving := f.states[number], 0.0
	var steps []step
	emit := func(to int, rate float64) {
		steps, leaving = append(steps, step{to, rate / f.rate}), leaving+rate
	}
	others := view{queue: f.queue, capacity: f.capacity}
	if t.place == 0 {
		others.apart = 1
		speed := f.speed(t.present)
		leaving = speed * f.pool.ending[t.own]
		for _, next := range f.pool.onward[t.own] {
			f.enter(tagged{t.state, 0, next.to}, false, speed*next.weight, emit)
		}
	}
	if f.slows {
		others.arrivals(t.state, func(to state, rate float64) { f.enter(tagged{to, t.place, t.own}, false, rate, emit) })
	}
	if t.place == 1 { // the next server to finish takes this request, which the mix then leaves out
		speed, mix := f.speed(t.present), f.pool.mix(f.servers, t.mix)
		for _, next := range mix.change {
			f.enter(tagged{state{t.present, next.to, t.phase}, 1, 0}, false, speed*next.weight, emit)
		}
		for _, done := range mix.finish {
			f.enter(tagged{state: state{t.present - 1, done.to, t.phase}}, true, speed*done.weight, emit)
		}
	} else {
		others.services(t.state, func(to state, rate float64) {
			f.enter(tagged{to, max(0, t.place-(t.present-to.present)), t.own}, false, rate, emit)
		})
	}
	return append(steps, step{number, max(0, 1-leaving/f.rate)})
}
