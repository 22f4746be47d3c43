package fit

import (
	"math"
	"slices"
)

// maxLayers gives 16 states: few enough to paste, and for the solvers.
const maxLayers = 4

// layer is a switch that multiplies the rate by a high or a low factor, of mean 1, on a time scale of its
// own. A multi-scale MMPP is the product of independent layers, as in Calvet and Fisher, "How to Forecast
// Long-Run Volatility: Regime Switching and the Estimation of Multifractal Processes". Time is in mean gaps.
type layer struct {
	share     float64 // of the time that it is high
	high, low float64
	speed     float64 // the sum of its two switching rates
}

// bounds holds each of a layer's parameters between two logarithms: of the odds of being high, of high/low − 1,
// and of 1/speed. The optimiser's free numbers map into them.
type bounds [3]struct{ from, to float64 }

func newBounds(packets int) bounds {
	// A swing slower than a tenth of the trace looks the same to every probe, and only makes simulations slow to settle.
	slowest := min(float64(packets)/10, 50_000)
	return bounds{{-9, 4}, {-4, 12}, {math.Log(0.01), math.Log(slowest)}}
}

func (b bounds) layers(x []float64) (layers []layer) {
	for free := range slices.Chunk(x, len(b)) {
		var v [len(b)]float64
		for i, limit := range b {
			half := (limit.to - limit.from) / 2
			v[i] = math.Exp(limit.from + half + half*math.Tanh(free[i]/half))
		}
		share, ratio := v[0]/(1+v[0]), 1+v[1]
		low := 1 / (share*ratio + 1 - share)
		layers = append(layers, layer{share, ratio * low, low, 1 / v[2]})
	}
	return layers
}

// free is the optimiser's numbers for a layer.
func (b bounds) free(odds, ratio, timeScale float64) (x []float64) {
	for i, v := range []float64{odds, ratio - 1, timeScale} {
		half := (b[i].to - b[i].from) / 2
		x = append(x, half*math.Atanh(min(max((math.Log(v)-b[i].from-half)/half, -0.9), 0.9)))
	}
	return x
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
func dispersion(layers []layer, window float64) float64 {
	index := 1.0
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
