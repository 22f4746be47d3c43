package analytic

import (
	"context"
	"errors"

	"github.com/pktq/pktq/analytic/internal/pipeline"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
)

func init() { register(pipeline.Methods(solveStage)) }

func solveStage(ctx context.Context, stage model.System, method string, detail solver.Detail) (model.Solution, error) {
	levels := make([]float64, len(detail.Extra))
	for i, metric := range detail.Extra {
		levels[i] = metric.Level()
	}
	solution, err := Solve(ctx, stage, Options{Method: method, MeansOnly: detail.MeansOnly, Tail: detail.Tail, Percentiles: AtLevels(levels...)})
	if refusal, ok := errors.AsType[*UnsupportedError](err); ok {
		err = solver.Unsupported("%s", refusal.Reason)
	}
	return solution, err
}
