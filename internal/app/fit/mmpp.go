package fit

import (
	"math"
	"slices"
)

// layer is a switch that multiplies the rate by a high or a low factor, of mean 1, on a time scale of its
// own. A multi-scale MMPP is the product of independent layers, as in Calvet and Fisher, "How to Forecast
// Long-Run Volatility: Regime Switching and the Estimation of Multifractal Processes". Time is in mean gaps.
type layer struct {
	share     float64 // of the time that it is high
	high, low float64
	speed     float64 // the sum of its two switching rates
}

// modulated is an MMPP of rate 1 whose packets come in bursts of geometric size.
type modulated struct {
	layers []layer
	burst  float64 // the mean
}

// peak is the rate of the busiest state.
func (m modulated) peak() float64 {
	peak := 1.0
	for _, l := range m.layers {
		peak *= l.high
	}
	return peak
}

// limits holds a parameter between two logarithms. The optimiser's free number maps into them.
type limits struct{ from, to float64 }

func (l limits) value(free float64) float64 {
	half := (l.to - l.from) / 2
	return math.Exp(l.from + half + half*math.Tanh(free/half))
}

func (l limits) free(value float64) float64 {
	half := (l.to - l.from) / 2
	return half * math.Atanh(min(max((math.Log(value)-l.from-half)/half, -0.9), 0.9))
}

// bounds are the limits of the mean burst less 1, and of each layer's odds of being high, high/low − 1 and 1/speed.
// The free numbers come in that order.
type bounds struct{ burst, odds, ratio, timeScale limits }

func newBounds(packets int) bounds {
	// A swing slower than a tenth of the trace looks the same to every probe, and only makes simulations slow to settle.
	slowest := min(float64(packets)/10, 50_000)
	return bounds{limits{-7, 6}, limits{-9, 4}, limits{-4, 10}, limits{math.Log(0.1), math.Log(slowest)}}
}

func (b bounds) slowest() float64 { return math.Exp(b.timeScale.to) }

func (b bounds) modulated(x []float64) modulated {
	return modulated{b.layers(x[1:]), 1 + b.burst.value(x[0])}
}

func (b bounds) layers(x []float64) (layers []layer) {
	for free := range slices.Chunk(x, 3) {
		odds, ratio := b.odds.value(free[0]), 1+b.ratio.value(free[1])
		share := odds / (1 + odds)
		low := 1 / (share*ratio + 1 - share)
		layers = append(layers, layer{share, ratio * low, low, 1 / b.timeScale.value(free[2])})
	}
	return layers
}

func (b bounds) freeBurst(mean float64) []float64 { return []float64{b.burst.free(mean - 1)} }

func (b bounds) freeLayer(odds, ratio, timeScale float64) []float64 {
	return []float64{b.odds.free(odds), b.ratio.free(ratio - 1), b.timeScale.free(timeScale)}
}

// expand gives the states of the product. Bit l of a state is set where layer l is low.
func expand(layers []layer) (rates []float64, switching [][]float64) {
	for state := range 1 << len(layers) {
		rate, row := 1.0, make([]float64, 1<<len(layers))
		for bit, l := range layers {
			if other := state ^ 1<<bit; other > state {
				rate, row[other] = rate*l.high, l.speed*(1-l.share)
			} else {
				rate, row[other] = rate*l.low, l.speed*l.share
			}
		}
		rates, switching = append(rates, rate), append(switching, row)
	}
	return rates, switching
}

// dispersion is the index of dispersion of counts in a window. The rate's autocovariance is
// Π(1 + variance·e^(−speed·t)) − 1, which is a sum of exponentials over the subsets of layers.
func (m modulated) dispersion(window float64) float64 {
	layers, index := m.layers, 2*m.burst-1
	for subset := 1; subset < 1<<len(layers); subset++ {
		variance, speed := 1.0, 0.0
		for bit, l := range layers {
			if subset>>bit&1 == 1 {
				variance, speed = variance*l.share*(1-l.share)*(l.high-l.low)*(l.high-l.low), speed+l.speed
			}
		}
		index += 2 * variance / speed * (1 + math.Expm1(-speed*window)/(speed*window))
	}
	return index
}
