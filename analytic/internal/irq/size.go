package irq

import (
	"math"

	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// size is a rough measure of a system, from its means and variances, by which to foresee the work of
// solving it. Times are in seconds.
type size struct {
	largestBatch float64
	workRange    float64 // of the chain's states
	fillTime     float64 // the longest from a batch's first packet to its interrupt
	timeSpread   float64 // the width of the law of a packet's arrival time
	workSpread   float64 // the width of the law of the work ahead of it in its batch
	fitting      float64 // the most packets whose work stays within workRange
	gapRange     float64
	timerRange   float64 // 0 for a constant timer
	timerAtoms   float64
	typical      float64 // a random timer's usual batches, as a share of the largest
	meanGap      float64
	lossy        bool
	memoryless   bool
	fills        bool // batches reach `frames`
	bursts       float64
}

func measure(q *model.IRQ) size {
	gap, burst, timer := gapOf(q), q.Arrivals.MeanBurst(), timerOf(q)
	s := size{largestBatch: 1, timerAtoms: 1, typical: 1, meanGap: gap.Mean(), memoryless: isMemoryless(gap)}
	gapSCV, serviceSCV := scv(gap), scv(q.Service)
	dispersion := burst * (gapSCV + scv(q.Arrivals.Burst)) // of the count of packets
	batch := 1.0
	switch {
	case timer != nil:
		s.fillTime = longestTimer(timer)
		batch = burst + q.Arrivals.Rate()*timer.Mean()
		most := burst + q.Arrivals.Rate()*s.fillTime
		s.largestBatch = most + 10*math.Sqrt(most*dispersion) + 20*dispersion + exceeded(q.Arrivals.Burst, negligible)
		if timer.Variance() > 0 {
			s.timerRange, s.timerAtoms = s.fillTime, math.Inf(1)
			s.typical = min(1, (5*timer.Mean()+20*gap.Mean())/s.fillTime)
			if discrete, ok := timer.(dist.Discrete); ok {
				values, _ := discrete.Atoms()
				s.timerAtoms = float64(len(values))
			}
		}
	case !interruptsAlways(q):
		s.fillTime, batch, s.largestBatch = math.Inf(1), math.Inf(1), math.Inf(1)
	}
	if frames := float64(q.Frames); frames > 1 && frames < s.largestBatch {
		s.fills, s.largestBatch, batch = true, frames, min(batch, frames)
		s.fillTime = min(s.fillTime, gap.Mean()*(frames+10*math.Sqrt(frames*gapSCV))+longest(gap, 0))
	}
	if hasBursts(q) {
		s.bursts = s.largestBatch / burst
	}

	// The work is taken as a Brownian motion, with this drift and variance per packet.
	service, tails := q.Service.Mean(), longest(q.Service, 2*q.MaxWait)+longest(q.Overhead, 2*q.MaxWait)
	drift := service - gap.Mean()/burst
	if q.Overhead != nil {
		drift += q.Overhead.Mean() / batch
	}
	variance := service * service * (serviceSCV + dispersion*max(1, 1/(q.Load()*q.Load()*4)))
	if drift < 0 {
		variance = min(variance, service*service*(serviceSCV+dispersion)+2*service*-drift*min(dispersion, 1))
	}
	batchWork := s.largestBatch * service
	s.workRange = rareLatency*variance/(2*math.Abs(drift)+1e-12*service) + tails + min(batchWork, 2*batch*service)
	if s.lossy = !q.Lossless() && (drift > 0 || 2*s.workRange > q.MaxWait); s.lossy {
		s.workRange = min(2*s.workRange, q.MaxWait+tails)
	}
	s.gapRange = min(exceeded(gap, negligibleGap), s.fillTime+s.workRange)
	if timer == nil && s.fills {
		s.gapRange = longest(gap, 0)
	}
	root := 15 * math.Sqrt(s.largestBatch)
	s.timeSpread = min(root*gap.Mean()*math.Sqrt(gapSCV)+s.gapRange, s.fillTime)
	s.workSpread = min(root*service*math.Sqrt(serviceSCV)+tails, s.workRange)
	s.fitting = 2*s.workRange/service + 60
	return s
}

// scv is the squared coefficient of variation, bounded because the grid cuts heavy tails off.
func scv(d dist.Distribution) float64 {
	if d == nil {
		return 0
	}
	return min(d.Variance()/(d.Mean()*d.Mean()), 100)
}

// work is the number of multiplications to expect, or +Inf if memory would not suffice.
func (s size) work(step float64, timerValues int) float64 {
	states, gap := s.workRange/step+1, s.gapRange/step+1
	spread := max(s.timeSpread, s.workSpread*min(1, s.fitting/s.largestBatch))/step + 1 // on average over the batch
	branches := min(s.timerAtoms, s.timerRange/step+1, float64(timerValues))
	if step > s.meanGap && !s.fills && s.largestBatch > 1 { // rounding bunches the packets
		s.largestBatch += 15*math.Sqrt(s.largestBatch*step/s.meanGap) + 60*step/s.meanGap
	}
	if !(max(states, gap, s.fillTime/step) < maxStates && s.largestBatch*max(spread, s.typical*branches*gap/2) < maxTable) {
		return math.Inf(1)
	}
	fft := func(n float64) float64 { return series.FFTCost(int(n)) + 2000 }
	perStep, perPacket, tables := 2*fft(states), fft(2*spread), 50*(spread+gap)
	if !s.memoryless {
		tables = 2 * min(spread, s.fillTime/step+1) * gap
	}
	if s.lossy {
		exposed := min(states, spread+s.fillTime/step)
		terms := 1.0
		if !s.memoryless {
			terms = min(s.largestBatch, 10)
		}
		perStep += 3 * terms * fft(2*exposed+gap)
		perPacket += fft(exposed + spread)
	}
	if s.fills {
		perPacket += 6 * fft(states+spread)
	}
	const iterations = 15
	return branches * (iterations*perStep + s.typical*s.largestBatch*(perPacket/2+tables+s.bursts*(spread+gap)/4))
}

// isMemoryless reports whether a gap is exponential, or geometric from 0.
func isMemoryless(gap dist.Distribution) bool {
	discrete, ok := gap.(dist.Discrete)
	if !ok {
		return dist.IsExponential(gap)
	}
	values, probabilities := discrete.Atoms()
	if len(values) < 2 || probabilities[len(values)-1] > 1e-15 {
		return false
	}
	expected := probabilities[0]
	for k, value := range values {
		if inSteps(value, values[1]) != float64(k) || math.Abs(probabilities[k]-expected) > 1e-7*expected {
			return false
		}
		expected *= 1 - probabilities[0]
	}
	return true
}
