package irq

import (
	"math"

	"github.com/pktq/pktq/analytic/internal/series"
)

// factor is one term of P(X=x, Φ=k) = Σ sizes(x)·idle(k).
type factor struct {
	sizes, idle series.Series
}

// factorize writes a branch's joint law as a short sum of products. Memoryless gaps need one. Otherwise
// the idle time changes smoothly with the batch size, so that a few suffice; but those have both signs,
// and unless that is allowed every size gets its own.
func factorize(idle []series.Series, signed bool) []factor {
	var bySize []factor
	for x, row := range idle {
		if mass := row.Sum(); mass > 0 {
			bySize = append(bySize, factor{series.Point(x, mass), row.Scale(1 / mass)})
		}
	}
	if single, ok := merge(bySize); ok {
		return []factor{single}
	}
	if !signed {
		return bySize
	}
	return orthogonalize(bySize)
}

// merge returns one factor if all sizes have the same idle time.
func merge(bySize []factor) (factor, bool) {
	var all factor
	for _, f := range bySize {
		all.sizes.Add(1, f.sizes)
		all.idle.Add(f.sizes.Sum(), f.idle)
	}
	all.idle = all.idle.Scale(1 / all.sizes.Sum())
	for _, f := range bySize {
		allowed := 1e-12 + 1e4*negligible/f.sizes.Sum()
		for i, mass := range all.idle.P {
			if math.Abs(f.idle.At(all.idle.First+i)-mass) > allowed {
				return factor{}, false
			}
		}
	}
	return all, true
}

// orthogonalize is Gram–Schmidt with pivoting. It uses up its argument.
func orthogonalize(bySize []factor) []factor {
	var factors []factor
	for range bySize {
		var pivot series.Series
		worst := 1.0
		for _, f := range bySize {
			// Rare sizes count for more than their probability, since they cause the rare losses.
			mass := f.sizes.Sum()
			if miss := math.Sqrt(f.idle.Dot(f.idle)) / (1e-13 + 1e-13/math.Sqrt(mass)); miss > worst {
				pivot, worst = f.idle, miss
			}
		}
		if pivot.Empty() {
			break
		}
		next := factor{idle: pivot.Scale(1 / math.Sqrt(pivot.Dot(pivot)))}
		for i, f := range bySize {
			share := f.idle.Dot(next.idle)
			next.sizes.Add(share, f.sizes)
			bySize[i].idle.Add(-share, next.idle)
		}
		factors = append(factors, next)
	}
	return factors
}
