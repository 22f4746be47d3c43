package napi

import (
	"context"
	"maps"
	"math"
	"math/bits"
	"slices"

	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/sketch"
)

// A packet's latency is its lead, which is the time until the CPU next looks at the ring, then the services
// of the packets ahead of it with the calls among them, and its own service. Only the lead depends on its place.

// tally collects leads by the packets ahead. Places that differ by under 1/32 are kept together.
type tally struct {
	service sketch.Piece
	call    float64
	floor   float64
	places  map[int]*sketch.Builder
}

// add takes packets by their place, whose lead has the given law, and the mean number of calls ahead of each place.
func (t tally) add(packets series.Series, lead sketch.Law, calls func(place int) float64) {
	var extra sketch.Law // what a group of places waits for, beyond the services ahead of its first
	for i, weight := range packets.P {
		place := packets.First + i
		group := groupOf(place)
		if weight > 0 {
			whole, part := math.Modf(calls(place))
			more := float64(place - group)
			piece := sketch.Piece{Weight: weight * (1 - part), Mean: more*t.service.Mean + whole*t.call, Variance: more * t.service.Variance}
			extra = append(extra, piece, sketch.Piece{Weight: weight * part, Mean: piece.Mean + t.call, Variance: piece.Variance})
		}
		if len(extra) == 0 || i+1 < len(packets.P) && groupOf(place+1) == group {
			continue
		}
		if len(extra) > 2 {
			extra = sketch.Law{extra.Whole()}
		}
		if t.places[group] == nil {
			t.places[group] = sketch.NewBuilder(t.floor)
		}
		t.places[group].AddSum(extra, lead)
		extra = extra[:0]
	}
}

func groupOf(place int) int {
	dropped := max(0, bits.Len(uint(place))-6)
	return place >> dropped << dropped
}

// wait is the law of the time to the start of service.
func (t tally) wait(services *sketch.Repeats) sketch.Law {
	all := sketch.NewBuilder(t.floor)
	for _, group := range slices.Sorted(maps.Keys(t.places)) {
		if leads := t.places[group].Take(); len(leads) > 0 {
			all.AddSum(leads, services.Of(group))
		}
	}
	return all.Take()
}

// rarest is the share of packets that the latency distribution may leave out.
const rarest = 1e-13

// resolution is the time below which a sketch need not tell times apart.
func (r *ring) resolution() float64 { return r.service.time.mean() / 4 }

func (s *steady) latency(ctx context.Context) (curve.Latency, error) {
	builder := sketch.NewBuilder(s.resolution())
	service := builder.Of(s.system.Service)
	// Packets that come while the CPU is asleep wait for the overhead too.
	awake := tally{service.Whole(), s.system.Call, s.resolution(), map[int]*sketch.Builder{}}
	asleep := awake
	asleep.places = map[int]*sketch.Builder{}
	weight, perPacket := s.system.Weight, 1/s.served()
	fromFirst := func(place int) float64 { return float64(place / weight) }
	for _, part := range []struct {
		to    tally
		stage stage
		start vector
		calls func(place int) float64
	}{
		{asleep, s.timeout, s.timeouts, fromFirst},
		{awake, s.wake, s.waking, fromFirst},
		{awake, s.call, s.busy.calling, fromFirst},
		{awake, s.service, s.busy.taken, s.callsAhead()},
		{awake, s.sharedService, s.busy.backlog, func(place int) float64 { return float64(place) / float64(weight) }},
	} {
		err := s.during(ctx, part.stage.time, part.start.Scale(perPacket).Trim(rarest), func(packets series.Series, lead sketch.Law) {
			part.to.add(packets, lead, part.calls)
		})
		if err != nil {
			return curve.Latency{}, err
		}
	}
	err := s.nic.leads(ctx, s.armed.Scale(s.busy.factor*perPacket), func(packets series.Series, lead sketch.Law) {
		asleep.add(packets, lead, fromFirst)
	})
	if err != nil {
		return curve.Latency{}, err
	}
	wake := sketch.Constant(s.wake.time.mean())
	if s.wake.time.varies() {
		wake = builder.Of(s.system.Overhead).Affine(1, s.system.Call)
	}
	services := builder.Repeats(service)
	builder.AddSum(asleep.wait(services), wake)
	builder.AddLaw(1, awake.wait(services))
	return builder.Sum(builder.Take(), service).Latency(), s.Work.Err()
}

// callsAhead is, for packets that arrive during a service, the mean number of calls before their own.
func (s *steady) callsAhead() func(place int) float64 {
	if s.system.Call == 0 {
		return func(int) float64 { return 0 }
	}
	var packets, calls series.Series
	least := rarest * s.busy.polls.Sum()
	s.poll(s.busy.polls, func(done int, taken vector) {
		arrived := s.admitted(s.burstsBy(s.service.spent.AfterWithin(taken.Trim(least), 0, 2*s.lowest)))
		packets.Add(1, arrived)
		calls.Add(1, arrived.Weigh(func(place int) float64 { return float64((done + 1 + place) / s.system.Weight) }))
	})
	return func(place int) float64 {
		if place >= s.lowest || packets.At(place) <= 0 {
			return float64(place) / float64(s.system.Weight)
		}
		return calls.At(place) / packets.At(place)
	}
}
