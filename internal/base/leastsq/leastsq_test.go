package leastsq

import (
	"math"
	"testing"
)

func TestRosenbrocksValley(t *testing.T) {
	s := Problem{Size: 2, Residuals: func(dst, x []float64) {
		if dst[0], dst[1] = 10*(x[1]-x[0]*x[0]), 1-x[0]; x[1] < -1 { // where a full step would land
			dst[0] = math.NaN()
		}
	}}.Minimize([]float64{-1.2, 1})
	if !(math.Abs(s.X[0]-1) < 1e-5 && math.Abs(s.X[1]-1) < 1e-5) {
		t.Errorf("got %v, want the minimum at (1, 1)", s)
	}
}
