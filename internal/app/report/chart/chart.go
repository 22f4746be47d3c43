// Package chart draws curves and estimates with gonum/plot, and chooses scales, units and ticks for them.
// It knows nothing of scenarios or metrics.
package chart

import "github.com/pktq/pktq/internal/base/units"

// Chart is one plot. If X has categories it is turned on its side, so that their names can be read.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
	Legend []Entry
	Notes  []string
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
	// Signed marks an axis of differences, which always shows 0, as a line.
	Signed bool
}

// Point is a value with an interval, whose ends are NaN if there is none.
type Point struct{ X, Y, Low, High float64 }

// Look tells series apart.
type Look struct {
	Colour int // from 0, or Neutral
	Style  int // of dashes and markers, from 0
}

// Neutral is the colour of what belongs to no one series.
const Neutral = -1

// The number of looks that can be told apart.
const (
	Colours = len(palette)
	Styles  = len(dashes)
)

// Series is a line, or with Marks a set of points with error bars. A line joins its points in their order.
type Series struct {
	Look
	Marks  bool
	Points []Point
}

// Entry is an item of the legend. With neither Line nor Marks it is a heading, which starts a row.
type Entry struct {
	Label string
	Look
	Line, Marks bool
}
