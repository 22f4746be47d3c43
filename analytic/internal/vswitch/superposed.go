package vswitch

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/pktq/pktq/analytic/internal/quadrature"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/model/dist"
)

// renewalCounts tells how many events of a renewal process fall in a window that starts at a random instant.
// Its unit of time is the mean gap.
type renewalCounts struct {
	step, horizon float64
	scv           float64
	short         [][]float64 // short[n][i] = E[(i·step − the sum of n gaps)⁺]
}

func newRenewalCounts(ctx context.Context, gap dist.Distribution) (*renewalCounts, error) {
	const points, mostEvents = 2048, 1024
	r := &renewalCounts{scv: gap.Variance() / (gap.Mean() * gap.Mean())}
	r.horizon = 16 * math.Ceil(math.Sqrt(max(1, min(r.scv, 64))))
	r.step = r.horizon / points
	one := series.Series{P: make([]float64, points+2)}
	values, weights := quadrature.Nodes(gap)
	for i, value := range values {
		if at, part := math.Modf(value / gap.Mean() / r.step); at <= points {
			one.P[int(at)] += weights[i] * (1 - part)
			one.P[int(at)+1] += weights[i] * part
		}
	}
	convolver := series.NewConvolver(ctx, math.Inf(1)).Fast(0)
	for sum := series.Point(0, 1); sum.Sum() > 1e-7 && len(r.short) < mostEvents; sum = convolver.Within(sum, one, 0, points+1) {
		short, below := make([]float64, points+2), 0.0
		for i := range points + 1 {
			below += sum.At(i)
			short[i+1] = short[i] + below*r.step
		}
		r.short = append(r.short, short)
	}
	return r, convolver.Err()
}

// within is the law of the count in a window no longer than the horizon.
func (r *renewalCounts) within(window float64) series.Series {
	at, part := math.Modf(window / r.step)
	short := func(n int) float64 {
		if n >= len(r.short) {
			return 0
		}
		return r.short[n][int(at)]*(1-part) + r.short[n][int(at)+1]*part
	}
	law, atLeast := make([]float64, len(r.short)+1), 1.0
	for n := range law {
		more := short(n) - short(n+1)
		law[n], atLeast = atLeast-more, more
	}
	return series.Series{P: law}.Trim(1e-10)
}

// variance is that of the count in any window.
func (r *renewalCounts) variance(window float64) float64 {
	_, variance := r.within(min(window, r.horizon)).Moments()
	if window > r.horizon { // a constant gap makes it swing, so take the middle of a swing
		_, before := r.within(r.horizon - 0.5).Moments()
		variance = (variance+before+0.5*r.scv)/2 + r.scv*(window-r.horizon)
	}
	return variance
}

// excess is E[(d − x)⁺].
func (d duration) excess(x float64) float64 {
	spread, scale := math.Sqrt(d.variance), ratio(d.variance, d.mean)
	switch z := (x - d.mean) / spread; {
	case spread == 0 || z < -8:
		return max(0, d.mean-x)
	case spread < 0.03*d.mean:
		return spread * (math.Exp(-z*z/2)/math.Sqrt(2*math.Pi) - z*math.Erfc(z/math.Sqrt2)/2)
	}
	return d.mean*mathext.GammaIncRegComp(d.mean/scale+1, x/scale) - x*mathext.GammaIncRegComp(d.mean/scale, x/scale)
}

// superposedWait is the mean wait of a burst in one FIFO queue fed by independent renewal processes with these
// rates. With A(t) the work that arrives in a window t, the mean work in the queue is taken as ∫ E[(A(t) − t)⁺]/t dt.
func superposedWait(ctx context.Context, counts *renewalCounts, rates []float64, work duration) (float64, error) {
	const growth = 1.1
	total := floats.Sum(rates)
	load, convolver := total*work.mean, series.NewConvolver(ctx, math.Inf(1))
	// beyondFirst leaves out what each burst would add on its own, whose integral is known: that is the work in service.
	beyondFirst := func(t float64) float64 {
		alone := total * t * work.excess(t)
		if t*floats.Max(rates) > counts.horizon {
			arrived := work.times(total * t)
			for _, rate := range rates {
				arrived.variance += counts.variance(rate*t) * work.mean * work.mean
			}
			return arrived.excess(t) - alone
		}
		sum := series.Point(0, 1)
		for _, rate := range rates {
			sum = convolver.Convolve(sum, counts.within(rate*t)).Trim(1e-10)
		}
		return sum.Expect(func(n int) float64 { return work.times(float64(n)).excess(t) }) - alone
	}
	waiting, end := 0.0, 40*(1+counts.scv)*work.secondMoment()/work.mean/((1-load)*(1-load))
	for t := work.mean / 64; t < end; {
		step := t * (growth - 1)
		if t < 8*work.mean { // constant services make corners here
			step = min(step, work.mean/16)
		}
		waiting += beyondFirst(t+step/2) / (t + step/2) * step
		t += step
	}
	return max(0, waiting) / load, convolver.Err()
}
