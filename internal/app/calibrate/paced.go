package calibrate

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pktq/pktq/internal/base/roots"
)

// Stall takes the core away for Duration once in Every, both in seconds.
type Stall struct{ Every, Duration float64 }

// pacedCore is a polling core under evenly paced traffic, which is taken as a fluid. A simulation would need
// millions of packets to meet one rare stall, and a fit tries thousands of them.
type pacedCore struct {
	rate, batch             float64
	packet, call, emptyPoll float64 // seconds
}

// band is a share of the packets whose latencies are spread evenly over a range.
type band struct {
	share float64
	distuv.Uniform
}

// mixture is a latency distribution.
type mixture []band

func newBand(share, from, to float64) band {
	return band{share, distuv.Uniform{Min: from, Max: max(to, from*(1+1e-9))}}
}

// latencies takes the stalls as far enough apart for the core to catch up after each.
func (c pacedCore) latencies(stalls []Stall) mixture {
	// In the steady state a poll takes the packets that came during the one before, so a packet waits for
	// up to one poll and leaves at the end of the next. If that is less than a packet, the core idles between.
	poll := c.call / (1 - c.rate*c.packet)
	steady := newBand(1, poll, 2*poll)
	if poll*c.rate < 1 {
		poll, steady = 0, newBand(1, c.call+c.packet, c.call+c.packet+c.emptyPoll)
	}
	var m mixture
	for _, s := range stalls {
		perPacket := 1 / (c.rate * s.Every)
		inService := c.rate * poll
		if poll == 0 {
			inService = c.rate * (c.call + c.packet)
		}
		m = append(m, newBand(inService*perPacket, steady.Min+s.Duration, steady.Max+s.Duration))
		m = c.catchUp(m, poll+s.Duration, poll, perPacket)
	}
	for _, b := range m {
		steady.share -= b.share
	}
	return append(m, steady)
}

// catchUp adds the polls that clear a backlog, given the age of its oldest packet, until that is the steady one.
func (c pacedCore) catchUp(m mixture, age, steadyAge, perPacket float64) mixture {
	const mostBands, joinedShare = 400, 1.0 / 8
	for range mostBands {
		if (age-steadyAge)*c.rate < 0.5 || steadyAge == 0 && age*c.rate < 1 {
			break
		}
		taken := min(c.batch, age*c.rate)
		service, arrival := c.call+taken*c.packet, taken/c.rate
		gained := arrival - service
		polls := 1.0
		if taken == c.batch { // a long run of full batches is taken several at a time
			polls = max(1, math.Floor(joinedShare*(age-arrival)/gained))
		}
		m = append(m, newBand(polls*taken*perPacket, age-(polls-1)*gained-arrival+service, age+service))
		age -= polls * gained
	}
	return m
}

// undisturbed is the share of the packets that no stall delays.
func (m mixture) undisturbed() float64 { return m[len(m)-1].share }

func (m mixture) mean() (sum float64) {
	for _, b := range m {
		sum += b.share * b.Mean()
	}
	return sum
}

func (m mixture) cdf(latency float64) (sum float64) {
	for _, b := range m {
		sum += b.share * b.CDF(latency)
	}
	return sum
}

func (m mixture) quantile(q float64) float64 {
	low, high := math.Inf(1), 0.0
	for _, b := range m {
		low, high = min(low, b.Min), max(high, b.Max)
	}
	return roots.Between(func(latency float64) float64 { return m.cdf(latency) - q }, low, high, 1e-10)
}
