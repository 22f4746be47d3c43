package fit

import (
	"slices"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Traffic is judged by the mean latency and the loss that it causes in probes: single servers with a fixed
// service time, one for each load and capacity of a grid. Light loads feel the fast bursts, and large capacities
// the slow swings. Capacities count the packet in service, and are powers of 2.
type grid struct {
	loads      [8]float64
	capacities [4]int
}

// Models are tuned and chosen on one grid. The others share no load and no capacity with it, and only measure them.
// Their loads lie close together, because a model is furthest off in the narrow range where a queue starts to fill.
var (
	tuningGrid   = grid{[...]float64{0.1, 0.2, 0.3, 0.5, 0.65, 0.8, 0.9, 0.96}, [...]int{16, 64, ShownCapacity, 2048}}
	heldOutGrids = []grid{
		{[...]float64{0.11, 0.19, 0.28, 0.4, 0.52, 0.63, 0.75, 0.88}, [...]int{32, 128, 512, 4096}},
		{[...]float64{0.13, 0.22, 0.32, 0.44, 0.56, 0.67, 0.79, 0.92}, [...]int{32, 128, 512, 1024}},
		{[...]float64{0.16, 0.25, 0.36, 0.48, 0.6, 0.71, 0.84, 0.95}, [...]int{32, 128, 1024, 4096}},
	}
	// ShownLoads are the loads whose latencies a [Match] gives.
	ShownLoads = [...]float64{0.3, 0.5, 0.8}
)

// ShownCapacity is the capacity at which a [Match] gives latencies.
const ShownCapacity = 256

const probes = len(grid{}.loads) * len(grid{}.capacities)

func (g grid) at(i int) (load float64, capacity int) {
	return g.loads[i/len(g.capacities)], g.capacities[i%len(g.capacities)]
}

// outcome is what traffic does to a probe. The latency is in service times.
type outcome struct{ latency, loss float64 }

// profile holds the outcome of each probe of a grid.
type profile [probes]outcome

// bank runs every probe by Lindley's recursion, with time in service times. The event simulator would
// take a hundred times as long.
type bank struct {
	grid
	rate    float64 // of the traffic
	offered float64
	queues  [probes]fixedQueue
}

func newBank(g grid, rate float64) *bank {
	b := &bank{grid: g, rate: rate}
	for i := range b.queues {
		_, capacity := g.at(i)
		b.queues[i].room = float64(capacity - 1)
	}
	return b
}

func (b *bank) feed(gaps []float64) {
	for block := range slices.Chunk(gaps, blockPackets) { // which stays in the cache
		b.feedBlock(block)
	}
}

func (b *bank) feedBlock(gaps []float64) {
	b.offered += float64(len(gaps))
	for i := 0; i < probes; i += len(b.capacities) {
		load, _ := b.at(i)
		speed := b.rate / load
		q := (*[len(b.capacities)]fixedQueue)(b.queues[i:])
		for _, gap := range gaps { // all at once, as each waits for its own last result
			gap *= speed
			q[0].offer(gap)
			q[1].offer(gap)
			q[2].offer(gap)
			q[3].offer(gap)
		}
	}
}

type fixedQueue struct{ room, work, latency, accepted float64 }

func (q *fixedQueue) offer(gap float64) {
	work := max(0, q.work-gap)
	if work <= q.room {
		work++
		q.latency += work
		q.accepted++
	}
	q.work = work
}

// since gives the outcomes of the packets that came after an earlier copy of the bank was made.
func (b *bank) since(earlier bank) (p profile) {
	for i, q := range b.queues {
		accepted := q.accepted - earlier.queues[i].accepted
		p[i] = outcome{q.room + 1, 1 - accepted/(b.offered-earlier.offered)}
		if accepted > 0 {
			p[i].latency = (q.latency - earlier.queues[i].latency) / accepted
		}
	}
	return p
}

const blockPackets = 4096

// replay plays a trace once from empty.
func (g grid) replay(gaps []float64, rate float64) profile {
	b := newBank(g, rate)
	b.feed(gaps)
	return b.since(bank{})
}

// batches are the parts of a simulation, whose differences show its noise.
const batches = 16

// simulate gives the steady-state outcomes of a model on each grid, over the whole run and in each batch.
func simulate(a model.Arrivals, batchPackets int, grids ...grid) (totals []profile, parts [][batches]profile) {
	source, gaps := newPacketSource(a), make([]float64, batchPackets)
	totals, parts = make([]profile, len(grids)), make([][batches]profile, len(grids))
	banks := make([]*bank, len(grids))
	for i, g := range grids {
		banks[i] = newBank(g, a.Rate())
	}
	for batch := range batches {
		source.fill(gaps)
		for i, b := range banks {
			earlier := *b
			b.feed(gaps)
			totals[i], parts[i][batch] = b.since(bank{}), b.since(earlier)
		}
	}
	return totals, parts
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
