package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pktq/pktq/internal/base/markov"
)

// reduction solves MMPP/M/1/K for K = 1, 2, 4, ... by cyclic reduction (Bini and Meini, "On the Solution of
// a Nonlinear Matrix Equation Arising in Queueing Problems"): each step censors out every other queue length,
// so the fit can afford thousands of solutions. Time is in service times.
type reduction struct {
	stride    int        // between the queue lengths that remain
	switching *mat.Dense // between phases, at one length
	above     side
	below     side
}

// side is what a remaining queue length knows of the censored lengths on one side of it.
type side struct {
	onward *mat.Dense // rates of reaching the next remaining length
	back   *mat.Dense // rates of coming back, by phase
	// For each unit of time spent at this length in a phase: the time spent at the censored lengths, and that
	// time weighted by how much longer the queue is there.
	time, excess *mat.VecDense
}

func newReduction(rates []float64, switching [][]float64, timeScale float64) *reduction {
	n := len(rates)
	newSide := func() side {
		return side{mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)}
	}
	r := &reduction{1, mat.NewDense(n, n, nil), newSide(), newSide()}
	for i, rate := range rates {
		floats.ScaleTo(r.switching.RawRowView(i), timeScale, switching[i])
		r.above.onward.Set(i, i, rate*timeScale)
		r.below.onward.Set(i, i, 1)
	}
	return r
}

// double censors out every other remaining length.
func (r *reduction) double() error {
	n, _ := r.switching.Dims()
	leave, time, excess := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
	for i := range n {
		row := leave.RawRowView(i)
		floats.AddTo(row, r.above.back.RawRowView(i), r.below.back.RawRowView(i))
		floats.Add(row, r.switching.RawRowView(i))
		floats.Scale(-1, row)
		row[i] = 0 // the diagonal comes from the rest of the row, without cancellation
		row[i] = floats.Sum(r.above.onward.RawRowView(i)) + floats.Sum(r.below.onward.RawRowView(i)) - floats.Sum(row)
		time.SetVec(i, 1+r.above.time.AtVec(i)+r.below.time.AtVec(i))
	}
	excess.AddVec(r.above.excess, r.below.excess)
	var stay mat.Dense
	if err := stay.Inverse(leave); err != nil {
		return err
	}
	r.above, r.below = r.above.extend(&stay, r.below.onward, time, excess, r.stride), r.below.extend(&stay, r.above.onward, time, excess, -r.stride)
	r.stride *= 2
	return nil
}

// extend takes in the length at the given offset, whose own sides sum to time and excess.
func (s side) extend(stay, opposite *mat.Dense, time, excess *mat.VecDense, offset int) side {
	var visits, onward, back mat.Dense
	visits.Mul(s.onward, stay)
	for i, v := range visits.RawMatrix().Data {
		if v < 1e-100 { // subnormal numbers are slow
			visits.RawMatrix().Data[i] = 0
		}
	}
	onward.Mul(&visits, s.onward)
	back.Mul(&visits, opposite)
	back.Add(&back, s.back)
	var moreTime, moreExcess mat.VecDense
	moreTime.MulVec(&visits, time)
	moreExcess.MulVec(&visits, excess)
	moreExcess.AddScaledVec(&moreExcess, float64(offset), &moreTime)
	moreTime.AddVec(&moreTime, s.time)
	moreExcess.AddVec(&moreExcess, s.excess)
	return side{&onward, &back, &moreTime, &moreExcess}
}

// latency is the mean for the capacity r.stride, where only the empty and the full queue remain.
func (r *reduction) latency() float64 {
	n, _ := r.switching.Dims()
	chain := make([][]float64, 2*n)
	for i := range n {
		empty, full := make([]float64, 2*n), make([]float64, 2*n)
		floats.AddTo(empty[:n], r.switching.RawRowView(i), r.above.back.RawRowView(i))
		copy(empty[n:], r.above.onward.RawRowView(i))
		copy(full[:n], r.below.onward.RawRowView(i))
		floats.AddTo(full[n:], r.switching.RawRowView(i), r.below.back.RawRowView(i))
		chain[i], chain[n+i] = empty, full
	}
	pi, err := markov.Stationary(chain)
	if err != nil {
		return math.NaN()
	}
	empty, full := mat.NewVecDense(n, pi[:n]), mat.NewVecDense(n, pi[n:])
	nearFull := mat.Sum(full) + mat.Dot(full, r.below.time)
	packets := mat.Dot(empty, r.above.excess) + float64(r.stride)*nearFull + mat.Dot(full, r.below.excess)
	return packets / (mat.Dot(empty, r.above.time) + nearFull) // Little's law: the busy time is the throughput
}

// mmppLatency is what [replayExponential] tends to for an MMPP of rate 1. It is NaN where that cannot be found.
func mmppLatency(rates []float64, switching [][]float64) (mean profile) {
	var r *reduction
	for i := range mean {
		load, capacity := probeAt(i)
		if capacity == probeCapacities[0] {
			r = newReduction(rates, switching, load)
		}
		var err error
		for r.stride < capacity && err == nil {
			err = r.double()
		}
		if mean[i] = math.NaN(); err == nil {
			mean[i] = r.latency()
		}
	}
	return mean
}
