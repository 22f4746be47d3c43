package model

import "fmt"

// Exact is the Method of a figure that rests on no approximation.
const Exact = "exact"

// UpperBound is the Method of a figure that the true value does not exceed, such as a loss too small to resolve.
const UpperBound = "upper_bound"

// Figure is one number from a solver.
type Figure struct {
	Scope  Scope
	Metric Metric
	Value  float64
	Method string // [Exact], or the name of the approximation
}

// TailPoint is one point of a latency distribution.
type TailPoint struct {
	Latency     float64
	Probability float64 // that a packet takes longer
}

// Solution is what a solver says about a system. A metric that it cannot give is left out.
type Solution struct {
	Figures []Figure
	// Tail is the system's latency distribution, by increasing latency; nil if the solver has none.
	Tail     []TailPoint
	Warnings []string
	// Notices are the Warnings with their kinds.
	Notices []Warning
}

// Warn adds a warning to both Warnings and Notices.
func (s *Solution) Warn(kind WarningKind, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	s.Warnings, s.Notices = append(s.Warnings, text), append(s.Notices, Warning{kind, text})
}

// Find returns the figure for a scope and a metric, if there is one.
func (s Solution) Find(scope Scope, metric Metric) (Figure, bool) {
	for _, f := range s.Figures {
		if f.Scope == scope && f.Metric == metric {
			return f, true
		}
	}
	return Figure{}, false
}
