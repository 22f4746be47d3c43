package dist

import "math"

// The exponential sampler follows Marsaglia and Tsang, "The Ziggurat Method for Generating Random
// Variables". The library versions take layer and position from the same 32 bits and reach the
// generator through an interface; this one has 53 bits for the position and is twice as fast.
const (
	zigguratLayers = 1024
	zigguratEdge   = 9.25616454426554368 // where the tail begins
	zigguratSteps  = 1 << 53             // positions across a layer
)

// zigguratCore is what nearly every draw needs of a layer, apart from the rest so that it stays in the cache.
type zigguratCore struct {
	inner int64   // positions below this lie wholly under the density
	width float64 // of one position
}

// zigguratHeights[i] and [i+1] are the density at layer i's outer and inner edge.
var zigguratCores, zigguratHeights = buildZiggurat()

func buildZiggurat() (cores [zigguratLayers]zigguratCore, heights [zigguratLayers + 1]float64) {
	area := (zigguratEdge + 1) * math.Exp(-zigguratEdge)
	outer, inner := zigguratEdge+1, zigguratEdge // the base layer stands for the tail too
	for i := range cores {
		cores[i], heights[i+1] = zigguratCore{int64(inner / outer * zigguratSteps), outer / zigguratSteps}, math.Exp(-inner)
		outer, inner = inner, max(0, -math.Log(area/inner+math.Exp(-inner)))
	}
	return cores, heights
}

// ExpFloat64 is exponential with mean 1.
func (r *Rand) ExpFloat64() float64 { return r.exponentialFrom(r.Uint64()) }

func (r *Rand) exponentialFrom(bits uint64) float64 {
	for {
		layer, position := bits%zigguratLayers, int64(bits>>11)
		core := &zigguratCores[layer]
		x, bottom, top := float64(position)*core.width, zigguratHeights[layer], zigguratHeights[layer+1]
		switch {
		case position < core.inner:
			return x
		case layer == 0:
			return zigguratEdge - math.Log(r.Float64())
		case isUnderDensity(x, bottom+r.Float64()*(top-bottom), float64(position-core.inner)*core.width, top):
			return x
		}
		bits = r.Uint64()
	}
}

// isUnderDensity reports whether y < e^−x, where x lies past a point at which the density has a known height. Two
// terms of the series lie below the density and three above, which nearly always spares the exponential.
func isUnderDensity(x, y, past, height float64) bool {
	const rounding = 1e-9
	below := height * (1 - past)
	return y < below*(1-rounding) || y < (below+height*past*past/2)*(1+rounding) && y < math.Exp(-x)
}

// fillExponential repeats the sampler's first test, which 99% of draws pass, in a loop that makes no call.
func (r *Rand) fillExponential(mean float64, dst []float64) {
	for len(dst) > 0 {
		n := r.fillCores(mean, dst)
		if n == len(dst) {
			return
		}
		dst[n], dst = r.exponentialFrom(r.state.output())*mean, dst[n+1:]
	}
}

// fillCores stops at the first draw that fails the test, and returns its index.
//
//go:noinline
func (r *Rand) fillCores(mean float64, dst []float64) (n int) {
	state := r.state
	for ; n < len(dst); n++ {
		state = state.next()
		bits := state.output()
		core, position := &zigguratCores[bits%zigguratLayers], int64(bits>>11)
		if position >= core.inner {
			break
		}
		dst[n] = float64(position) * core.width * mean
	}
	r.state = state
	return n
}
