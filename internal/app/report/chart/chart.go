// Package chart draws curves and estimates with gonum/plot, and chooses scales, units and ticks for them.
// It knows nothing of scenarios or metrics.
package chart

import "github.com/pktq/pktq/internal/base/units"

// Chart is one plot. If X has categories it is turned on its side, so that their names can be read.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
	Limits []Limit
	Legend []Entry
	Notes  []string
	// Flow, if set, is drawn in place of axes and series.
	Flow *Flow
}

// Limit is a level of Y that is ruled across the plot.
type Limit struct {
	Y     float64
	Label string
}

// Scale is how an axis is divided.
type Scale string

// The scales. With Auto the values decide.
const (
	Auto   Scale = ""
	Linear Scale = "linear"
	Log    Scale = "log"
)

// Axis describes values that are in base units.
type Axis struct {
	Name      string
	Dimension units.Dimension
	Unit      string // of a pure number, such as "packets"
	Scale     Scale
	// Categories name the values 0, 1, 2...
	Categories []string
	// Least and Most, unless 0, keep the axis from following the values any further.
	Least, Most float64
	// FromZero starts a horizontal axis at 0, as that of the results does.
	FromZero bool
	// Signed marks an axis of differences, which always shows 0, as a line.
	Signed bool

	decades float64 // that a log scale must span, if they are more than usual
}

// Point is a value with an interval, whose ends are NaN if there is none.
type Point struct{ X, Y, Low, High float64 }

// Look tells series apart.
type Look struct {
	Colour int // from 0, or Neutral
	Style  int // of dashes and markers, from 0
}

// The colours of what belongs to no one series.
const (
	Neutral  = -1
	Alarm    = -2
	Backdrop = -3
)

// The number of looks that can be told apart.
const (
	Colours = len(palette)
	Styles  = len(dashes)
)

// Form is a set of ways to draw points.
type Form uint8

// The forms.
const (
	Line    Form = 1 << iota // joins the points in their order
	Dots                     // small; a line with many points goes without
	Marks                    // with error bars
	Band                     // the intervals as a pale area
	Crosses                  // for figures from elsewhere
	Rings                    // around points that stand out
)

// Series is points that belong together.
type Series struct {
	Look
	Form   Form
	Points []Point
	Labels []string // to write beside the points
}

// Entry is an item of the legend. With no form it is a heading, which starts a row.
type Entry struct {
	Label string
	Look
	Form Form
}
