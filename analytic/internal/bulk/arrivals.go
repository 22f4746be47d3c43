package bulk

import (
	"context"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// polls tells what arrives during the polls that find packets, in bursts.
type polls interface {
	// full is for the largest batch.
	full(ctx context.Context) (traffic.Counts, error)
	// each is for batches of 1, 2… packets.
	each(ctx context.Context) ([]traffic.Counts, error)
	// spent is the seconds that pass with each number of bursts in, over polls that have the weight
	// starts[j−1][phase] for a batch of j. It must follow each.
	spent(ctx context.Context, starts [][]float64) (count.Law, error)
}

func (c *chain) newPolls(ctx context.Context) (polls, error) {
	q, in := c.Queue, c.whole
	if listed, ok := q.Task.(dist.Discrete); ok && q.TaskPerBatch {
		if values, _ := listed.Atoms(); len(values)*q.Batch > 5e7 {
			return nil, solver.Unsupported("would need over a minute for a task of %d values with task_draw: per_batch: "+
				"give cycles.task fewer values, or a continuous distribution", len(values))
		}
	}
	s := q.Source
	if q.Task.Variance() == 0 {
		sparse := !q.exact && s.Method == model.Exact && s.Phases() >= manyPhases && q.Batch > 64
		c.coarse = c.coarse || sparse
		return wholePolls{q, in, func(j int) traffic.Time {
			time := s.Fixed(in, q.duration(j))
			if sparse {
				time.End = time.End.Sparse(1.0 / 64)
			}
			return time
		}}, nil
	}
	time := s.Random(in, q.Task)
	if q.TaskPerBatch || q.Batch == 1 {
		return wholePolls{q, in, func(j int) traffic.Time { return time(q.Call+float64(j)*q.PerPacket, float64(j)) }}, nil
	}
	call, packet := s.Fixed(in, q.Call), time(q.PerPacket, 1)
	counts, err := s.Bursts(ctx, in, call.End, packet.End, call.Spent, packet.Spent)
	if err != nil {
		return nil, err
	}
	p := &summedPolls{Queue: q, in: in, call: counts[0], packet: counts[1], inCall: counts[2].AnyEnd(), inPacket: counts[3].AnyEnd(),
		then: traffic.Counts.Then}
	each := 0
	for _, l := range slices.Concat(p.packet...) {
		each += len(l.P)
	}
	all := min(in.Limit, 2*p.packet.End()+int(3*q.Load*float64(q.Batch)))
	if work := float64(each) * float64(all*s.Phases()) * float64(q.Batch); work > q.allowedWork() {
		if q.exact {
			return nil, errSlow
		}
		p.then, c.coarse = traffic.Counts.ThenRoughly, true
	}
	return p, nil
}

// wholePolls takes each poll as one time.
type wholePolls struct {
	Queue
	in   count.Space
	time func(j int) traffic.Time
}

func (p wholePolls) full(ctx context.Context) (traffic.Counts, error) {
	counts, err := p.Source.Bursts(ctx, p.in, p.time(p.Batch).End)
	if err != nil {
		return nil, err
	}
	return counts[0], nil
}

func (p wholePolls) each(ctx context.Context) ([]traffic.Counts, error) {
	var times []traffic.Ticks
	for j := 1; j <= p.Batch && ctx.Err() == nil; j++ {
		times = append(times, p.time(j).End)
	}
	return p.Source.Bursts(ctx, p.in, times...)
}

func (p wholePolls) spent(ctx context.Context, starts [][]float64) (count.Law, error) {
	mixed := make([]traffic.Ticks, p.Source.Phases())
	for i, weights := range starts {
		if floats.Sum(weights) > count.Tiny && ctx.Err() == nil {
			spent := p.time(i + 1).Spent
			for phase, weight := range weights {
				mixed[phase].In = spent.In
				mixed[phase].Add(weight, spent.Law)
			}
		}
	}
	var all count.Law
	for phase, ticks := range mixed {
		rows, err := p.Source.BurstsFrom(ctx, p.in, phase, ticks)
		if err != nil {
			return all, err
		}
		all.Add(1, rows[0].AnyPhase())
	}
	return all, ctx.Err()
}

// summedPolls takes a poll as its call and then its packets, one by one.
type summedPolls struct {
	Queue
	in               count.Space
	call, packet     traffic.Counts
	inCall, inPacket traffic.Counts   // the seconds spent
	after            []traffic.Counts // the call and so many packets
	then             func(traffic.Counts, count.Space, traffic.Counts) traffic.Counts
}

func (p *summedPolls) full(ctx context.Context) (traffic.Counts, error) {
	sum := p.packet
	for bit := bits.Len(uint(p.Batch)) - 2; bit >= 0 && ctx.Err() == nil; bit-- {
		if sum = p.then(sum, p.in, sum); p.Batch>>bit&1 == 1 {
			sum = p.then(sum, p.in, p.packet)
		}
	}
	return p.then(p.call, p.in, sum), ctx.Err()
}

func (p *summedPolls) each(ctx context.Context) ([]traffic.Counts, error) {
	p.after = []traffic.Counts{p.call}
	for j := 0; j < p.Batch && ctx.Err() == nil; j++ {
		p.after = append(p.after, p.then(p.after[j], p.in, p.packet))
	}
	return p.after[1:], ctx.Err()
}

func (p *summedPolls) spent(_ context.Context, starts [][]float64) (count.Law, error) {
	var all count.Law
	// Every batch of j or more has a packet that starts after the call and j−1 others.
	reaching, packetStarts := make([]float64, len(p.call)), make(traffic.Row, len(p.call))
	for j := len(starts); j > 0; j-- {
		floats.Add(reaching, starts[j-1])
		for phase, weight := range reaching {
			packetStarts.Add(weight, p.after[j-1][phase])
		}
	}
	for phase, weight := range reaching {
		all.Add(weight, p.inCall[phase][0])
	}
	all.Add(1, packetStarts.Then(p.in, p.inPacket)[0])
	return all, nil
}
