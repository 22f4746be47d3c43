package sim

import (
	"math"
	"slices"

	"github.com/pktq/pktq/model/dist"
)

// harm is what some long values do to a system, in all. It is reckoned as if packets were a fluid, which is
// close for the values that matter here, and it only ever widens an interval or lengthens a run.
type harm struct {
	draws   float64 // of each law
	lost    float64 // packets
	packets float64 // accepted, that would not have come otherwise
	delayed float64 // packets
	delay   float64 // the sum of their delays, in seconds
	squares float64 // and of the delays' squares
	busy    float64 // seconds of work
	silence float64 // seconds without arrivals
	// lasts is the time, in seconds, until the longest of them is forgotten.
	lasts float64
}

func (h *harm) add(other harm, times float64) {
	h.lost += times * other.lost
	h.packets += times * other.packets
	h.delayed += times * other.delayed
	h.delay += times * other.delay
	h.squares += times * other.squares
	h.busy += times * other.busy
	h.silence += times * other.silence
}

// delayedBeyond is about how many of the delayed packets take longer than a latency.
func (h harm) delayedBeyond(latency float64) float64 {
	if h.squares == 0 {
		return 0
	}
	return h.delayed * max(0, 1-latency*h.delay/h.squares)
}

// hazard is a law whose longest values may be too rare for a run to draw, and still decide its figures.
type hazard struct {
	key       string  // in a scenario file
	perPacket float64 // draws for each packet offered to the system
	// values, in increasing order, and their chances stand for the law.
	values, chances []float64
	harm            func(value float64) harm
}

// newHazard cuts a law that does not list its values into cells, a tenth wider each, from its mean up.
func newHazard(key string, law dist.Distribution, perPacket float64, harm func(value float64) harm) hazard {
	const growth, mostCells, negligible = 1.1, 600, 1e-30
	h := hazard{key: key, perPacket: perPacket, harm: harm}
	if discrete, ok := law.(dist.Discrete); ok {
		h.values, h.chances = discrete.Atoms()
		return h
	}
	mean, above, before := law.Mean(), 1.0, 0.0
	for excess := min(mean, math.Sqrt(law.Variance())) / 8; above > negligible && len(h.values) < mostCells; excess *= growth {
		beyond := dist.Survival(law, mean+excess)
		h.values, h.chances = append(h.values, mean+(before+excess)/2), append(h.chances, max(0, above-beyond))
		above, before = beyond, excess
	}
	return h
}

// longest is the harm of the longest values among those drawn for so many packets: of as many as are expected to
// come the given number of times.
func (z hazard) longest(packets, count float64) harm {
	h := harm{draws: count}
	for i, value := range slices.Backward(z.values) {
		expected := min(count, z.chances[i]*z.perPacket*packets)
		one := z.harm(value)
		h.add(one, expected)
		if count -= expected; count <= 0 {
			h.lasts = one.lasts
			break
		}
	}
	return h
}

// missedDraws is how often values can be due in a run that, at this risk, draws none of them.
func missedDraws(risk float64) float64 { return -math.Log(risk / 2) }

// unseenHarm adds up the harm of each law's longest values.
func unseenHarm(hazards []hazard, packets, count float64) harm {
	total := harm{draws: count}
	for _, z := range hazards {
		h := z.longest(packets, count)
		total.add(h, 1)
		total.lasts = max(total.lasts, h.lasts)
	}
	return total
}

// station is the busiest core of a system or a stage, as the fluid sees it.
type station struct {
	rate    float64 // packets per second
	load    float64
	servers float64 // that share its queue
	cores   float64 // how many like it would take the whole traffic
	places  float64 // of one queue; +Inf for no limit
	queues  float64
}

// capacity is in packets per second.
func (s station) capacity() float64 { return s.rate / s.load }

// backlog is the harm of packets that pile up evenly for a time, and are then worked off.
func (s station) backlog(packets, seconds float64) harm {
	const leastSpare = 0.01
	kept := min(packets, s.places*s.queues)
	if kept <= 0 {
		return harm{}
	}
	h := harm{lost: max(0, packets-s.places), delayed: kept, lasts: seconds * kept / packets}
	h.delay = kept * (seconds - h.lasts/2)
	if s.load < 1 {
		draining := kept / s.capacity() / max(1-s.load, leastSpare)
		h.delayed += s.rate * draining
		h.delay += kept * draining / 2
		h.lasts += draining
	}
	h.squares = h.delay * kept / s.capacity()
	return h
}

// pause is the harm of taking one server away for a time.
func (s station) pause(seconds float64) harm {
	if seconds <= 0 {
		return harm{}
	}
	h := s.backlog((s.rate-s.capacity()*(1-1/s.servers))*seconds, seconds)
	h.delayed++
	h.delay += seconds
	h.squares = max(h.squares, h.delay*seconds)
	h.lasts += seconds
	return h
}
