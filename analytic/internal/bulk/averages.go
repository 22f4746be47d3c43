package bulk

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
)

// averages weights each poll by its length (Eq. 12–20).
func (c *chain) averages(ctx context.Context, found [][]float64) (*State, error) {
	spent, err := c.spent(ctx, found)
	if err != nil {
		return nil, err
	}
	waiting := spent[0].below(c.room(0)) + spent[1].below(c.room(1))
	inFull, arriving := spent[2:], make([]cappedMeans, c.Source.Phases())
	var polls, busy, served, serving, lost float64
	for n, phases := range found {
		j := min(n, c.Batch)
		free := c.room(j) - (n - j)
		for phase, p := range phases {
			if n == j {
				arriving[phase] = c.capped(c.packets[j][phase].AnyPhase())
			}
			lost += p * arriving[phase].above(free)
			if j == c.Batch {
				waiting += p * (float64(n-j)*c.duration(j) + inFull[phase].below(free))
			}
		}
		if p := floats.Sum(phases); n > 0 {
			polls += p
			busy += p * c.duration(j)
			served += p * float64(j)
			serving += p * float64(j) * c.duration(j)
		}
	}
	idle := floats.Dot(found[0], c.idle.Seconds)
	cycle := busy + idle
	return &State{
		Throughput:  served / cycle,
		Loss:        lost / (lost + served),
		Occupancy:   (waiting + serving) / cycle,
		Utilization: busy / cycle,
		Idle:        idle / cycle,
		BatchMean:   served / polls,
		queue:       c.Queue,
		reach:       c.space.Limit,
		found:       found,
		looks:       c.idle.Looks,
	}, nil
}

// spent returns the seconds that pass with each number of packets arrived: in the idle spells, in the batches
// that leave nothing behind, and then in one full batch from each phase.
func (c *chain) spent(ctx context.Context, found [][]float64) ([]cappedMeans, error) {
	phases := c.Source.Phases()
	laws := make([]count.Law, 1, 2+phases)
	for phase, p := range found[0] {
		laws[0].Add(p, c.idle.Spent[phase][0])
	}
	groups := [][][]float64{found[1:c.Batch]}
	for phase := range phases {
		full := slices.Repeat([][]float64{make([]float64, phases)}, c.Batch)
		full[c.Batch-1] = make([]float64, phases)
		full[c.Batch-1][phase] = 1
		groups = append(groups, full)
	}
	for _, starts := range groups {
		l, err := c.polls.spent(ctx, starts)
		if err != nil {
			return nil, err
		}
		laws = append(laws, l)
	}
	for i, l := range laws {
		laws[i] = c.narrow(l)
	}
	laws, err := c.space.Packets(ctx, laws, c.space.Fit(0, c.Source.Sizes))
	capped := make([]cappedMeans, len(laws))
	for i, l := range laws {
		capped[i] = c.capped(l)
	}
	return capped, err
}

// cappedMeans splits the mean of a count X at any k.
type cappedMeans struct{ upTo, from []float64 }

func (c *chain) capped(l count.Law) cappedMeans {
	beyond := make([]float64, c.space.Limit+2) // beyond[k] is the weight of X ≥ k, but for the two ends
	copy(beyond[1:], l.Beyond(c.space).P)
	upTo := floats.CumSum(make([]float64, len(beyond)), beyond)
	from := beyond[1:]
	from[c.space.Limit] = l.Excess
	slices.Reverse(from)
	slices.Reverse(floats.CumSum(from, from))
	return cappedMeans{upTo, from}
}

// below is E[min(X, k)].
func (m cappedMeans) below(k int) float64 { return m.upTo[min(k, len(m.upTo)-1)] }

// above is E[(X − k)⁺].
func (m cappedMeans) above(k int) float64 {
	if k >= len(m.from) {
		return 0
	}
	return m.from[k]
}
