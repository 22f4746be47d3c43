package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Traffic is judged by the mean latency that it causes in probes: single servers with a fixed service
// time, one for each load and capacity. Light loads feel the fast bursts, and large capacities the slow
// swings. Capacities count the packet in service, and are powers of 2.
var (
	probeLoads      = [...]float64{0.1, 0.2, 0.3, 0.5, 0.65, 0.8, 0.9}
	probeCapacities = [...]int{32, ShownCapacity, 2048}
	// ShownLoads are the loads whose latencies a [Match] gives.
	ShownLoads = [...]float64{0.3, 0.5, 0.8}
)

// ShownCapacity is the capacity at which a [Match] gives latencies.
const ShownCapacity = 256

const probes = len(probeLoads) * len(probeCapacities)

// profile holds a figure for each probe.
type profile [probes]float64

func probeAt(i int) (load float64, capacity int) {
	return probeLoads[i/len(probeCapacities)], probeCapacities[i%len(probeCapacities)]
}

func isShown(i int) bool {
	load, capacity := probeAt(i)
	return capacity == ShownCapacity && slices.Contains(ShownLoads[:], load)
}

// probeWeights sum to 1. The shown probes count most, and one that a short trace cannot fill counts little.
func probeWeights(packets int) (weights profile) {
	for i := range weights {
		_, capacity := probeAt(i)
		if weights[i] = min(1, float64(packets)/float64(100*capacity)); isShown(i) {
			weights[i] = 6
		}
	}
	floats.Scale(1/floats.Sum(weights[:]), weights[:])
	return weights
}

// distance is the weighted root mean square of the logarithm of a/b.
func distance(a, b, weights profile) float64 {
	sum := 0.0
	for i, weight := range weights {
		sum += weight * math.Pow(math.Log(a[i]/b[i]), 2)
	}
	return math.Sqrt(sum)
}

// bank runs every probe by Lindley's recursion, with time in service times. The event simulator would
// take a hundred times as long.
type bank struct {
	rate                    float64 // of the traffic
	work, latency, accepted profile
}

func (b *bank) feed(gaps []float64) {
	for i := 0; i < probes; i += len(probeCapacities) {
		load, _ := probeAt(i)
		speed := b.rate / load
		small, medium, large := b.queue(i), b.queue(i+1), b.queue(i+2)
		for _, gap := range gaps { // three at once, as each waits for its own last result
			small, medium, large = small.offer(gap*speed), medium.offer(gap*speed), large.offer(gap*speed)
		}
		for j, q := range [...]fixedQueue{small, medium, large} {
			b.work[i+j], b.latency[i+j], b.accepted[i+j] = q.work, q.latency, q.accepted
		}
	}
}

func (b *bank) queue(i int) fixedQueue {
	_, capacity := probeAt(i)
	return fixedQueue{float64(capacity - 1), b.work[i], b.latency[i], b.accepted[i]}
}

type fixedQueue struct{ room, work, latency, accepted float64 }

func (q fixedQueue) offer(gap float64) fixedQueue {
	if q.work = max(0, q.work-gap); q.work <= q.room {
		q.work++
		q.latency += q.work
		q.accepted++
	}
	return q
}

// meanLatency is in service times, over the packets since the last call.
func (b *bank) meanLatency() (mean profile) {
	floats.DivTo(mean[:], b.latency[:], b.accepted[:])
	b.latency, b.accepted = profile{}, profile{}
	return mean
}

const blockPackets = 4096

// replay plays a trace once from empty.
func replay(gaps []float64, rate float64) profile {
	b := bank{rate: rate}
	for block := range slices.Chunk(gaps, blockPackets) {
		b.feed(block)
	}
	return b.meanLatency()
}

// simulate gives the steady-state latencies of a model, and by how much, as a [distance], a run as long
// as the trace strays from them by chance.
func simulate(a model.Arrivals, tracePackets int) (latency profile, chance float64) {
	const batches = 16
	blocks := min(max(tracePackets/blockPackets, 4), 48)
	b, source := bank{rate: a.Rate()}, newPacketSource(a)
	gaps := make([]float64, blockPackets)
	var logs [probes][batches]float64
	var total bank
	for batch := range batches {
		for range blocks {
			source.fill(gaps)
			b.feed(gaps)
		}
		floats.Add(total.latency[:], b.latency[:])
		floats.Add(total.accepted[:], b.accepted[:])
		for i, mean := range b.meanLatency() {
			logs[i][batch] = math.Log(mean)
		}
	}
	for i, weight := range probeWeights(tracePackets) {
		chance += weight * stat.Variance(logs[i][:], nil)
	}
	// The simulation's own error adds to the trace's.
	return total.meanLatency(), math.Sqrt(chance * (float64(blocks*blockPackets)/float64(tracePackets) + 1.0/batches))
}

// packetSource gives the gap before each packet, which is 0 within a burst.
type packetSource struct {
	stream dist.Stream
	burst  dist.Distribution
	sizes  *dist.Rand
	left   int // packets of the current burst
}

func newPacketSource(a model.Arrivals) *packetSource {
	return &packetSource{stream: a.Process.Start(dist.NewRand(1, 0, "fit gaps")), burst: a.Burst, sizes: dist.NewRand(1, 0, "fit bursts")}
}

func (s *packetSource) fill(gaps []float64) {
	if s.burst == nil {
		s.stream.Fill(gaps)
		return
	}
	for i := range gaps {
		if gaps[i] = 0; s.left == 0 {
			s.stream.Fill(gaps[i : i+1])
			s.left = int(s.burst.Sample(s.sizes))
		}
		s.left--
	}
}

// replayExponential is [replay] with exponential service times, which is what [mmppLatency] can
// solve. A short trace is played several times, to average over the service times.
func replayExponential(gaps []float64, rate float64) (mean profile) {
	const leastPackets = 400_000
	r := dist.NewRand(1, 0, "fit service")
	var found, accepted profile
	served := make([]int, blockPackets)
	for played := 0; played < leastPackets; played += len(gaps) {
		var present [probes]int
		var untilService [len(probeLoads)]float64
		for block := range slices.Chunk(gaps, blockPackets) {
			for l, load := range probeLoads {
				// Services end at the instants of a Poisson process, and those that find nobody are wasted.
				until := untilService[l]
				for j, gap := range block {
					served[j] = 0
					for until -= gap * rate / load; until < 0; until += r.ExpFloat64() {
						if served[j]++; served[j] > 2*probeCapacities[len(probeCapacities)-1] {
							until = 0
						}
					}
				}
				untilService[l] = until
				for c, capacity := range probeCapacities {
					i := l*len(probeCapacities) + c
					sum, count := admit(&present[i], capacity, served[:len(block)])
					found[i], accepted[i] = found[i]+float64(sum), accepted[i]+float64(count)
				}
			}
		}
	}
	floats.DivTo(mean[:], found[:], accepted[:])
	return mean
}

// admit sums the places in the queue that accepted packets take, which are their expected latencies.
func admit(present *int, capacity int, served []int) (places, accepted int) {
	n := *present
	for _, gone := range served {
		if n = max(0, n-gone); n < capacity {
			n++
			places += n
			accepted++
		}
	}
	*present = n
	return places, accepted
}
