package irq

import (
	"math"

	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

const discretized = "discretized"

// leastLoss is the smallest loss that is resolved: the tails that are left out would distort a smaller one.
const leastLoss = 1e-20

// report turns a cycle and its steady state into figures.
type report struct {
	system        *model.IRQ
	method        string
	interruptRate float64
	delay         float64 // of the true interrupts behind those on the grid
	model.Solution
}

func (r *report) add(metric model.Metric, value float64, method string) {
	r.Figures = append(r.Figures, model.Figure{Scope: model.SystemScope, Metric: metric, Value: value, Method: method})
}

func exactIf(exact bool) string {
	if exact {
		return model.Exact
	}
	return discretized
}

// describeNIC starts the report afresh with the figures that do not depend on the CPU, which are the
// same for every method. It fails if the CPU cannot keep up with the interrupts.
func (r *report) describeNIC(c *cycle) error {
	q, gap := r.system, gapOf(r.system)
	batch, exact := c.batchMean(), c.exact || timerOf(q) == nil
	if known, ok := poissonBatch(q); ok {
		batch, exact = known, true
	}
	r.Figures, r.interruptRate = nil, q.Arrivals.Rate()/batch
	r.add(model.BatchMean, batch, exactIf(exact))
	r.add(model.InterruptRate, r.interruptRate, exactIf(exact))
	switch {
	case q.Frames > 0 || timerOf(q) == nil || usesLastInterrupt(q) || q.Timer.CDF(0) > 0:
		// Φ is the time behind a timer that a packet started.
	case dist.IsExponential(gap) || c.exact && isMemoryless(gap):
		r.add(model.KSDistance, 0, model.Exact)
	default:
		distance, onGrid := c.ksDistance(gap)
		r.add(model.KSDistance, distance, exactIf(c.exact && onGrid))
	}
	return q.CheckInterruptRate(r.interruptRate)
}

// poissonBatch is the mean batch in closed form, where there is one.
func poissonBatch(q *model.IRQ) (float64, bool) {
	if !q.Arrivals.IsPoisson() || q.Frames > 0 || timerOf(q) == nil {
		return 0, false
	}
	during := q.Arrivals.Rate() * q.Timer.Mean()
	if usesLastInterrupt(q) {
		return during + math.Exp(-during), q.Timer.Variance() == 0
	}
	return q.Arrivals.MeanBurst() + during, true
}

func (r *report) finish(s steady, detail solver.Detail) (model.Solution, error) {
	q, label := r.system, r.method
	if label == model.Exact {
		label = exactIf(s.exact)
	}
	if s.accepted < 1e-9 {
		return model.Solution{}, solver.Unsupported("finds that next to no packet is accepted; raise max_wait above the overhead")
	}
	latency, err := s.latency()
	if err != nil {
		return model.Solution{}, err
	}
	throughput := q.Arrivals.Rate() * s.accepted / (s.accepted + s.lost)
	mean, variance := latency.Moments()
	seconds := func(steps float64) float64 { return max(steps*s.step+r.delay, 0) }
	r.addLoss(s, label)
	r.add(model.Throughput, throughput, label)
	r.add(model.Utilization, min(throughput*q.Service.Mean()+r.interruptRate*meanOf(q.Overhead), 1), label)
	r.add(model.OccupancyMean, throughput*seconds(mean), label)
	r.add(model.LatencyMean, seconds(mean), label)
	// Without max_wait the variance of the latency rests on the third moment of the work.
	if !q.Lossless() || keepsThirdMoment(s.service, q.Service, s.step) && keepsThirdMoment(s.overhead, q.Overhead, s.step) {
		r.add(model.LatencyStddev, math.Sqrt(variance)*s.step, label)
	}
	for _, metric := range detail.Percentiles() {
		r.add(metric, seconds(percentile(latency, metric.Level(), s.rounded)), label)
	}
	if detail.Tail {
		beyond := survival(latency, s.rounded)
		r.Tail = curve.Latency{Mean: seconds(mean), Survival: func(t float64) float64 { return beyond((t - r.delay) / s.step) }}.Tail()
	}
	if !s.exact {
		r.warnOfGrid(s, latency)
	}
	return r.Solution, nil
}

func (r *report) addLoss(s steady, label string) {
	loss := min(s.lost, 1)
	most := min(max(loss+s.unseen, leastLoss), 1) // any packet behind a timer that was cut short might be lost
	switch {
	case r.system.Lossless() || loss == 0 && s.exact && s.isConstant():
		r.add(model.Loss, 0, label)
	case s.unresolved:
		r.add(model.Loss, most, "rough")
		r.Warnings = append(r.Warnings, "the loss is too small to tell from rounding on this grid; a larger step may resolve it")
	case loss >= max(leastLoss, 10*s.unseen):
		r.add(model.Loss, loss, label)
	case r.method == model.Exact:
		r.add(model.Loss, most, model.UpperBound)
	default: // an approximation bounds nothing
		r.add(model.Loss, most, label)
	}
}

func keepsThirdMoment(l law, d dist.Distribution, step float64) bool {
	if !l.cut {
		return true
	}
	return l.Expect(func(k int) float64 { return math.Pow(float64(k)*step, 3) }) > 0.98*dist.ThirdMoment(d)
}
