package napi

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/analytic/internal/sketch"
	"github.com/pktq/pktq/analytic/internal/traffic"
)

// triggers gives the law of the time until the frames or a silence interrupt, by the level and the phase
// behind a burst. The last level stands for all above it. It is nil if neither is ever seen to interrupt.
func (n *nic) triggers(seconds vector) [][]sketch.Law {
	last := min((seconds.End()-1)/n.Phases+len(n.source.Sizes)-1, n.frames, n.Top)
	if n.rule != afterSilence && last < n.frames {
		return nil
	}
	builder, gaps := sketch.NewBuilder(n.resolution()), n.gaps()
	laws := make([][]sketch.Law, last+1)
	laws[last] = slices.Repeat([]sketch.Law{sketch.Constant(0)}, n.Phases)
	if last < n.frames {
		laws[last] = slices.Repeat([]sketch.Law{sketch.Constant(n.system.Timer)}, n.Phases)
	}
	for level := range last {
		laws[level] = make([]sketch.Law, n.Phases)
	}
	for level := last - 1; level > 0 && n.Work.Err() == nil; level-- {
		behind := make([]sketch.Law, n.Phases) // the next burst
		for _, g := range gaps {
			for size, p := range n.source.Sizes[1:] {
				builder.AddLaw(p, laws[min(level+1+size, last)][g.phase])
			}
			behind[g.phase] = builder.Take()
		}
		for _, g := range gaps {
			for to, p := range g.next {
				builder.AddLaw(p, behind[to])
			}
			rest := builder.Take()
			length := g.length
			if len(rest) > 0 {
				length = merged(length, math.Sqrt(rest.Whole().Variance)/2)
			}
			builder.AddSum(length, rest)
			builder.Add(sketch.Piece{Weight: g.silence, Mean: n.system.Timer})
			laws[level][g.phase] = builder.Take()
			n.Work.Spend(float64(levels.CallCost / 2 * len(rest) * (len(length) + len(n.source.Sizes) + n.Phases)))
		}
	}
	return laws
}

// merged joins the pieces of a law that lie within a width, which is enough beside a time that varies by more.
func merged(l sketch.Law, width float64) (fewer sketch.Law) {
	for len(l) > 0 {
		end := 1
		for end < len(l) && l[end].Mean-l[0].Mean < width {
			end++
		}
		if whole := l[:end].Whole(); whole.Weight > 0 {
			fewer = append(fewer, whole)
		}
		l = l[end:]
	}
	return fewer
}

// gap is the time to the next burst. Its length is taken as independent of the phase behind that.
type gap struct {
	phase   int        // at its start
	length  sketch.Law // of those within the timer, if that interrupts after a silence
	silence float64    // the probability of the others
	next    []float64  // the phase behind the burst
}

// gaps has one for each phase that a burst can leave behind.
func (n *nic) gaps() (gaps []gap) {
	limit, entered := math.Inf(1), make([]float64, n.Phases)
	if n.rule == afterSilence {
		limit = n.system.Timer
	}
	levels.AddProduct(entered, n.source.Stationary, n.source.Arriving)
	for phase, rate := range entered {
		if rate > 0 {
			gaps = append(gaps, gap{phase: phase, silence: 1, next: make([]float64, n.Phases)})
		}
	}
	for cell, quiet := range n.silences(limit) {
		longest := 0.0
		for i := range gaps {
			g := &gaps[i]
			silence := min(max(floats.Sum(quiet.RawRowView(g.phase)), 0), g.silence)
			cell.Weight = g.silence - silence
			g.length, g.silence, longest = append(g.length, cell), silence, max(longest, silence)
		}
		if longest < rarest {
			break
		}
	}
	for _, g := range gaps {
		seconds := n.idle[g.phase]
		if n.rule == afterSilence {
			seconds = n.Level(n.step.spent.Row(g.phase), 0)
		}
		levels.AddProduct(g.next, seconds, n.source.Arriving)
		floats.Scale(1/max(floats.Sum(g.next), count.Tiny), g.next)
	}
	return gaps
}

// silences goes through cells of time up to a limit, with the chances that no burst comes until the end of each.
func (n *nic) silences(limit float64) iter.Seq2[sketch.Piece, *mat.Dense] {
	rates, _ := n.source.Generators()
	generator := mat.NewDense(n.Phases, n.Phases, slices.Concat(rates...))
	silent, tick := mat.NewDense(n.Phases, n.Phases, slices.Concat(n.source.Silent...)), 1/n.source.TickRate
	return func(yield func(sketch.Piece, *mat.Dense) bool) {
		var quiet, scaled mat.Dense
		if n.source.Method == traffic.OnGrid {
			quiet.CloneFrom(silent)
			for t := tick; t < limit+tick/2 && yield(sketch.Piece{Mean: t}, &quiet); t += tick {
				quiet.Mul(&quiet, silent)
			}
			return
		}
		for from := 0.0; from < limit; {
			to := min(from+max(from/12, tick/8), limit)
			scaled.Scale(to, generator)
			if quiet.Exp(&scaled); !yield(sketch.Uniform(0, from, to), &quiet) {
				return
			}
			from = to
		}
	}
}
