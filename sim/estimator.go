package sim

import (
	"math"
	"slices"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim/internal/stats"
)

// estimator turns one scope's pooled replications into estimates.
type estimator struct {
	*pool
	*scopePool
	multiple float64 // of the standard error, for the interval; 0 with one replication
	second   float64 // in ticks
	// edge is the relative error that cutting a window out of a run can cause. It matters only when
	// the replications agree to the packet, as those of a periodic system do.
	edge float64
}

func (p *pool) newEstimator(s *scopePool) estimator {
	e := estimator{pool: p, scopePool: s, second: p.first.TicksPerSecond}
	e.edge = 2 / max(1, s.vectors.Mean(offered)/p.system.Traffic().MeanBurst())
	if p.replications > 1 {
		e.multiple = stats.Multiple(p.Confidence, p.replications)
	}
	return e
}

func (e estimator) estimate(metric model.Metric) (estimate Estimate, ok bool) {
	switch metric {
	case model.Throughput:
		estimate, ok = e.ratio(delivered, elapsed, e.second)
	case model.Loss:
		estimate, ok = e.loss()
	case model.Utilization:
		estimate, ok = e.proportion(busy, spare, elapsed)
	case model.IdleProbability:
		estimate, ok = e.proportion(empty, occupied, elapsed)
	case model.OccupancyMean:
		estimate, ok = e.ratio(area, elapsed, 1)
	case model.BatchMean:
		estimate, ok = e.ratio(batched, batches, 1)
	case model.CyclesPerPacket:
		estimate, ok = e.ratio(work, batched, e.frequency/e.second)
	case model.InterruptRate:
		estimate, ok = e.ratio(batches, elapsed, e.second)
	default:
		if ok = e.seenIn[delivered] > 0; ok {
			estimate = e.latency(metric)
		}
	}
	if e.replications == 1 {
		estimate = Estimate{Value: estimate.Value, Low: estimate.Value, High: estimate.Value}
	}
	return estimate, ok
}

func (e estimator) latency(metric model.Metric) Estimate {
	mean, standardError := e.vectors.Ratio(latencySum, delivered)
	switch metric {
	case model.LatencyMean:
		return e.student((e.origin+mean)/e.second, standardError/e.second, 0)
	case model.LatencyStddev:
		return e.spread(mean)
	default:
		return e.percentile(metric.Level())
	}
}

// spread is the standard deviation of latency, given its mean's distance from the origin.
func (e estimator) spread(deviation float64) Estimate {
	n, mean := e.vectors.Mean(delivered), (e.origin+deviation)/e.second
	square := e.vectors.Mean(latencySquares) / n
	ticks := math.Sqrt(max(0, square-deviation*deviation))
	ofVariance := e.vectors.StandardError(stats.Term{Component: latencySquares, Slope: 1 / n},
		stats.Term{Component: latencySum, Slope: -2 * deviation / n}, stats.Term{Component: delivered, Slope: (2*deviation*deviation - square) / n})
	// Where service is constant and waits are rare, the spread may lie in a few waits that were not seen.
	occupancy, _ := e.vectors.Ratio(area, elapsed)
	share := stats.CountUpperBound(0, e.Confidence) * e.system.Traffic().MeanBurst() / (n * float64(e.replications))
	stddev, unseen := ticks/e.second, math.Sqrt(share)*mean/max(1, occupancy)
	// Against the mean, a spread of a millionth is a solver's rounding.
	estimate := e.student(stddev, ofVariance/(2*max(ticks, 1))/e.second, math.Hypot(stddev, unseen)-stddev+1e-6*mean)
	estimate.High = math.Hypot(estimate.High, unseen)
	return estimate
}

func (e estimator) ratio(top, bottom int, scale float64) (Estimate, bool) {
	if e.seenIn[bottom] == 0 {
		return Estimate{}, false
	}
	value, standardError := e.vectors.Ratio(top, bottom)
	return e.student(value*scale, standardError*scale, 0), true
}

// student is the t interval of a positive metric. Its test forgives a difference of slack.
func (e estimator) student(value, standardError, slack float64) Estimate {
	half := e.multiple * standardError
	slack += value * (e.edge + 1e-6)
	return Estimate{Value: value, Low: max(0, value-half), High: value + half, test: func(claim float64) float64 {
		return e.testPositive(value, standardError, slack, claim)
	}}
}

// testPositive is a t test that allows for skew. A run that missed the long busy periods has a low mean
// and a low variance together, so a claim above the estimate is judged on the logarithmic scale.
func (e estimator) testPositive(value, standardError, slack, claim float64) float64 {
	miss := math.Abs(claim-value) - slack
	switch {
	case miss <= 0:
		return 1
	case claim > value && value > 0:
		miss = value * math.Log1p(miss/value)
	}
	// A few replications of whole packets can agree by chance, so the error is at least that of rounding to one.
	rounding := value * e.edge / 2 / math.Sqrt(float64(e.replications))
	return stats.PValue(miss/max(standardError, rounding), e.replications)
}

func (e estimator) loss() (Estimate, bool) {
	if !e.system.Lossless() {
		return e.proportion(lost, kept, offered)
	}
	return Estimate{test: func(claim float64) float64 {
		if claim == 0 {
			return 1
		}
		return 0
	}}, true
}

// proportion estimates part/whole, where part + rest = whole. It works on the smaller of the two, which may be rare.
func (e estimator) proportion(part, rest, whole int) (Estimate, bool) {
	if e.seenIn[whole] == 0 {
		return Estimate{}, false
	}
	if e.vectors.Mean(part) <= e.vectors.Mean(rest) {
		return e.smallProportion(part, whole), true
	}
	other := e.smallProportion(rest, whole)
	return Estimate{Value: 1 - other.Value, Low: 1 - other.High, High: 1 - other.Low, Rare: other.Rare,
		test: func(claim float64) float64 { return other.test(max(0, 1-claim) + 1e-9) }}, true
}

// smallProportion counts in episodes, not packets, because losses and idle spells come in clusters.
func (e estimator) smallProportion(part, whole int) Estimate {
	const enoughReplications = 10 // that saw the event, for a t interval
	value, standardError := e.vectors.Ratio(part, whole)
	if value == 0 {
		episode := e.episodeShare()
		return Estimate{High: min(1, episode*stats.CountUpperBound(0, e.Confidence)), Rare: true,
			test: func(claim float64) float64 { return math.Exp(-claim / episode) }}
	}
	estimate := e.student(value, standardError, 0)
	if seen := e.seenIn[part]; seen < min(enoughReplications, e.replications) {
		episodes := value * value / (standardError * standardError)
		estimate.High = max(estimate.High, value/episodes*stats.CountUpperBound(episodes, (1+e.Confidence)/2),
			e.episodeShare()*stats.CountUpperBound(0, e.Confidence))
		estimate.Rare = true
	}
	estimate.High = min(1, estimate.High)
	rare, slack := estimate.Rare, value*1e-6
	if standardError < e.edge*value {
		slack += e.edge
	}
	estimate.test = func(claim float64) float64 {
		p := e.testPositive(value, standardError, slack, claim)
		if rare && claim > value { // a few small episodes say little about how large they can be
			p = max(p, math.Exp(-claim/max(e.episodeShare(), value)))
		}
		// Markov's inequality refutes a claim that the event all but never happens, however few times it did.
		return min(p, 2*(claim+slack)/value)
	}
	return estimate
}

// episodeShare is the part of all measured packets that one episode of a rare event would take up. A queue
// that reaches its limit stays near it for about as many packets as it holds on average, or as it remembers.
func (e estimator) episodeShare() float64 {
	occupancy, _ := e.vectors.Ratio(area, elapsed)
	burst := e.system.Traffic().MeanBurst()
	if law := e.system.Traffic().Burst; law != nil {
		burst += law.Variance() / burst
	}
	memory := e.first.Schedule.Memory * slices.Max(e.queueRates) / e.system.Traffic().Rate() // in one queue's own packets
	return max(occupancy+burst, memory) / max(1, e.vectors.Mean(offered)*float64(e.replications))
}

func (e estimator) percentile(level float64) Estimate {
	value := e.tails.Quantile(level, e.first.Grain)
	low, high, bounded := e.tails.Interval(level, e.multiple)
	return Estimate{
		Value: value / e.second, Low: min(low, value) / e.second, High: max(high, value) / e.second, Rare: !bounded,
		test: func(claim float64) float64 { return stats.PValue(e.tails.Score(level, claim*e.second), e.replications) },
	}
}

func (e estimator) tail() []TailEstimate {
	var tail []TailEstimate
	for _, p := range e.tails.Points() {
		half := e.multiple * p.StandardError
		tail = append(tail, TailEstimate{model.TailPoint{Latency: p.Value / e.second, Probability: p.Share}, max(0, p.Share-half), min(1, p.Share+half)})
	}
	return tail
}
