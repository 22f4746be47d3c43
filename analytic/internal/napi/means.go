package napi

import (
	"math"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/analytic/internal/series"
)

// served is the number of packets.
func (s *steady) served() float64 { return s.busy.taken.Sum() + s.busy.backlog.Sum() }

// means rest on the time spent on each level, since that decides what a burst finds.
func (s *steady) means() buffer.Means {
	seconds, bursts := s.seconds.Sum(), s.burstsBy(s.seconds)
	excess := series.Series{P: s.larger()}.AtLeast() // E[(size − room)⁺]
	lost := bursts.Expect(func(level int) float64 { return excess(s.Top - level) })
	waiting := s.seconds.Expect(func(state int) float64 { return float64(state / s.Phases) })
	return buffer.Means{
		Throughput: s.served() / seconds,
		Loss:       lost / (lost + s.served()),
		Occupancy:  (waiting + s.served()*s.service.time.mean()) / seconds,
	}
}

func (s *steady) utilization() float64 {
	work := s.waking.Sum()*s.wake.time.mean() + s.busy.taken.Sum()*s.service.time.mean() +
		s.busy.calling.Sum()*s.call.time.mean() + s.busy.backlog.Sum()*s.sharedService.time.mean()
	return work / s.seconds.Sum()
}

// batchMean is over the polls that serve any packet.
func (s *steady) batchMean() float64 {
	if s.lowest > s.Top {
		return s.served() / s.busy.polls.From(s.Phases).Sum()
	}
	const endless = 1e12 // packets in a busy period
	if s.served() > endless*s.waking.Sum() {
		return float64(s.system.Weight)
	}
	packets := s.served() / s.waking.Sum()
	return packets / s.servingPolls(s.wake.end.After(s.waking.Scale(1/s.waking.Sum())), packets)
}

// sharingErrors estimates from above by what part shared calls raise the mean latency and the loss. A true ring
// is lower than a shared one by the arrivals during the part of a call that is not yet due: half a call's on average.
func (s *steady) sharingErrors(means buffer.Means) (latency, loss float64) {
	offset := s.system.Arrivals.Rate() * s.system.Call / 2
	if s.lowest > s.Top || s.system.Weight == 1 {
		return 0, 0
	}
	if means.Loss > max(means.LeastLoss, 1e-14) {
		loss = math.Expm1(-math.Log(means.Loss) * offset / float64(s.Top)) // as if it fell evenly from slot to slot
	}
	return offset * s.busy.backlog.Sum() / s.served() / means.Occupancy, loss
}

// sharingSwaysDeferral reports whether the backlog starts so low that it decides which busy periods end with
// exactly a weight of packets. Those do not reset the deferral counter.
func (s *steady) sharingSwaysDeferral() bool {
	return s.system.Defer.Count > 0 && s.lowest < 2*s.system.Weight && s.busy.backlog.Sum() > 1e-3*s.served()
}
