// Package calibrate estimates a polling forwarder's cycle costs from its saturation throughput, which is
// frequency / (per-packet cycles + per-call cycles / batch) (Li, Ren and Yang, "Modeling and Analyzing the
// Performance of High-Speed Packet I/O", Eq. 19).
package calibrate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pktq/pktq/internal/base/units"
)

// Options adjust the estimate.
type Options struct {
	// LineRate is the most packets per second that the link carries. With 0 a cap is looked for in the
	// measurements; with +Inf every point is kept.
	LineRate   float64
	Confidence float64 // of the intervals, such as 0.95
}

// Estimate is a cost in cycles. Low and High are set only if the [Result] has intervals.
type Estimate struct {
	Value, Low, High float64
}

// Residual compares a measurement with the fitted costs.
type Residual struct {
	Point
	Fitted float64 // packets per second, were there no link
	Error  float64 // Throughput / Fitted − 1
	Capped bool    // the link set the throughput, so the point was left out
}

// Result is the costs that explain the measurements best.
type Result struct {
	PerPacket, Call Estimate
	HasIntervals    bool
	MaxError        float64    // the largest relative error of a point that was used
	Residuals       []Residual // in the order of the measurements
	Notes           []string

	confidence float64
}

func (r *Result) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// costs are cycles per packet and per call.
type costs struct{ perPacket, call float64 }

func (c costs) throughput(p Point) float64 {
	return p.Frequency / (c.perPacket + c.call/float64(p.Batch))
}

func rate(v float64) string { return units.Quantity{Value: v, Dimension: units.Rate}.Text(4) }

// Fit estimates the costs by least squares on the relative error of throughput.
func Fit(points []Point, o Options) (*Result, error) {
	if !severalBatches(points) {
		return nil, errors.New("the per-packet and per-call costs can be told apart only with two batch sizes or more; measure at batches such as 1, 4, 16 and 64")
	}
	r := &Result{confidence: o.Confidence}
	from, err := r.findCap(points, o.LineRate)
	if err != nil {
		return nil, err
	}
	used := below(points, from)
	if !severalBatches(used) {
		return nil, fmt.Errorf("the link caps the throughput from %s, which leaves fewer than two batch sizes; "+
			"measure at smaller batches or a lower CPU frequency, or keep every point with --line-rate none", rate(from))
	}
	c, sum := leastSquares(used)
	if c.perPacket <= 1e-9*c.call {
		return nil, errors.New("throughput grows at least in proportion to the batch, which leaves no cost per packet; check the columns, and measure larger batches too")
	}
	r.PerPacket.Value, r.Call.Value = c.perPacket, c.call
	r.setIntervals(used, sum)
	for _, p := range points {
		residual := Residual{p, c.throughput(p), p.Throughput/c.throughput(p) - 1, p.Throughput >= from}
		if r.Residuals = append(r.Residuals, residual); !residual.Capped {
			r.MaxError = max(r.MaxError, math.Abs(residual.Error))
		}
	}
	if c.call == 0 {
		r.note("throughput does not grow with the batch, so the per-call cost is put at 0; check that the CPU, not the link or the generator, was the limit")
	}
	if r.MaxError > 0.2 {
		r.note("a point is %.0f%% from the fit, so two costs describe this forwarder poorly; memory stalls and cache misses do not scale with the clock or the batch", 100*r.MaxError)
	}
	return r, nil
}

func severalBatches(points []Point) bool {
	return slices.ContainsFunc(points, func(p Point) bool { return p.Batch != points[0].Batch })
}

func below(points []Point, throughput float64) []Point {
	return slices.DeleteFunc(slices.Clone(points), func(p Point) bool { return p.Throughput >= throughput })
}

// regressors turns Throughput / Fitted, which is linear in the costs, into a straight line: cycles per packet
// against 1/batch, with weights that make the errors relative.
func regressors(points []Point) (inverseBatch, cycles, weights []float64) {
	for _, p := range points {
		spent := p.Frequency / p.Throughput
		inverseBatch, cycles, weights = append(inverseBatch, 1/float64(p.Batch)), append(cycles, spent), append(weights, 1/(spent*spent))
	}
	floats.Scale(float64(len(points))/floats.Sum(weights), weights) // gonum takes weights for counts
	return inverseBatch, cycles, weights
}

// leastSquares returns the costs and their sum of squared relative errors. A call never costs less than nothing.
func leastSquares(points []Point) (c costs, sum float64) {
	inverseBatch, cycles, weights := regressors(points)
	if c.perPacket, c.call = stat.LinearRegression(inverseBatch, cycles, weights, false); c.call < 1e-9*c.perPacket {
		c = costs{stat.Mean(cycles, weights), 0}
	}
	for _, p := range points {
		sum += math.Pow(p.Throughput/c.throughput(p)-1, 2)
	}
	return c, sum
}

// setIntervals uses Student's t, and so takes the relative errors as independent and alike in size.
func (r *Result) setIntervals(points []Point, sum float64) {
	freedom := float64(len(points) - 2)
	if r.HasIntervals = freedom > 0; !r.HasIntervals {
		r.note("no intervals: two costs fit two points exactly, so measure a third batch size")
		return
	}
	inverseBatch, cycles, weights := regressors(points)
	mean, spread := stat.PopMeanVariance(inverseBatch, weights)
	meanVariance := sum / freedom * weights[0] * cycles[0] * cycles[0] / float64(len(points))
	t := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile((1 + r.confidence) / 2)
	r.PerPacket.widen(t * math.Sqrt(meanVariance*(1+mean*mean/spread)))
	r.Call.widen(t * math.Sqrt(meanVariance/spread))
}

func (e *Estimate) widen(half float64) { e.Low, e.High = max(0, e.Value-half), e.Value+half }
