package sim

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim/internal/stats"
)

// Estimate is one metric with its confidence interval. It survives encoding/json whole.
type Estimate struct {
	Scope  model.Scope
	Metric model.Metric
	Value  float64
	// Low and High are the interval. From a single replication there is none, and both are Value.
	// A loss that was possible but never seen has Low 0 and an upper bound in High. A percentile too far
	// out for the run has a lower bound in Low, and High is +Inf.
	Low, High float64
	// Rare says that the events behind the figure were seen too seldom to tell their size.
	Rare bool
	// Split says that the figure is a loss from splitting.
	Split bool

	// nested are the intervals of all risks, the narrowest first. A claim's p-value is the risk of the one that it ends.
	nested []interval
}

// interval misses the true value with the probability Risk.
type interval struct{ Risk, Low, High float64 }

// testedRisks are close enough for the logarithm of a p-value to be interpolated between them.
var testedRisks = []float64{1, 0.5, 0.2, 0.05, 0.01, 3e-3, 1e-3, 1e-4, 1e-5, 1e-6, 1e-8, 1e-12}

// PValue is the probability of a simulation at least this far from the claim, if the claim is the true
// value. It errs on the large side.
func (e Estimate) PValue(claim float64) float64 {
	nested := e.nested
	if nested == nil {
		nested = e.extrapolate()
	}
	i := slices.IndexFunc(nested, func(in interval) bool { return in.Low <= claim && claim <= in.High })
	switch {
	case i == 0 || len(nested) == 0 || math.IsNaN(claim):
		return 1
	case i < 0:
		return nested[len(nested)-1].Risk
	}
	inner, outer := nested[i-1], nested[i]
	part := (claim - inner.High) / (outer.High - inner.High)
	if claim < inner.Low {
		part = (inner.Low - claim) / (inner.Low - outer.Low)
	}
	return inner.Risk * math.Pow(outer.Risk/inner.Risk, part)
}

// extrapolate serves an estimate that has only its interval, such as one that release 1.0.0 stored. It takes that
// for a 95% interval from ten replications, and forgives a thousandth for the edges of their windows.
func (e Estimate) extrapolate() (nested []interval) {
	const freedom, slack = 9, 1e-3
	if e.Low == e.High {
		return nil
	}
	for _, risk := range testedRisks {
		scale := stats.Critical(risk, freedom) / stats.Critical(0.05, freedom)
		high := math.Inf(1)
		if !e.Rare || e.Value == 0 {
			high = e.Value*(1+slack) + scale*(e.High-e.Value)
		}
		nested = append(nested, interval{risk, e.Value*(1-slack) - scale*(e.Value-e.Low), high})
	}
	return nested
}

// storedEstimate writes a missing upper bound as null, because JSON has no infinity.
type storedEstimate struct {
	Scope      model.Scope
	Metric     model.Metric
	Value, Low float64
	High       *float64
	Rare       bool
	Split      bool       `json:",omitempty"`
	Intervals  []interval `json:",omitempty"`
}

// MarshalJSON implements [json.Marshaler].
func (e Estimate) MarshalJSON() ([]byte, error) {
	stored := storedEstimate{e.Scope, e.Metric, e.Value, e.Low, &e.High, e.Rare, e.Split, e.nested}
	if math.IsInf(e.High, 1) {
		stored.High = nil
	}
	return json.Marshal(stored)
}

// UnmarshalJSON implements [json.Unmarshaler].
func (e *Estimate) UnmarshalJSON(data []byte) error {
	var s storedEstimate
	if err := json.Unmarshal(data, &s); err != nil {
		return err
	}
	*e = Estimate{Scope: s.Scope, Metric: s.Metric, Value: s.Value, Low: s.Low, High: math.Inf(1), Rare: s.Rare, Split: s.Split, nested: s.Intervals}
	if s.High != nil {
		e.High = *s.High
	}
	return nil
}
