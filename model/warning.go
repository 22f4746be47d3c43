package model

// WarningKind says what a warning is about, for programs to test. Its text may change; its kind does not.
type WarningKind string

// The kinds of warning.
const (
	WarnUnseenLoss     WarningKind = "unseen-loss"     // a loss is too small for the run or the solver to resolve
	WarnShortRun       WarningKind = "short-run"       // the run or its warm-up is short for this system
	WarnRareValues     WarningKind = "rare-values"     // values that matter are drawn too seldom
	WarnTwoStates      WarningKind = "two-states"      // runs from empty and from full do not meet
	WarnImprecise      WarningKind = "imprecise"       // the precision asked for was not reached
	WarnFarPercentile  WarningKind = "far-percentile"  // a percentile lies beyond what the run has seen
	WarnHeavyTail      WarningKind = "heavy-tail"      // a moment that intervals rest on is infinite
	WarnFewPaths       WarningKind = "few-paths"       // a splitting estimate rests on a few paths
	WarnApproximation  WarningKind = "approximation"   // a solver is outside the range in which it is accurate
	WarnLeftOut        WarningKind = "left-out"        // a solver omits a figure that is infinite or out of its reach
	WarnReplay         WarningKind = "replay"          // a trace is played in a way that may surprise
	WarnAmbiguousSetup WarningKind = "ambiguous-setup" // the scenario may not say what was meant
	WarnInput          WarningKind = "input"           // a capture or a table is not quite the traffic
)

// Warning is something that the reader of a result should know.
type Warning struct {
	Kind WarningKind
	Text string
}
