package stats

import (
	"math"
	"slices"
	"sort"
)

// Tails pools the histograms of independent replications. For each bucket it keeps enough to give the
// share of values from there up, with a standard error, in memory that does not grow with their number.
type Tails struct {
	replications float64
	first        int
	from         []tailSums // from[i] is for the values in bucket first+i or above
	all          tailSums
}

// tailSums are sums over replications, of t, t² and t·n, for t values in the tail among n in all.
type tailSums struct{ count, squares, products float64 }

func (s *tailSums) add(t, n float64) {
	s.count += t
	s.squares += t * t
	s.products += t * n
}

// Add takes one replication.
func (t *Tails) Add(h Histogram) {
	t.replications++
	if len(h.Counts) == 0 {
		return
	}
	if t.from == nil {
		t.first = h.First
	}
	if h.First < t.first {
		t.from, t.first = append(slices.Repeat([]tailSums{t.all}, t.first-h.First), t.from...), h.First
	}
	offset := h.First - t.first
	t.from = append(t.from, make([]tailSums, max(0, offset+len(h.Counts)-len(t.from)))...)
	var total, tail int64
	for _, n := range h.Counts {
		total += n
	}
	for i := offset + len(h.Counts) - 1; i >= 0; i-- {
		if i >= offset {
			tail += h.Counts[i-offset]
		}
		t.from[i].add(float64(tail), float64(total))
	}
	t.all.add(float64(total), float64(total))
}

func (t *Tails) at(bucket int) tailSums {
	switch i := bucket - t.first; {
	case i < 0:
		return t.all
	case i < len(t.from):
		return t.from[i]
	}
	return tailSums{}
}

// share is the ratio estimate of the part of the values that lie in the bucket or above.
func (t *Tails) share(bucket int) (share, standardError float64) {
	s, r := t.at(bucket), t.replications
	share = s.count / t.all.count
	residual := s.squares - 2*share*s.products + share*share*t.all.squares
	return share, math.Sqrt(max(0, residual)*r/max(r-1, 1)) / t.all.count
}

func (t *Tails) count(bucket int) float64 { return t.at(bucket).count - t.at(bucket+1).count }

// locate returns the bucket in which the distribution function reaches the level, and how far into it.
func (t *Tails) locate(level float64) (bucket int, fraction float64) {
	above := min(max((1-level)*t.all.count*(1+1e-12), 0), t.all.count-0.5)
	bucket = t.first + sort.Search(len(t.from), func(i int) bool { return t.at(t.first+i+1).count <= above })
	return bucket, (t.at(bucket).count - above) / t.count(bucket)
}

// smooth reports whether the values in a bucket can be taken as spread evenly over it. If it stands out
// from its neighbours, they may all be one value, anywhere in it.
func (t *Tails) smooth(bucket int) bool {
	return t.count(bucket) <= 1.5*min(t.count(bucket-1), t.count(bucket+1))
}

func within(bucket int, fraction float64) float64 {
	return lowerEdge(bucket) + fraction*(lowerEdge(bucket+1)-lowerEdge(bucket))
}

// Quantile is the smallest value whose distribution function reaches the level. If values tend to be
// multiples of a grain, and the answer's bucket looks like one of those, that multiple is returned.
func (t *Tails) Quantile(level, grain float64) float64 {
	bucket, fraction := t.locate(level)
	value := within(bucket, fraction)
	if grain > 0 && !t.smooth(bucket) {
		if snapped := math.Round(value/grain) * grain; Bucket(max(snapped, 1)) == bucket {
			return snapped
		}
	}
	return value
}

// errorAround is the standard error of the distribution function at the edges of a bucket.
func (t *Tails) errorAround(bucket int) float64 {
	_, below := t.share(bucket)
	_, above := t.share(bucket + 1)
	return max(below, above)
}

// Interval holds the values at which the tail's share may be 1 − level, within the given multiple of its standard
// error (Woodruff's method). The share may be off by slack, and short by unseen as well. The upper end is +Inf
// if it lies beyond every value seen.
func (t *Tails) Interval(level, grain, multiple, slack, unseen float64) (low, high float64) {
	centre, _ := t.locate(level)
	margin := multiple * t.errorAround(centre)
	end := func(level, edge float64) float64 {
		bucket, fraction := t.locate(level)
		// A value or a few to each bucket look as smooth as a density does.
		perBucket := (lowerEdge(bucket+1) - lowerEdge(bucket)) / grain
		if !t.smooth(bucket) || perBucket >= 0.5 && perBucket < 100 {
			fraction = edge
		}
		return within(bucket, fraction)
	}
	upper := level + math.Hypot(margin, unseen) + slack
	// A run that missed the long episodes has a thin tail and a small error together. So a value is ruled out only
	// if its own share is too small, on the logarithmic scale.
	ruledOut := centre + 1 + sort.Search(t.first+len(t.from)-centre-1, func(i int) bool {
		share, standardError := t.share(centre + 1 + i)
		return share*math.Exp(multiple*standardError/share) < 1-level
	})
	high = max(end(upper, 1), lowerEdge(ruledOut-1))
	if (1-upper)*t.all.count < 1 && !t.endsAbruptly() {
		high = math.Inf(1)
	}
	// Likewise downwards, where the share is larger and so is its error.
	ruledIn := t.first + sort.Search(centre-t.first, func(i int) bool {
		share, standardError := t.share(t.first + i + 1)
		return share-multiple*standardError <= 1-level
	})
	return min(end(level-margin-slack, 0), lowerEdge(ruledIn+1)), high
}

// endsAbruptly reports whether the largest value is so common that it must be a limit.
func (t *Tails) endsAbruptly() bool {
	const mostError = 0.1
	share, standardError := t.share(t.first + len(t.from) - 1)
	return share*t.all.count*mostError*mostError >= 1 && standardError < mostError*share
}

// Point is one point of the complementary distribution function.
type Point struct {
	Value, Share, StandardError float64
}

// Points traces the tail in steps that look even on a plot, whether its probability axis is linear or logarithmic.
func (t *Tails) Points() []Point {
	const ratio, step, fewestValues = 0.8, 0.025, 10
	var points []Point
	next := 1.0
	for bucket := t.first; t.at(bucket).count >= fewestValues; bucket++ {
		share, standardError := t.share(bucket)
		if len(points) == 0 && t.count(bucket) > 0 || len(points) > 0 && share <= next {
			points = append(points, Point{lowerEdge(bucket), share, standardError})
			next = max(share*ratio, share-step)
		}
	}
	return points
}
