package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// leastLost is the fewest lost packets of a trace that count as a loss: an overflow more or less is chance.
	leastLost = 50
	// packetsPerSlot is how long a trace must be to show what a buffer does.
	packetsPerSlot = 100
	// lossWeight makes a loss that is off by a factor of 2 count like a latency that is off by 1.15.
	lossWeight = 0.2
)

// yardstick measures models against one trace on one grid.
type yardstick struct {
	grid
	packets int
	trace   profile
}

func newYardstick(g grid, gaps []float64, rate float64) *yardstick {
	return &yardstick{g, len(gaps), g.replay(gaps, rate)}
}

// lossFloor is the loss below which the trace can tell no two apart.
func (y *yardstick) lossFloor() float64 { return max(leastLost/float64(y.packets), 1e-5) }

// filled is how well the trace shows a probe, from 0 to 1. It always shows the smallest.
func (y *yardstick) filled(i int) float64 {
	if _, capacity := y.at(i); capacity > y.capacities[0] {
		return min(1, float64(y.packets)/float64(packetsPerSlot*capacity))
	}
	return 1
}

// residuals are the weighted logarithms of a's latencies and losses over b's. Their norm is the distance.
func (y *yardstick) residuals(dst []float64, a, b profile) {
	total, floor := 0.0, y.lossFloor()
	for i := range probes {
		total += y.filled(i)
	}
	for i := range probes {
		weight := math.Sqrt(y.filled(i) / total)
		dst[i] = weight * steepened(math.Log(a[i].latency/b[i].latency))
		dst[probes+i] = weight * steepened(lossWeight*math.Log((a[i].loss+floor)/(b[i].loss+floor)))
	}
}

// steepened makes a large error count for more than its square, since the worst one is what a user can rely on.
func steepened(log float64) float64 {
	const from = 0.2
	return log * math.Sqrt(1+math.Abs(log)/from)
}

func (y *yardstick) distance(a, b profile) float64 {
	var residuals [2 * probes]float64
	y.residuals(residuals[:], a, b)
	return floats.Norm(residuals[:], 2)
}

// batchPackets is the length of a batch of a simulation that is to be held against the trace.
func (y *yardstick) batchPackets() int { return min(max(y.packets/2, 2*blockPackets), 32*blockPackets) }

// explained reports whether the trace could well have come from a simulated model, so that a richer one would fit
// only noise: its residuals are about as large as those of the model's own runs of that length.
func (y *yardstick) explained(total profile, parts [batches]profile) bool {
	const mostDistance, mostDeviations, leastNoise = 0.25, 2, 0.003
	var residuals, variances [2 * probes]float64
	for _, part := range parts {
		y.residuals(residuals[:], part, total)
		for i, r := range residuals {
			variances[i] += r * r / (batches - 1)
		}
	}
	// The simulation's own error adds to the trace's.
	floats.Scale(float64(y.batchPackets())/float64(y.packets)+1.0/batches, variances[:])
	y.residuals(residuals[:], total, y.trace)
	sum, count := 0.0, 0.0
	for i, r := range residuals {
		if r != 0 || variances[i] > 0 {
			sum, count = sum+r*r/(variances[i]+leastNoise*leastNoise/float64(probes)), count+1
		}
	}
	return sum <= mostDeviations*mostDeviations*count && floats.Norm(residuals[:], 2) <= mostDistance
}

// Miss is the largest factor between a model's figure and the trace's, and the probe that shows it.
type Miss struct {
	Factor       float64
	Load         float64
	Capacity     int
	Model, Trace float64 // a latency in service times, or a loss
}

func (m Miss) or(other Miss) Miss {
	if other.Factor > m.Factor {
		return other
	}
	return m
}

// Accuracy says how far a model is from the trace on the probes that the trace can fill.
type Accuracy struct {
	LatencyMiss, LossMiss   Miss    // LossMiss.Factor is 0 if neither loses more than the floor
	Typical                 float64 // the root-mean-square factor of latency
	Probes, LargestCapacity int
}

// with joins the accuracies on two grids.
func (a Accuracy) with(b Accuracy) Accuracy {
	squares := func(a Accuracy) float64 {
		return float64(a.Probes) * math.Log(max(a.Typical, 1)) * math.Log(max(a.Typical, 1))
	}
	return Accuracy{
		a.LatencyMiss.or(b.LatencyMiss), a.LossMiss.or(b.LossMiss), math.Exp(math.Sqrt((squares(a) + squares(b)) / float64(a.Probes+b.Probes))),
		a.Probes + b.Probes, max(a.LargestCapacity, b.LargestCapacity),
	}
}

func (y *yardstick) accuracy(model profile) (a Accuracy) {
	floor, sum := y.lossFloor(), 0.0
	for i, m := range model {
		if y.filled(i) < 1 {
			continue
		}
		load, capacity := y.at(i)
		t := y.trace[i]
		a.LargestCapacity = max(a.LargestCapacity, capacity)
		log := math.Abs(math.Log(m.latency / t.latency))
		a.LatencyMiss, a.Probes, sum = a.LatencyMiss.or(Miss{math.Exp(log), load, capacity, m.latency, t.latency}), a.Probes+1, sum+log*log
		if larger := max(m.loss, t.loss); larger > floor {
			a.LossMiss = a.LossMiss.or(Miss{larger / max(floor, min(m.loss, t.loss)), load, capacity, m.loss, t.loss})
		}
	}
	a.Typical = math.Exp(math.Sqrt(sum / float64(a.Probes)))
	return a
}
