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

// Interval maps the interval for the distribution function at the quantile back through that function
// (Woodruff's method), with the given multiple of the standard error. It reports false if the upper end
// lies beyond every value seen.
func (t *Tails) Interval(level, multiple float64) (low, high float64, bounded bool) {
	centre, _ := t.locate(level)
	margin := multiple * t.errorAround(centre)
	end := func(level, edge float64) float64 {
		bucket, fraction := t.locate(level)
		if !t.smooth(bucket) {
			fraction = edge
		}
		return within(bucket, fraction)
	}
	return end(level-margin, 0), end(level+margin, 1), (1-level-margin)*t.all.count >= 1 || margin == 0
}

// Score is how many standard errors the data lie from having their quantile at the given value.
// Anything within the value's own bucket is given the benefit of the doubt.
func (t *Tails) Score(level, value float64) float64 {
	const rounding = 1e-9
	low, high := Bucket(max(1, value*(1-rounding))), Bucket(max(1, value*(1+rounding)))
	from, _ := t.share(low)
	beyond, _ := t.share(high + 1)
	// Without the first term, equal replications of a periodic system would count a packet at the window's edge as proof.
	miss := max(1-level-from, beyond-(1-level)) - 2*t.replications/t.all.count
	if miss <= 0 {
		return 0
	}
	centre, _ := t.locate(level)
	onePacket := math.Sqrt(t.replications) / t.all.count // replications can agree to the packet by chance
	return miss / max(t.errorAround(centre), t.errorAround(low), t.errorAround(high), onePacket)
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
