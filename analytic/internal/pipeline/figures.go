package pipeline

import (
	"cmp"
	"slices"

	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/model"
)

func (n *network) method() string {
	if n.exact {
		return model.Exact
	}
	return decomposition
}

func (n *network) solution() model.Solution {
	solution := model.Solution{Figures: n.means()}
	if !n.detail.MeansOnly {
		latency, err := n.latency()
		solution, _ = curve.Attach(solution, latency, err, n.detail) // it fails only with a law that can fail
	}
	bottleneck := slices.MaxFunc(n.stages, func(a, b *stage) int { return cmp.Compare(a.load(), b.load()) })
	for _, listed := range n.pipeline.Stages {
		s := n.byName[listed.Name]
		solution.Figures = append(solution.Figures, n.stageFigures(s)...)
		if s == bottleneck {
			solution.Figures = append(solution.Figures,
				model.Figure{Scope: model.Scope(s.Name), Metric: model.BottleneckLoad, Value: s.load(), Method: n.method()})
		}
		for _, w := range s.solved.Notices {
			solution.Warn(w.Kind, "stage %s: %s", s.Name, w.Text)
		}
	}
	return solution
}

func (s *stage) load() float64 {
	if s.offered == nil {
		return 0
	}
	return s.offered.Load()
}

// stageFigures keep their own labels where the stage was solved with its true traffic.
func (n *network) stageFigures(s *stage) (figures []model.Figure) {
	scope := model.Scope(s.Name)
	if s.offered == nil {
		for _, metric := range []model.Metric{model.Throughput, model.Utilization, model.OccupancyMean} {
			figures = append(figures, model.Figure{Scope: scope, Metric: metric, Method: model.Exact})
		}
	}
	c, _ := s.System.(*model.Controller)
	for _, f := range s.solved.Figures {
		if f.Scope != model.SystemScope || f.Metric == model.KSDistance {
			continue
		}
		// Under a slowdown a stay depends on later arrivals, which are not Poisson on a loop.
		ofLaw := f.Metric.Level() > 0 || f.Metric == model.LatencyStddev
		onLoop := (s.handler != nil || s.handlesMisses) && c != nil && c.SlowsDown()
		known := s.takesArrivals() || n.exact && (!ofLaw || !onLoop) ||
			f.Metric == model.SaturationThroughput || f.Metric == model.Loss && s.System.Lossless() && f.Value == 0
		if f.Scope = scope; !known {
			f.Method = decomposition
		}
		figures = append(figures, f)
	}
	return figures
}

// way is what lies ahead of a packet that enters a stage.
type way struct {
	lost      float64 // kept apart from delivered, so that a tiny loss keeps its digits
	delivered float64
	latency   float64 // the mean of those delivered, times their share
}

// drops is 1 − completes.
func (s *stage) drops() float64 {
	loss := value(s.solved, model.Loss)
	if s.handler == nil {
		return loss
	}
	return loss + s.admits()*s.missing*(s.handler.drops()+s.handler.completes()*loss)
}

// returning is the share of those that get through the stage that have missed.
func (s *stage) returning() float64 {
	if s.handler == nil || s.completes() == 0 {
		return 0
	}
	return s.admits() * s.missing * s.handler.completes() * s.admits() / s.completes()
}

// stay is the mean time of those that get through the stage.
func (s *stage) stay() float64 {
	visit := value(s.solved, model.LatencyMean)
	if s.handler == nil {
		return visit
	}
	return visit + s.returning()*(s.handler.stay()+visit)
}

func (s *stage) routes() []model.Route {
	if len(s.Next) == 0 {
		return []model.Route{{To: model.Out, Share: 1}}
	}
	return s.Next
}

func (n *network) wholeWay() way {
	ways := map[string]way{model.Out: {delivered: 1}}
	for _, s := range slices.Backward(n.stages) {
		w := way{lost: s.drops()}
		for _, route := range s.routes() {
			share, next := s.completes()*route.Share, ways[route.To]
			w.lost, w.delivered = w.lost+share*next.lost, w.delivered+share*next.delivered
			w.latency += share * (next.latency + next.delivered*s.stay())
		}
		ways[s.Name] = w
	}
	return ways[n.stages[0].Name]
}

// label is the method of a figure that sums up the stages' figures of a metric.
func (n *network) label(metric model.Metric) string {
	for _, s := range n.stages {
		if f, found := s.solved.Find(model.SystemScope, metric); n.exact && found && f.Method != model.Exact {
			return f.Method
		}
	}
	return n.method()
}

func (n *network) means() []model.Figure {
	var busy, servers, occupancy float64
	for _, s := range n.stages {
		count := float64(serversOf(n.pipeline.AtStage(s.index, s.in.rate)))
		busy, servers = busy+count*value(s.solved, model.Utilization), servers+count
		occupancy += value(s.solved, model.OccupancyMean)
	}
	figure := func(metric model.Metric, value float64) model.Figure {
		return model.Figure{Scope: model.SystemScope, Metric: metric, Value: value, Method: n.label(metric)}
	}
	w := n.wholeWay()
	loss, latency := figure(model.Loss, w.lost), figure(model.LatencyMean, w.latency/w.delivered)
	switch lossless := n.pipeline.Lossless(); {
	case lossless && w.lost == 0:
		loss.Method = model.Exact
	case !lossless && len(n.stages) > 1: // the packets that a last stage drops need not have had the mean latency so far
		latency.Method = decomposition
	}
	return []model.Figure{
		figure(model.Throughput, n.pipeline.Arrivals.Rate()*w.delivered), loss,
		figure(model.Utilization, busy/servers), figure(model.OccupancyMean, occupancy), latency,
	}
}
