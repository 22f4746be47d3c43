// Package pipeline solves [model.Pipeline] stage by stage, each by the solver of its own model.
// docs/pipeline-solver.md has the derivation.
package pipeline

import (
	"context"
	"slices"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// decomposition names the approximate method, and labels its figures.
const decomposition = "decomposition"

// StageSolver solves a stage as a system of its own, by the method named or else by the best.
type StageSolver func(ctx context.Context, stage model.System, method string, detail solver.Detail) (model.Solution, error)

// Methods are the solvers, the most accurate first.
func Methods(solveStage StageSolver) []solver.Method[*model.Pipeline] {
	method := func(name string) solver.Method[*model.Pipeline] {
		return solver.Method[*model.Pipeline]{Name: name, Solve: func(ctx context.Context, p *model.Pipeline, detail solver.Detail) (model.Solution, error) {
			n := newNetwork(p, solveStage, name == model.Exact, detail)
			if n.exact {
				if err := n.needProductForm(); err != nil {
					return model.Solution{}, err
				}
			}
			if err := n.solve(ctx); err != nil {
				return model.Solution{}, err
			}
			return n.solution(), nil
		}}
	}
	return []solver.Method[*model.Pipeline]{method(model.Exact), method(decomposition)}
}

// needProductForm accepts a Jackson network. Its exits are Poisson streams, so a stage that only they feed, and
// that feeds nothing, may be of any kind.
func (n *network) needProductForm() error {
	if a := n.pipeline.Arrivals; len(n.stages) > 1 && (!a.IsPoisson() || a.MeanBurst() > 1) {
		return solver.Unsupported("needs Poisson arrivals of single packets")
	}
	for _, s := range n.stages {
		c, ok := s.System.(*model.Controller)
		switch {
		case s.Miss.IdleTimeout > 0:
			return solver.Unsupported("needs misses by a share, and stage %s has a flow table", s.Name)
		case s.isLast():
		case !ok || !c.Lossless() || !dist.IsExponential(c.Service) || c.PerByte > 0:
			return solver.Unsupported("needs stage %s to be a controller with exponential service and unlimited capacity", s.Name)
		}
	}
	return nil
}

// isLast reports whether every packet that the stage serves leaves the pipeline.
func (s *stage) isLast() bool {
	return s.handler == nil && !s.handlesMisses && !slices.ContainsFunc(s.Next, func(r model.Route) bool { return r.To != model.Out })
}
