package irq_test

import (
	"fmt"
	"math"
	"math/bits"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/base/markov"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// plain is the model written straight from its equations, on a grid of 1 µs, for a constant timer and a
// constant overhead behind the batch. It shares no code with the solver.
type plain struct {
	service         []float64
	joint           [][]float64 // joint[i][k] is P(X=i+1, Φ=k)
	sizes, idle     []float64   // its two margins
	timer, overhead int
	limit           int
}

// masses lists a law by microsecond, without the tail that is under least.
func masses(d dist.Distribution, least float64) []float64 {
	times, probabilities := d.(dist.Discrete).Atoms()
	p := make([]float64, int(math.Round(times[len(times)-1]/us))+1)
	for i, time := range times {
		p[int(math.Round(time/us))] = probabilities[i]
	}
	for p[len(p)-1] < least {
		p = p[:len(p)-1]
	}
	floats.Scale(1/floats.Sum(p), p)
	return p
}

// addConvolution adds a∗b to dst, with one vector operation per entry of a.
func addConvolution(dst, a, b []float64) {
	for i, mass := range a {
		if mass != 0 {
			floats.AddScaled(dst[i:i+len(b)], mass, b)
		}
	}
}

func newPlain(q *model.IRQ, least float64) plain {
	whole := func(seconds float64) int { return int(math.Round(seconds / us)) }
	gap := masses(q.Arrivals.Process.(dist.Renewal).Gap, least)
	p := plain{service: masses(q.Service, least), timer: whole(q.Timer.Mean()), overhead: whole(q.Overhead.Mean()), limit: whole(q.MaxWait)}
	p.idle = make([]float64, len(gap))
	for arrival := []float64{1}; floats.Sum(arrival) > least; {
		next := make([]float64, p.timer+len(gap))
		addConvolution(next, arrival, gap)
		arrival = next[:p.timer]
		p.joint, p.sizes = append(p.joint, next[p.timer:]), append(p.sizes, floats.Sum(next[p.timer:]))
		floats.Add(p.idle, next[p.timer:])
	}
	return p
}

func (p plain) states() int { return p.limit + len(p.service) }

// admit is Eq. 8. It skips the work that has no probability to speak of.
func (p plain) admit(next, work []float64, least float64) {
	lo, hi := 0, p.limit
	for lo < hi && work[lo] <= least {
		lo++
	}
	for lo < hi && work[hi-1] <= least {
		hi--
	}
	clear(next[:p.limit])
	copy(next[p.limit:], work[p.limit:])
	addConvolution(next[lo:], p.service, work[lo:hi])
}

// drain adds to next what is left of the work at the next interrupt.
func (p plain) drain(next, work, idle []float64) {
	emptied := floats.CumSum(make([]float64, len(work)), work)
	for k, mass := range idle {
		fall := min(p.timer+k-p.overhead, len(work)-1)
		next[0] += mass * emptied[fall]
		floats.AddScaled(next[1:len(work)-fall], mass, work[fall+1:])
	}
}

// loss is Eq. 12, corrected.
func (p plain) loss(start []float64) float64 {
	work, next := append([]float64(nil), start...), make([]float64, len(start))
	lost, offered := 0.0, 0.0
	for i := range p.sizes {
		present := floats.Sum(p.sizes[i:])
		lost, offered = lost+present*floats.Sum(work[p.limit:]), offered+present
		p.admit(next, work, 0)
		work, next = next, work
	}
	return lost / offered
}

// dense builds the whole matrix of the exact chain and eliminates without subtraction.
func (p plain) dense(t testing.TB) []float64 {
	matrix := make([][]float64, p.states())
	for from := range matrix {
		matrix[from] = make([]float64, len(matrix))
		work, next := make([]float64, len(matrix)), make([]float64, len(matrix))
		work[from] = 1
		for _, idle := range p.joint {
			p.admit(next, work, 0)
			work, next = next, work
			p.drain(matrix[from], work, idle)
		}
	}
	start, err := markov.Stationary(matrix)
	if err != nil {
		t.Fatal(err)
	}
	return start
}

// drainer returns drain for the idle time of any batch. A long one goes through the FFT, and is transformed once.
func (p plain) drainer() func(next, work []float64) {
	if len(p.idle) < 150 {
		return func(next, work []float64) { p.drain(next, work, p.idle) }
	}
	size := 1 << bits.Len(uint(p.states()+len(p.idle)))
	fft, padded := fourier.NewFFT(size), make([]float64, size)
	for k, mass := range p.idle {
		padded[(size-k)%size] = mass / float64(size)
	}
	falls, spectrum := fft.Coefficients(nil, padded), make([]complex128, size/2+1)
	return func(next, work []float64) {
		clear(padded[copy(padded, work):])
		cmplxs.Mul(fft.Coefficients(spectrum, padded), falls)
		copy(next[1:], fft.Sequence(padded, spectrum)[p.timer-p.overhead+1:len(work)])
		next[0] = floats.Sum(work) - floats.Sum(next[1:])
	}
}

// iterate repeats Eq. 7–9 from an empty system until the mean work is within the tolerance of its limit,
// judged by how fast its changes shrink. Like the paper it takes Φ as independent of the batch, which makes
// a round far cheaper than an exact one, and it skips what is too rare to matter at this tolerance.
func (p plain) iterate(tolerance float64) (start []float64) {
	n := p.states()
	start = make([]float64, n)
	start[0] = 1
	work, next, peak, index := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	floats.Span(index, 0, float64(n-1))
	drain := p.drainer()
	for mean, change := 0.0, 0.0; ; {
		copy(work, start)
		clear(peak)
		for i, mass := range p.sizes {
			p.admit(next, work, 1e-9*tolerance/floats.Sum(p.sizes[i:]))
			work, next = next, work
			floats.AddScaled(peak, mass, work)
		}
		clear(start)
		drain(start, peak)
		floats.Scale(1/floats.Sum(start), start)
		previous := change
		change = floats.Dot(start, index) - mean
		mean += change
		if allowed := tolerance * (mean + float64(p.timer)); math.Abs(change) <= allowed*max(1-change/previous, 1e-7) || change == 0 {
			return start
		}
	}
}

func TestRareLossesKeepTheirRelativeAccuracy(t *testing.T) {
	for name, q := range map[string]*model.IRQ{
		"many small steps":    system(poisson(13), 30, 170, after),
		"memoryless":          system(geometric(8), 10, 70, after, service(poisson(2))),
		"one large batch":     system(poisson(12), 100, 118, after, service(poisson(5))),
		"one long service":    system(poisson(20), 30, 90, after, service(geometric(2))),
		"bursty":              system(negativeBinomial(6, 1.2), 20, 38, after, service(constant(1))),
		"timer over the wait": system(negativeBinomial(10, 0.5), 200, 78, after, service(constant(2))),
	} {
		t.Run(name, func(t *testing.T) {
			p := newPlain(q, 1e-28)
			want := p.loss(p.dense(t))
			t.Log(want)
			if want > 1e-9 || want < 1e-18 {
				t.Fatalf("a loss of %g does not test the range of interest", want)
			}
			expect(t, solve(t, q, ""), values{model.Loss: want}, 1e-6)
		})
	}
}

// With geometric gaps the paper's iteration is exact.
func TestAgreesWithThePapersIteration(t *testing.T) {
	q := system(geometric(10.75), 60, 300, after)
	p := newPlain(q, 1e-15)
	expect(t, solve(t, q, ""), values{model.Loss: p.loss(p.iterate(1e-9))}, 1e-6)
}

// figure5 is the paper's sweep at L = 5200 µs.
func figure5(timers ...float64) map[string]*model.IRQ {
	sweep := map[string]*model.IRQ{}
	for _, mean := range []float64{5, 10.75, 30} {
		for name, gap := range map[string]dist.Distribution{
			"poisson": poisson(mean), "geometric": geometric(mean),
			"cv0.5": negativeBinomial(mean, 0.5), "cv2": negativeBinomial(mean, 2),
		} {
			for _, timer := range timers {
				sweep[fmt.Sprintf("%s,gap=%g,timer=%g", name, mean, timer)] = system(gap, timer, 5200, after)
			}
		}
	}
	return sweep
}

// The solver gives the whole latency distribution to about 1e-9. The baseline stops at the steady state
// of the work, once its mean is right to 1e-6; a rare loss is then still far off. The timers leave out those
// near 50 µs, where overhead brings the load to 1 and the baseline takes minutes. Both favour the baseline.
func BenchmarkAgainstBaseline(b *testing.B) {
	sweep := figure5(10, 100, 200)
	b.Run("irq-figure5/solver", func(b *testing.B) {
		for b.Loop() {
			for _, q := range sweep {
				if _, err := analytic.Solve(b.Context(), q, analytic.Options{}); err != nil {
					b.Fatal(err)
				}
			}
		}
	})
	b.Run("irq-figure5/baseline", func(b *testing.B) {
		for b.Loop() {
			for _, q := range sweep {
				newPlain(q, 1e-10).iterate(1e-6)
			}
		}
	})
}
