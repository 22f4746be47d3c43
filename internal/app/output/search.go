package output

import "github.com/pktq/pktq/scenarios"

// Search is what `size` tried at one point.
type Search struct {
	Keys   []string // the varied ones
	Goal   string   // the key or metric that was minimized or maximized
	Limits []Limit
	Trials []Trial // in the order of their values; those with no steady state are left out
	// Answer is the index of the chosen trial, or -1 if none meets the limits.
	Answer int
	// Proven says that an exact solver or a whole interval meets every limit.
	Proven bool
}

// Limit is a requirement on a metric.
type Limit struct {
	Name
	Value   float64
	AtLeast bool
	Text    string // "latency_p99<=100us"
}

// Trial is one setting of the varied keys.
type Trial struct {
	Values []scenarios.Value // one for each of [Search.Keys]
	// Rows has, for each of [Search.Limits], the figure that comes closest to breaking it; then the goal's, if that is a metric.
	Rows  []Row
	Meets bool
}
