package fit

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sort"
)

const (
	leastBursts = 50
	// largestZipf bounds the work of the fit. Longer trains are not bursts in any useful sense.
	largestZipf = 1 << 14
)

// Bursts describes the runs of packets whose gaps are at most Threshold.
type Bursts struct {
	Threshold float64 // seconds
	Reason    string  // how the threshold was chosen
	Count     int
	Mean      float64
	Largest   int
	Zipf      *Zipf // nil if the bursts are too few, or all single packets

	counts map[int]int // of each size
}

// Zipf is a law P(size = j) ∝ j^−Exponent on 1..Max, fitted to the sizes of bursts.
type Zipf struct {
	Max      int
	Exponent float64
	// Distance is the largest difference between the fitted and the measured distribution function
	// (Kolmogorov–Smirnov). Chance alone keeps it below Critical in at least 95% of traces.
	Distance, Critical float64
}

// defaultThreshold is the spacing of back-to-back packets if the trace shows one: a shortest gap, well
// below the mean, that many packets share. Otherwise it is a tenth of the mean gap.
func defaultThreshold(gaps []float64, rate float64) (threshold float64, reason string) {
	const sampled = 100_000
	sample := slices.Sorted(slices.Values(gaps[:min(len(gaps), sampled)]))
	shortest := sample[len(sample)/100]
	sharing := sort.SearchFloat64s(sample, math.Nextafter(1.1*shortest, math.Inf(1)))
	if sharing > len(sample)/10 && 1.1*shortest*rate < 0.95 {
		return 1.1 * shortest, "the spacing of back-to-back packets"
	}
	return 0.1 / rate, "a tenth of the mean gap"
}

func findBursts(gaps []float64, rate float64, threshold *float64) Bursts {
	b := Bursts{Reason: "as asked"}
	if threshold != nil {
		b.Threshold = *threshold
	} else {
		b.Threshold, b.Reason = defaultThreshold(gaps, rate)
	}
	counts, size := map[int]int{}, 1
	for _, gap := range gaps {
		if gap > b.Threshold {
			counts[size]++
			b.Count, size = b.Count+1, 0
		}
		size++
	}
	counts[size]++
	b.Count++
	sizes := slices.Sorted(maps.Keys(counts))
	b.counts = counts
	b.Mean, b.Largest = float64(len(gaps)+1)/float64(b.Count), sizes[len(sizes)-1]
	if b.Count >= leastBursts && b.Largest > 1 {
		b.Zipf = fitZipf(sizes, counts, b.Count)
	}
	return b
}

// fitZipf finds the exponent by maximum likelihood. The largest size seen would be the likeliest Max, but two
// bursts that happen to touch would set it, so a smaller one is taken if it fits clearly better.
func fitZipf(sizes []int, counts map[int]int, bursts int) (best *Zipf) {
	const mostTried = 64
	var tried []int
	for i, beyond := len(sizes)-1, 0; i >= 0 && beyond <= bursts/20; i-- {
		if sizes[i] > 1 && sizes[i] <= largestZipf {
			tried = append(tried, sizes[i])
		}
		beyond += counts[sizes[i]]
	}
	critical := 1.358 / math.Sqrt(float64(bursts))
	var largest *Zipf
	for i := 0; i < len(tried); i += 1 + len(tried)/mostTried {
		z := &Zipf{Max: tried[i], Exponent: zipfExponent(sizes, counts, tried[i]), Critical: critical}
		total, _ := zipfSums(z.Max, z.Exponent)
		for size, apart := 1, 0.0; size <= z.Max; size++ {
			apart += math.Pow(float64(size), -z.Exponent)/total - float64(counts[size])/float64(bursts)
			z.Distance = max(z.Distance, math.Abs(apart))
		}
		if largest = cmp.Or(largest, z); best == nil || z.Distance < best.Distance {
			best = z
		}
	}
	if best != nil && (largest.Distance <= critical || largest.Distance < 2*best.Distance) {
		return largest
	}
	return best
}

// zipfSums returns Σ j^−exponent, and the mean of ln j under the law.
func zipfSums(largest int, exponent float64) (total, meanLog float64) {
	for j := 1; j <= largest; j++ {
		log := math.Log(float64(j))
		weight := math.Exp(-exponent * log)
		total, meanLog = total+weight, meanLog+weight*log
	}
	return total, meanLog / total
}

// zipfExponent gives the law the mean of ln size that the bursts up to largest have, to 3 decimals.
func zipfExponent(sizes []int, counts map[int]int, largest int) float64 {
	const steps, perUnit = 30_000, 1000.0
	sum, n := 0.0, 0.0
	for _, size := range sizes[:sort.SearchInts(sizes, largest+1)] {
		sum, n = sum+float64(counts[size])*math.Log(float64(size)), n+float64(counts[size])
	}
	return float64(sort.Search(steps, func(step int) bool {
		_, meanLog := zipfSums(largest, (float64(step)+0.5)/perUnit)
		return meanLog <= sum/n
	})) / perUnit
}
