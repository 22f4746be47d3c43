package markovian

import (
	"context"
	"math"
	"slices"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/traffic"
)

// passage follows the packets in the NIC through time, until they reach the frames or the time is up.
type passage struct {
	levels.Space
	bursts levels.Kernel
	frames int
	points []float64 // the cells of time lie between these
	steps  []step    // one for each cell
	pace   *pace     // nil unless the gaps are constant
}

// step is what arrives within a cell: by its end, and the seconds with each number behind.
type step struct{ end, spent levels.Kernel }

const (
	negligible = 1e-22 // a probability that is dropped
	unfinished = 1e-15 // the chance that the NIC is still waiting when it is followed no further
	// mostPackets is the level that stands for no frames. No batch may reach it.
	mostPackets = 1 << 17
)

// newPassage cuts the time up to a timer, which may be infinite, into cells. Where frames may end it early,
// they start short and double after every 16. The given cell is the longest of a timer, and else bounds the first.
func newPassage(ctx context.Context, source traffic.Source, frames int, timer, cell float64, work series.Convolver) (*passage, error) {
	const perDoubling = 16
	p := emptyPassage(source, frames, work)
	longest, length := cell, 1/(2*source.TickRate)
	switch {
	case math.IsInf(timer, 1):
		longest, length = timer, max(min(length, cell), length/1024)
	case frames == mostPackets:
		length = longest
	default:
		length = longest / math.Exp2(max(0, math.Ceil(math.Log2(longest/length))))
	}
	in := count.Space{Limit: frames, Floor: negligible}
	time := source.Fixed(in, length)
	counts, err := source.During(ctx, in, time.End, time.Spent)
	if err != nil {
		return nil, err
	}
	listed := levels.Space{Phases: p.Phases, Top: frames, Work: work}
	next := p.belowFrames(step{listed.Counted(counts[0]), listed.Counted(counts[1])})
	waiting := p.anyState()
	for t := 0.0; t < timer*(1-1e-9) && work.Err() == nil; {
		if t > (2*perDoubling-0.5)*length && length < longest*0.75 {
			next, length = p.belowFrames(step{next.end.Then(next.end), next.spent.Plus(next.end.Then(next.spent))}), 2*length
		}
		t += length
		p.points, p.steps = append(p.points, t), append(p.steps, next)
		if frames < mostPackets {
			if waiting = next.end.AfterWithin(waiting, 0, frames).Trim(negligible); waiting.Sum() < unfinished {
				break
			}
		}
	}
	return p, work.Err()
}

func emptyPassage(source traffic.Source, frames int, work series.Convolver) *passage {
	space := levels.Space{Phases: source.Phases(), Top: 16 * mostPackets, Work: work}
	return &passage{Space: space, bursts: space.Bursts(source), frames: frames, points: []float64{0}}
}

// arrivals is the part of a cell in which bursts come.
func (p *passage) arrivals(cell int) (from, to float64) {
	if p.pace != nil {
		return p.points[cell], p.points[cell]
	}
	return p.points[cell], p.points[cell+1]
}

// anyState is an empty NIC in every phase: no other start waits longer.
func (p *passage) anyState() vector { return vector{P: slices.Repeat([]float64{1}, p.Phases)} }

func (p *passage) belowFrames(s step) step {
	below := func(k levels.Kernel, least float64) levels.Kernel {
		return p.OfRows(func(phase int) vector {
			row := k.AfterWithin(series.Point(phase, 1), 0, p.frames)
			return row.Trim(least * row.Sum())
		})
	}
	return step{below(s.end, negligible), below(s.spent, negligible)}
}

// course is how a passage goes from one start.
type course struct {
	atOnce vector    // the start, where it has the frames already
	spent  []vector  // in each cell, the seconds on each level
	filled []vector  // in each cell, the level behind the burst that reaches the frames
	late   []float64 // and the share of that to put on the later of the cell's two instants
	left   vector    // what still waits at the end
}

// gauss is where two instants stand in for a cell, as a share of its length from either end.
var gauss = 0.5 - 0.5/math.Sqrt(3)

// instants lists two for each cell, from an offset.
func (p *passage) instants(offset float64) (times []float64) {
	for cell := range p.steps {
		from, to := p.arrivals(cell)
		times = append(times, offset+from+gauss*(to-from), offset+to-gauss*(to-from))
	}
	return times
}

func (p *passage) from(start vector) course {
	c := course{atOnce: start.From(p.Index(p.frames)), left: start.Below(p.Index(p.frames))}
	for cell, s := range p.steps {
		spent := s.spent.AfterWithin(c.left, 0, p.frames)
		filled := p.bursts.AfterWithin(spent, p.frames, p.Top+1)
		c.left = s.end.AfterWithin(c.left, 0, p.frames).Trim(negligible)
		// The time spent by those that do not last the cell tells when they end, on average.
		mean := (spent.Sum()/(p.points[cell+1]-p.points[cell]) - c.left.Sum()) / max(filled.Sum(), count.Tiny)
		c.spent, c.filled = append(c.spent, spent), append(c.filled, filled)
		c.late = append(c.late, min(max((mean-gauss)/(1-2*gauss), 0), 1))
	}
	return c
}

// survivals gives, for each point, the chance that the frames are not reached by then, as a function of
// the level and the phase.
func (p *passage) survivals() []vector {
	chances := []vector{{P: slices.Repeat([]float64{1}, p.Index(p.frames))}}
	for cell, s := range p.steps {
		chances = append(chances, s.end.Before(chances[cell]).Trim(unfinished))
	}
	return chances
}
