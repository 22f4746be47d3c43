package vswitch

import "math"

// tilt foresees how a queue's steady state moves with the cycle time, without solving its chain again: a
// change of drift multiplies the probability of n packets, lost ones included, by about e^(θn). Near
// saturation the smallest change moves it a long way, and the iteration would not settle without this.
// At the fixed point θ is 0, so it has no part in the result.
type tilt struct {
	queue         *rxQueue
	base          []float64 // the steady state at θ = 0
	centre, limit float64   // the mean length, and the largest θ to trust
	first, end    int       // the states that matter
	baseLost      float64   // per cycle, at θ = 0
	dispersion    float64   // of the packets lost in a cycle

	theta       float64
	pi          []float64
	taken, lost float64
	slope       float64 // of taken+lost in θ
}

func newTilt(q *rxQueue, pi []float64) *tilt {
	t := &tilt{queue: q, base: pi, pi: make([]float64, len(pi)), end: len(pi)}
	var late outcome
	for i, w := range pi {
		t.centre += w * float64(q.polls[i].length)
		t.baseLost += w * (q.polls[i].visit.lost + q.polls[i].vacation.lost)
		late.add(w, q.polls[i].vacation)
	}
	t.dispersion = max(1, ratio(late.lostSquared, late.lost)-late.lost)
	variance := 1.0
	for i, w := range pi {
		d := float64(q.polls[i].length) - t.centre
		variance += w * d * d
	}
	t.limit = 2 / math.Sqrt(variance)
	for pi[t.first] == 0 {
		t.first++
	}
	for pi[t.end-1] == 0 {
		t.end--
	}
	t.set(0)
	return t
}

// boundedExp keeps the far end of a long queue from taking over.
func boundedExp(x float64) float64 { return math.Exp(max(-12, min(12, x))) }

func (t *tilt) set(theta float64) {
	var sum, taken, shift, product float64
	for i := t.first; i < t.end; i++ {
		p := &t.queue.polls[i]
		d := float64(p.length) - t.centre
		w := t.base[i] * boundedExp(theta*d)
		t.pi[i] = w
		sum, taken = sum+w, taken+w*float64(p.taken)
		shift, product = shift+w*d, product+w*d*float64(p.taken)
	}
	for i := t.first; i < t.end; i++ {
		t.pi[i] /= sum
	}
	beyond := float64(t.queue.places) - t.centre + t.dispersion
	t.theta, t.taken, t.lost = theta, taken/sum, t.baseLost*boundedExp(theta*beyond)/sum
	t.slope = (product-shift*t.taken)/sum + t.lost*(beyond-shift/sum)
}

// to tilts until the packets taken and lost in a cycle are those offered, and returns those taken.
func (t *tilt) to(cycle float64) float64 {
	offered := t.queue.rate * cycle
	low, high := math.Inf(-1), math.Inf(1)
	for range 60 {
		excess := t.taken + t.lost - offered
		if math.Abs(excess) <= 1e-13*offered {
			break
		}
		if excess > 0 {
			high = t.theta
		} else {
			low = t.theta
		}
		next := max(-t.limit, min(t.limit, t.theta-excess/max(t.slope, 1e-300)))
		if next == t.theta {
			break
		}
		if !(next > low && next < high) {
			next = (low + high) / 2
		}
		t.set(next)
	}
	// Beyond the limit of θ, a surplus is shared as the rest is.
	if rest := offered - t.taken - t.lost; rest > 0 {
		return min(float64(t.queue.batch), t.taken+rest*t.taken/(t.taken+t.lost))
	}
	return min(t.taken, offered)
}
