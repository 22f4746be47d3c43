package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/internal/base/units"
)

func tailCurves(points observations) [][]*observation {
	type name struct {
		*place
		source string
	}
	return groupBy(points, func(o *observation) name { return name{o.place, o.source} })
}

// trimTails ends each latency distribution where it leaves the plot, and a simulated one where its interval reaches 0.
func trimTails(points observations) (kept observations) {
	for _, curve := range tailCurves(points) {
		slices.SortStableFunc(curve, func(a, b *observation) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(b.Y, a.Y)) })
		if end := slices.IndexFunc(curve, func(o *observation) bool { return o.Y < leastShare }); end > 0 {
			if !curve[end].simulated {
				curve[end].Y = max(curve[end].Y, 0.99*leastShare) // so that a line ends at the axis, not short of it
				end++
			}
			curve = curve[:end]
		}
		if end := slices.IndexFunc(curve, func(o *observation) bool { return o.simulated && o.Low <= 0 }); end > 0 {
			curve = curve[:end]
		}
		kept = append(kept, curve...)
	}
	return kept
}

// tailAxis is linear, which makes an exponential tail straight, unless that would squeeze some curve.
func tailAxis(points observations) chart.Axis {
	const squeeze = 8
	axis := chart.Axis{Name: "latency", Dimension: units.Time, Scale: chart.Linear}
	shortest, longest, leastMedian := math.Inf(1), 0.0, math.Inf(1)
	for _, curve := range tailCurves(points) {
		end := curve[len(curve)-1].X
		shortest, longest = min(shortest, end), max(longest, end)
		if i := slices.IndexFunc(curve, func(o *observation) bool { return o.Y <= 0.5 && o.X > 0 }); i >= 0 {
			leastMedian = min(leastMedian, curve[i].X)
		}
	}
	if longest > squeeze*shortest || longest > 100*leastMedian {
		axis.Scale, axis.Least = chart.Log, leastMedian/4
	}
	return axis
}
