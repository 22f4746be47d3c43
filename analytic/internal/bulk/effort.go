package bulk

import (
	"context"
	"math"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/phasetype"
	"github.com/pktq/pktq/analytic/internal/quadrature"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Coarse labels figures for which a chain with many phases was made smaller: see [levels].
const Coarse = "coarse"

const (
	mostExactPhases = 64
	// manyPhases is where a task with an endless tail becomes too slow to follow to its end.
	manyPhases = 8
)

var errSlow = solver.Unsupported("would take many seconds for so many phases of the arrivals, and does so only if it is asked for by name")

// Describe sets the source, and how far the solver may approximate.
func (q *Queue) Describe(exact bool, detail solver.Detail) (err error) {
	q.exact, q.patient = exact, detail.Patient
	q.Arrivals = traffic.WithoutZeroGaps(q.Arrivals)
	phases := q.affordablePhases()
	if gap := traffic.Gap(q.Arrivals.Process); exact && gap != nil {
		if phases = phasetype.Count(gap); phases == 0 || phases > mostExactPhases {
			return solver.Unsupported("needs an mmpp or an arrivals.gap of up to %d phases: exponential, erlang, coxian or hyperexponential",
				mostExactPhases)
		}
	}
	if q.Source, err = traffic.New(q.Arrivals, phases); err != nil {
		return solver.Final(err)
	}
	if q.Source.Method == model.Exact && q.Source.Phases() >= manyPhases && !count.Exact(q.Task) && !q.patient {
		if exact {
			return errSlow
		}
		if !math.IsInf(dist.ThirdMoment(q.Task), 0) {
			q.Task, q.coarse = quadrature.Bounded(q.Task, 1e-9), true
		}
	}
	return nil
}

// affordablePhases is for gaps that are approximated. Time grows with the cube of the phases, and random work
// blurs the gaps anyway, so it can do with fewer.
func (q Queue) affordablePhases() int {
	varies, bursts, endless := phasetype.SCV(q.Task) > 0.1, q.Arrivals.MeanBurst() > 1, !count.Exact(q.Task)
	phases := 17
	switch {
	case q.Batch == 1 && q.Slots != model.Unlimited && q.Slots <= 16 && !varies:
		return 33
	case q.Batch > 1 && (varies && endless || bursts):
		phases = 7
	case varies && (q.Batch > 1 || endless) || bursts:
		phases = 9
	}
	return min(phases, max(3, 1100/q.Batch))
}

// Doubt warns if the gaps are approximated so roughly that it may show. It tries a grid half as fine.
func (s *State) Doubt(ctx context.Context, solution *model.Solution) {
	const advice = "; check the result with `pktq simulate`"
	rough := s.asked
	rough.Source.Doubt(solution)
	if rough.Source.Method != traffic.OnGrid {
		return
	}
	var err error
	if rough.Source, err = traffic.New(rough.Arrivals, rough.Source.Phases()/2+1); err != nil || rough.Source.Method != traffic.OnGrid {
		return
	}
	other, err := rough.Solve(ctx)
	if err != nil {
		return
	}
	// The error falls with the square of the step, so a third of the difference remains.
	if math.Abs(other.Latency()/s.Latency()-1) > 0.15 || other.Loss > 2*s.Loss && s.Loss > 1e-6 {
		solution.Warn(model.WarnApproximation, "the result depends on the grid that stands in for arrivals.gap: one half as fine gives "+
			"%.2g times the latency and a loss of %.2g"+advice, other.Latency()/s.Latency(), other.Loss)
	}
}

// Method labels the means.
func (q Queue) Method() string {
	switch {
	case q.Source.Method != model.Exact:
		return q.Source.Method
	case q.coarse:
		return Coarse
	case count.Exact(q.Task):
		return model.Exact
	}
	return "quadrature"
}

// leastLoss is higher where phases meet an approximation: far smaller losses would cost much, and mean little.
func (q Queue) leastLoss() float64 {
	switch {
	case q.coarse:
		return 1e-8
	case !q.exact || q.Source.Phases() > 1 && !count.Exact(q.Task):
		return 1e-12
	}
	return count.LeastLoss(q.Arrivals.Burst, q.Task)
}

// floor is the smallest probability that is kept.
func (q Queue) floor() float64 {
	if q.Source.Phases() > 1 {
		return max(count.Tiny, 1e-10*q.leastLoss())
	}
	return count.Tiny
}

// allowedWork is what one step of the solver may take: beyond it the exact method gives way, and the
// approximate one turns coarse. With Poisson arrivals the exact method always goes on.
func (q Queue) allowedWork() float64 {
	switch {
	case q.exact && (q.patient || q.Source.Phases() == 1):
		return math.Inf(1)
	case q.exact && !q.trial:
		return 3 * buffer.Second
	}
	return buffer.Second / 2
}

// isSlow reports whether the chain would take longer than is allowed, judging by that of a shorter ring.
func (q Queue) isSlow(shorter *State) bool {
	reach := q.Slots
	if shorter != nil && shorter.reach < shorter.queue.Slots {
		reach = shorter.reach
	}
	band := q.band(q.allLevels(), reach)
	return band.Work() > min(q.allowedWork(), 50*buffer.Second) || band.Bytes() > solver.Budget/2
}
