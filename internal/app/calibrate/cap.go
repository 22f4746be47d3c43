package calibrate

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// nearCap is how far below a stated line rate a point still counts as capped.
	nearCap = 0.02
	// plateauWidth is the most by which points on one cap can differ.
	plateauWidth = 0.05
)

// findCap returns the throughput from which points are capped by the link, or +Inf.
func (r *Result) findCap(points []Point, lineRate float64) (from float64, err error) {
	throughputs := make([]float64, len(points))
	for i, p := range points {
		throughputs[i] = p.Throughput
	}
	slices.Sort(throughputs)
	top := throughputs[len(points)-1]
	var why string
	switch {
	case lineRate > 0 && top > lineRate*(1+nearCap):
		return 0, fmt.Errorf("%s was measured, which is above the line rate of %s; give the sum over all links", rate(top), rate(lineRate))
	case lineRate > 0:
		from, why = lineRate*(1-nearCap), "at the line rate of "+rate(lineRate)
	default:
		from, why = findPlateau(points, throughputs), "on a plateau near "+rate(top)+" that the CPU does not explain"
		if gigabits, limit := ethernetLimit(top); limit*(1-nearCap/2) < from && heldBack(points, limit*(1-nearCap/2)) {
			from, why = limit*(1-nearCap/2), fmt.Sprintf("at %s, the line rate of %g Gbit/s with 64-byte frames", rate(limit), gigabits)
		}
	}
	if capped := len(points) - len(below(points, from)); capped > 0 {
		r.note("set aside %d of %d points %s; --line-rate none keeps them", capped, len(points), why)
	}
	return from, nil
}

// ethernetLimit is the line rate of one or two common links that a throughput is within 1% of, or +Inf.
func ethernetLimit(throughput float64) (gigabits, limit float64) {
	const bitsOnWire = 8 * (64 + 20)
	for _, gigabits := range []float64{1, 2, 2.5, 5, 10, 20, 25, 40, 50, 80, 100, 200} {
		if limit := gigabits * 1e9 / bitsOnWire; math.Abs(throughput/limit-1) < nearCap/2 {
			return gigabits, limit
		}
	}
	return 0, math.Inf(1)
}

// heldBack reports whether the other points say that the CPU could have done more at one of those from the given
// throughput on. Where the others cannot say, several points at a line rate are no coincidence.
func heldBack(points []Point, from float64) bool {
	rest := below(points, from)
	if !severalBatches(rest) {
		return len(points)-len(rest) > 1
	}
	c, _ := leastSquares(rest)
	return slices.ContainsFunc(points, func(p Point) bool {
		return p.Throughput >= from && (c.perPacket <= 0 || c.throughput(p) > p.Throughput*(1+nearCap/2))
	})
}

// findPlateau finds a cap at any level, such as that of larger frames or of the PCIe bus. Throughput flattens
// at large batches anyway, so it takes the fastest points as capped only if min(CPU, cap) fits so much better
// than the CPU alone that chance would do it in 1 of 200 tables (an F test).
func findPlateau(points []Point, increasing []float64) (from float64) {
	const significance, mostTried = 0.005, 200
	n := len(points)
	from = math.Inf(1)
	if n < 4 {
		return from
	}
	_, plain := leastSquares(points)
	t := distuv.StudentsT{Sigma: 1, Nu: float64(n - 3)}.Quantile(1 - significance)
	best := (plain - 1e-8) / (1 + t*t/float64(n-3))
	for first := n - 1; first >= 2 && increasing[first] >= increasing[n-1]*(1-plateauWidth); first -= 1 + n/mostTried {
		rest := below(points, increasing[first])
		if !severalBatches(rest) {
			break
		}
		c, _ := leastSquares(rest)
		limit, sum := stat.Mean(increasing[len(rest):], nil), 0.0
		for _, p := range points {
			fitted := c.throughput(p)
			if fitted <= 0 || fitted > limit {
				fitted = limit
			}
			residual := p.Throughput/fitted - 1
			sum += residual * residual
		}
		if sum < best {
			best, from = sum, increasing[first]
		}
	}
	return from
}
