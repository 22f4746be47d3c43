package dist

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/internal/base/markov"
)

const (
	maxMMPPStates = 256
	// maxSwitchesPerArrival keeps a run from spending its time on switches that nothing can notice.
	maxSwitchesPerArrival = 1000
)

// MMPP is a Markov-modulated Poisson process: Poisson arrivals whose rate follows the state of a
// continuous-time Markov chain. Realisations start in the chain's steady state.
type MMPP struct {
	rates      []float64
	switching  [][]float64
	stationary []float64
	outcomes   []aliasTable // per state, what happens next: the state switched to, or its own for an arrival
}

// NewMMPP takes the arrival rate of each state, and the rate of switching from state i to state j in
// switching[i][j]. The diagonal must be 0, and every state must be reachable from every other.
func NewMMPP(rates []float64, switching [][]float64) (*MMPP, error) {
	if err := checkMMPP(rates, switching); err != nil {
		return nil, err
	}
	p := &MMPP{rates: slices.Clone(rates), switching: matrixTimes(1, switching)}
	stationary, err := markov.Stationary(p.switching)
	if err != nil || floats.Min(stationary) == 0 {
		return nil, invalid("switching", "every state must be reachable from every other")
	}
	p.stationary = stationary
	if p.Rate() == 0 {
		return nil, invalid("rates", "at least one must be above 0")
	}
	states, switches := make([]float64, len(rates)), 0.0
	for i := range states {
		states[i] = float64(i)
	}
	for i, row := range p.switching {
		switches += stationary[i] * floats.Sum(row)
		weights := slices.Clone(row)
		weights[i] = rates[i]
		p.outcomes = append(p.outcomes, newFinite(states, weights).aliasTable)
	}
	if switches > maxSwitchesPerArrival*p.Rate() {
		return nil, invalid("switching", "the state changes %.3g times per arrival, over the limit of %d; "+
			"that is Poisson traffic in effect, so give a rate instead", switches/p.Rate(), maxSwitchesPerArrival)
	}
	return p, nil
}

func checkMMPP(rates []float64, switching [][]float64) error {
	n := len(rates)
	if n < 1 || n > maxMMPPStates {
		return invalid("rates", "needs between 1 and %d rates, not %d", maxMMPPStates, n)
	}
	if len(switching) != n || slices.ContainsFunc(switching, func(row []float64) bool { return len(row) != n }) {
		return invalid("switching", "must have %d rows of %d rates, one for each state", n, n)
	}
	for i, row := range switching {
		if err := checkNonNegative("rates", rates[i]); err != nil {
			return err
		}
		if row[i] != 0 {
			return invalid("switching", "the diagonal must be 0, and is %g in row %d", row[i], i+1)
		}
		for _, rate := range row {
			if err := checkNonNegative("switching", rate); err != nil {
				return err
			}
		}
	}
	return nil
}

// Rate is the mean of the states' rates in the steady state.
func (p *MMPP) Rate() float64 { return floats.Dot(p.stationary, p.rates) }

// Stationary returns the share of the time in each state.
func (p *MMPP) Stationary() []float64 { return slices.Clone(p.stationary) }

// Parameters returns copies of what [NewMMPP] takes.
func (p *MMPP) Parameters() (rates []float64, switching [][]float64) {
	return slices.Clone(p.rates), matrixTimes(1, p.switching)
}

func (p *MMPP) stretch(factor float64) Process {
	return &MMPP{times(1/factor, p.rates), matrixTimes(1/factor, p.switching), p.stationary, p.outcomes}
}

// Start begins one realisation.
func (p *MMPP) Start(r *Rand) Stream {
	s := &mmppStream{outcomes: p.outcomes, r: r}
	for i, row := range p.switching {
		s.meanStay = append(s.meanStay, 1/(p.rates[i]+floats.Sum(row)))
	}
	for u := r.Float64(); s.state < len(p.rates)-1 && u >= p.stationary[s.state]; s.state++ {
		u -= p.stationary[s.state]
	}
	return s
}

type mmppStream struct {
	outcomes []aliasTable
	meanStay []float64 // until the next arrival or switch
	state    int
	r        *Rand
}

func (s *mmppStream) Fill(gaps []float64) {
	for i := range gaps {
		gap := 0.0
		for previous := -1; previous != s.state; {
			previous = s.state
			gap += s.r.ExpFloat64() * s.meanStay[previous]
			s.state = int(s.outcomes[previous].pick(s.r.Uint64()))
		}
		gaps[i] = gap
	}
}

func (s *mmppStream) Copy(r *Rand) Stream { return &mmppStream{s.outcomes, s.meanStay, s.state, r} }
