package vswitch

import (
	"context"
	"math"

	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
)

// scope is the sum of the queues of the system, a port or a core (Eq. 1-2).
type scope struct {
	name  model.Scope
	cores int // that its utilization is averaged over
	queueResult
	byTraffic float64 // the occupancies, each times its queue's offered rate
	queues    []queueResult
}

func (s *scope) include(q queueResult) {
	s.add(q)
	s.byTraffic += q.occupancy * (q.served + q.lost)
	// Queues that were solved as one lie side by side, and need one law of latency.
	if last := len(s.queues) - 1; last >= 0 && s.queues[last].waits == q.waits {
		s.queues[last].add(q)
	} else {
		s.queues = append(s.queues, q)
	}
}

func (all cores) scopes(solved [][]queueResult) []scope {
	ports, cores := make([]scope, len(all.system.Ports)), make([]scope, len(all.kindOf))
	system := scope{name: model.SystemScope, cores: len(cores)}
	for p := range ports {
		ports[p].name, ports[p].cores = model.PortScope(p), len(cores)
	}
	for c, kind := range all.kindOf {
		cores[c].name, cores[c].cores = model.CoreScope(c), 1
		for i, q := range all.activeQueues(c) {
			system.include(solved[kind][i])
			ports[q.Port].include(solved[kind][i])
			cores[c].include(solved[kind][i])
		}
	}
	return append(append([]scope{system}, ports...), cores...)
}

// means are the figures that every method has. A scope without traffic has no loss, latency or batch.
func (s scope) means(method string) []model.Figure {
	var list []model.Figure
	add := func(metric model.Metric, value float64) {
		list = append(list, model.Figure{Scope: s.name, Metric: metric, Value: value, Method: method})
	}
	offered, occupancy := s.served+s.lost, s.occupancy
	if s.name.Kind() == model.OfPort {
		occupancy = ratio(s.byTraffic, offered)
	}
	add(model.Throughput, s.served)
	add(model.Utilization, min(1, s.busy/float64(s.cores)))
	add(model.OccupancyMean, occupancy)
	if offered > 0 {
		add(model.Loss, s.lost/offered)
		add(model.LatencyMean, s.occupancy/s.served)
		add(model.BatchMean, s.served/s.visits)
	}
	return list
}

// latency reports whether every queue of the scope has a law of its waits.
func (s scope) latency() (_ curve.Latency, known bool) {
	law := &latencyLaw{}
	for _, q := range s.queues {
		if q.waits == nil {
			return curve.Latency{}, false
		}
		law.addQueue(q)
	}
	all := law.whole()
	return curve.Latency{
		Survival: func(x float64) float64 { return min(1, law.beyond(x)/all.weight) },
		Mean:     all.mean, Stddev: math.Sqrt(all.variance),
	}, all.weight > 0
}

// solution reports every scope. The figures that need the law of latency have a method of their own.
func (all cores) solution(ctx context.Context, solved [][]queueResult, method, lawMethod string, detail solver.Detail) (model.Solution, error) {
	var solution model.Solution
	// Scopes of one kind of queue, such as equal ports or equal cores, have the same law.
	byKind := map[*mixture][]model.Figure{}
	for _, s := range all.scopes(solved) {
		if err := ctx.Err(); err != nil {
			return model.Solution{}, err
		}
		solution.Figures = append(solution.Figures, s.means(method)...)
		var figures []model.Figure
		if len(s.queues) == 1 {
			figures = byKind[s.queues[0].waits]
		}
		if latency, known := s.latency(); known && figures == nil {
			figures = distributionFigures(latency, lawMethod, detail)
			if len(s.queues) == 1 {
				byKind[s.queues[0].waits] = figures
			}
			if detail.Tail && s.name == model.SystemScope {
				solution.Tail = latency.Tail()
			}
		}
		for _, f := range figures {
			f.Scope = s.name
			solution.Figures = append(solution.Figures, f)
		}
	}
	for c, share := range all.layout.LargestFlowShare {
		solution.Figures = append(solution.Figures,
			model.Figure{Scope: model.CoreScope(c), Metric: model.LargestFlowShare, Value: share, Method: model.Exact})
	}
	return solution, nil
}

func distributionFigures(latency curve.Latency, method string, detail solver.Detail) []model.Figure {
	figures := []model.Figure{{Metric: model.LatencyStddev, Value: latency.Stddev, Method: method}}
	for _, metric := range detail.Percentiles() {
		figures = append(figures, model.Figure{Metric: metric, Value: latency.ExceededBy(1 - metric.Level()), Method: method})
	}
	return figures
}
