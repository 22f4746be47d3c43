package curve

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/pktq/pktq/model"
)

// Through returns the survival function that passes through a solution's tail and its system's percentiles.
// Between the points, and beyond the last, it falls exponentially.
func Through(s model.Solution) func(x float64) float64 {
	points := slices.Clone(s.Tail)
	for _, f := range s.Figures {
		if level := f.Metric.Level(); level > 0 && f.Scope == model.SystemScope {
			points = append(points, model.TailPoint{Latency: f.Value, Probability: 1 - level})
		}
	}
	slices.SortFunc(points, func(a, b model.TailPoint) int {
		return cmp.Or(cmp.Compare(a.Latency, b.Latency), cmp.Compare(b.Probability, a.Probability))
	})
	for i := 1; i < len(points); i++ {
		points[i].Probability = min(points[i].Probability, points[i-1].Probability)
	}
	last := len(points) - 1
	return func(x float64) float64 {
		next := sort.Search(len(points), func(i int) bool { return points[i].Latency > x })
		if next == 0 {
			return 1
		}
		from, to := points[next-1], points[min(next, last)]
		if next > last {
			from = points[max(0, last-10)]
		}
		along := (x - from.Latency) / (to.Latency - from.Latency)
		switch {
		case next > last && (to.Probability == 0 || to.Probability == from.Probability):
			return 0
		case to.Probability == 0:
			return from.Probability * (1 - along)
		}
		return from.Probability * math.Pow(to.Probability/from.Probability, along)
	}
}
