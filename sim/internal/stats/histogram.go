package stats

import "math"

// A bucket is a float64 cut to its exponent and nine bits, so each is at most 1/512 = 0.195% wide.
const (
	bucketShift = 52 - 9
	perStretch  = 4 << 9 // a histogram grows by four octaves at a time
)

// BucketWidth is the most by which two values of one bucket differ, as a part of either.
const BucketWidth = 1.0 / 512

// Bucket returns the bucket of a value above 0.
func Bucket(v float64) int { return int(math.Float64bits(v) >> bucketShift) }

// lowerEdge is the least value of a bucket.
func lowerEdge(bucket int) float64 { return math.Float64frombits(uint64(bucket) << bucketShift) }

// Histogram counts values in buckets of equal relative width. It covers only the range in use.
type Histogram struct {
	First  int     `json:"first"` // the bucket of Counts[0]
	Counts []int64 `json:"counts"`
}

// Cover makes room for a bucket.
func (h *Histogram) Cover(bucket int) {
	first, end := bucket/perStretch*perStretch, (bucket/perStretch+1)*perStretch
	if h.Counts == nil {
		h.First = first
	}
	first, end = min(first, h.First), max(end, h.First+len(h.Counts))
	if end-first > len(h.Counts) {
		counts := make([]int64, end-first)
		copy(counts[h.First-first:], h.Counts)
		h.First, h.Counts = first, counts
	}
}

// Trimmed is the same histogram without the empty buckets at its ends.
func (h Histogram) Trimmed() Histogram {
	for len(h.Counts) > 0 && h.Counts[0] == 0 {
		h.First, h.Counts = h.First+1, h.Counts[1:]
	}
	for len(h.Counts) > 0 && h.Counts[len(h.Counts)-1] == 0 {
		h.Counts = h.Counts[:len(h.Counts)-1]
	}
	return h
}

// Merge adds other's values.
func (h *Histogram) Merge(other Histogram) {
	if len(other.Counts) == 0 {
		return
	}
	h.Cover(other.First)
	h.Cover(other.First + len(other.Counts) - 1)
	counts := h.Counts[other.First-h.First:]
	for i, n := range other.Counts {
		counts[i] += n
	}
}
