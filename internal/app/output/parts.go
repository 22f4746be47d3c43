package output

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
)

// Best is the row's simulated figure if it has one, and else its value.
func (r Row) Best() Row {
	if !math.IsNaN(r.Simulated) && !r.IsSimulated() {
		r.Value, r.Method = r.Simulated, Simulation
	}
	return r
}

func (p Point) best(scope model.Scope, metric model.Metric) float64 {
	if r, found := p.Find(scope, metric); found {
		return r.Best().Value
	}
	return math.NaN()
}

// Parts lists the scopes of one kind, in the order of the rows.
func (p Point) Parts(kind model.ScopeKind) (scopes []model.Scope) {
	for _, r := range p.Rows {
		if r.Scope.Kind() == kind && (scopes == nil || scopes[len(scopes)-1] != r.Scope && !slices.Contains(scopes, r.Scope)) {
			scopes = append(scopes, r.Scope)
		}
	}
	return scopes
}

// LatencyShares gives each stage's part of all the time that packets spend in a pipeline: by Little's law, its
// throughput times its mean latency. What the stages leave is the pipeline's own delay. It is nil if a figure is missing.
func (p Point) LatencyShares() map[model.Scope]float64 {
	time := func(scope model.Scope) float64 {
		if throughput := p.best(scope, model.Throughput); throughput != 0 {
			return throughput * p.best(scope, model.LatencyMean)
		}
		return 0
	}
	shares, total := map[model.Scope]float64{}, 0.0
	for _, stage := range p.Parts(model.OfStage) {
		shares[stage] = time(stage)
		total += shares[stage]
	}
	if !(total > 0) {
		return nil
	}
	if whole := time(model.SystemScope); whole > total {
		total = whole
	}
	for stage := range shares {
		shares[stage] /= total
	}
	return shares
}

// Busiest returns the utilization of the busiest stage, or of a core that is hot: one that has a tenth more
// work than the mean of the cores, which it returns too.
func (p Point) Busiest() (busiest Row, mean float64, found bool) {
	const hot = 1.1
	parts := 0
	for _, r := range p.Rows {
		if kind := r.Scope.Kind(); r.Metric == model.Utilization && (kind == model.OfCore || kind == model.OfStage) {
			if r = r.Best(); parts == 0 || r.Value > busiest.Value {
				busiest = r
			}
			parts, mean = parts+1, mean+r.Value
		}
	}
	mean /= float64(parts)
	return busiest, mean, parts > 1 && (busiest.Scope.Kind() == model.OfStage || busiest.Value > hot*mean)
}

// Share writes a part of a whole: "7.5%".
func Share(part float64) string {
	const least = 0.001
	if part > 0 && part < least {
		return "<0.1%"
	}
	return units.Digits(math.Round(1000*part)/10, 3) + "%"
}

// Remarks point to what stands out among a point's cores or stages, and in its timeline.
func (p Point) Remarks() (out Text) {
	busiest, mean, found := p.Busiest()
	bottleneck := slices.IndexFunc(p.Rows, func(r Row) bool { return r.Metric == model.BottleneckLoad })
	switch flow := p.best(busiest.Scope, model.LargestFlowShare); {
	case bottleneck >= 0:
		out.Line("The bottleneck is %s, which is offered %s of what it can carry.%s", p.Rows[bottleneck].Scope, Share(p.Rows[bottleneck].Value), p.slowestStage())
	case !found:
	case busiest.Scope.Kind() == model.OfStage:
		out.Line("The busiest stage is %s (%s).%s", busiest.Scope, Share(busiest.Value), p.slowestStage())
	case flow > 0:
		out.Line("%s is hot: %s busy, where the mean of the cores is %s. Its largest flow makes %s of its load, and stays on one core however many there are.",
			busiest.Scope, Share(busiest.Value), Share(mean), Share(flow))
	default:
		out.Line("%s is hot: %s busy, where the mean of the cores is %s.", busiest.Scope, Share(busiest.Value), Share(mean))
	}
	return append(out, p.lossesOverTime()...)
}

func (p Point) slowestStage() string {
	shares := p.LatencyShares()
	if len(shares) < 2 {
		return ""
	}
	slowest := slices.MaxFunc(p.Parts(model.OfStage), func(a, b model.Scope) int { return cmp.Compare(shares[a], shares[b]) })
	return fmt.Sprintf(" The largest share of the latency lies in %s (%s).", slowest, Share(shares[slowest]))
}
