package dist

import "math"

// The exponential sampler follows Marsaglia and Tsang, "The Ziggurat Method for Generating Random
// Variables". The library versions take layer and position from the same 32 bits and reach the
// generator through an interface; this one has 53 bits for the position and is twice as fast.
const (
	zigguratLayers = 256
	zigguratEdge   = 7.69711747013104972 // where the tail begins
	zigguratSteps  = 1 << 53             // positions across a layer
)

type zigguratLayer struct {
	inner       int64   // positions below this lie wholly under the density
	width       float64 // of one position
	bottom, top float64 // the density at the layer's outer and inner edge
}

var ziggurat = buildZiggurat()

func buildZiggurat() (layers [zigguratLayers]zigguratLayer) {
	area := (zigguratEdge + 1) * math.Exp(-zigguratEdge)
	outer, inner := zigguratEdge+1, zigguratEdge // the base layer stands for the tail too
	for i := range layers {
		layers[i] = zigguratLayer{
			inner:  int64(inner / outer * zigguratSteps),
			width:  outer / zigguratSteps,
			bottom: math.Exp(-outer),
			top:    math.Exp(-inner),
		}
		outer, inner = inner, max(0, -math.Log(area/inner+math.Exp(-inner)))
	}
	return layers
}

// ExpFloat64 is exponential with mean 1.
func (r *Rand) ExpFloat64() float64 { return r.exponentialFrom(r.source.Uint64()) }

func (r *Rand) exponentialFrom(bits uint64) float64 {
	for {
		layer, position := &ziggurat[uint8(bits)], int64(bits>>11)
		x := float64(position) * layer.width
		switch {
		case position < layer.inner:
			return x
		case uint8(bits) == 0:
			return zigguratEdge - math.Log(r.Float64())
		case layer.bottom+r.Float64()*(layer.top-layer.bottom) < math.Exp(-x):
			return x
		}
		bits = r.source.Uint64()
	}
}

// fillExponential repeats the sampler's first test in line, which spares 98% of draws a call.
func (r *Rand) fillExponential(mean float64, dst []float64) {
	for i := range dst {
		bits := r.source.Uint64()
		layer, position := &ziggurat[uint8(bits)], int64(bits>>11)
		if position < layer.inner {
			dst[i] = float64(position) * layer.width * mean
		} else {
			dst[i] = r.exponentialFrom(bits) * mean
		}
	}
}
