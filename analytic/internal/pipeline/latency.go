package pipeline

import (
	"math"
	"slices"

	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/sketch"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
)

// latency adds up a packet's stays as if they were independent.
func (n *network) latency() (curve.Latency, error) {
	w := n.wholeWay()
	b := sketch.NewBuilder(w.latency / w.delivered / 100)
	stays, ways := map[*stage]sketch.Law{}, map[string]sketch.Law{model.Out: sketch.Constant(0)}
	for _, s := range slices.Backward(n.stages) {
		if s.offered == nil {
			continue
		}
		if len(s.solved.Tail) == 0 {
			return curve.Latency{}, solver.Unsupported("has none for stage %s", s.Name)
		}
		visit := visitLaw(s.solved)
		if stays[s] = visit; s.returning() > 0 {
			again := b.Sum(b.Sum(visit, visit), stays[s.handler])
			b.AddLaw(1-s.returning(), visit)
			b.AddLaw(s.returning(), again)
			stays[s] = b.Take()
		}
		for _, route := range s.routes() {
			b.AddLaw(s.completes()*route.Share, ways[route.To])
		}
		ways[s.Name] = b.Sum(stays[s], b.Take())
	}
	latency := ways[n.stages[0].Name].Latency()
	latency.Method, latency.StddevMethod = decomposition, decomposition
	return latency, nil
}

// visitLaw cuts a stage's latency distribution at its quantiles, and gives it the stage's mean.
func visitLaw(solved model.Solution) (law sketch.Law) {
	const pieces, last = 80, 1e-9
	mean := value(solved, model.LatencyMean)
	tail := curve.Latency{Survival: curve.Through(solved), Mean: mean}
	from, above := tail.ExceededBy(1-1e-6), 1.0
	for i := 1; i <= pieces; i++ {
		part := float64(i) / pieces
		next := math.Pow(last, part*part)
		to := tail.ExceededBy(next)
		law, from, above = append(law, sketch.Uniform(above-next, from, to)), to, next
	}
	return law.Affine(mean/law.Whole().Mean, 0)
}
