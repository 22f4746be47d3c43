package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// field is the area between a chart's axes. It is a [plot.Plotter].
type field struct {
	series   []Series
	limits   []Limit
	x, y     ruler
	sideways bool
}

func newField(c Chart) field {
	var xs, ys, ends []float64
	for _, s := range c.Series {
		for _, p := range s.Points {
			xs, ys, ends = append(xs, p.X), append(ys, p.Y), append(ends, p.Low, p.High)
			if p.Y == 0 { // the bound stands in for the value
				ys = append(ys, p.High)
			}
		}
	}
	for _, limit := range c.Limits {
		ys = append(ys, limit.Y)
		if limit.Y > 0 {
			c.Y.decades = max(c.Y.decades, math.Log10(slices.Max(sortedDistinct(append(ys, 0)))/limit.Y)+1)
		}
	}
	return field{c.Series, c.Limits, c.X.fitSwept(xs), c.Y.fitMeasured(ys, ends), c.X.Categories != nil}
}

// isBound reports whether a point is drawn as its interval's upper end.
func (f field) isBound(p Point) bool { return f.y.log && p.Y == 0 && p.High > 0 }

// omissions tell the reader what the axes could not show.
func (f field) omissions() (bounds bool, notes []string) {
	var zeros, below, above bool
	for _, s := range f.series {
		for _, p := range s.Points {
			y := f.y.position(p.Y)
			bounds = bounds || f.isBound(p)
			zeros = zeros || !f.isBound(p) && math.IsInf(y, -1) || math.IsInf(f.x.position(p.X), -1)
			below, above = below || y < f.y.from && !math.IsInf(y, -1), above || y > f.y.to
		}
	}
	if zeros {
		notes = append(notes, "A log scale cannot show the values that are 0.")
	}
	if below {
		notes = append(notes, "Smaller values are off the scale.")
	}
	if above {
		notes = append(notes, "Larger values are off the scale.")
	}
	return bounds, notes
}

// at places positions on the canvas. One that is far outside is brought nearer, where clipping is accurate.
func (f field) at(c draw.Canvas, x, y float64) vg.Point {
	const far = 100
	part := func(r ruler, v float64) float64 { return min(max((v-r.from)/(r.to-r.from), -far), far) }
	if f.sideways {
		return vg.Point{X: c.X(part(f.y, y)), Y: c.Y(1 - part(f.x, x))}
	}
	return vg.Point{X: c.X(part(f.x, x)), Y: c.Y(part(f.y, y))}
}

// Plot draws the grid and the series.
func (f field) Plot(c draw.Canvas, _ *plot.Plot) {
	var rules vg.Path
	for _, t := range f.x.ticks {
		if !t.IsMinor() {
			addSegment(&rules, f.at(c, t.Value, f.y.from), f.at(c, t.Value, f.y.to))
		}
	}
	for _, t := range f.y.ticks {
		if !t.IsMinor() {
			addSegment(&rules, f.at(c, f.x.from, t.Value), f.at(c, f.x.to, t.Value))
		}
	}
	stroke(c, draw.LineStyle{Color: grid, Width: 0.6}, rules)
	if f.y.signed {
		c.StrokeLines(Look{Colour: Neutral}.thinLine(), []vg.Point{f.at(c, f.x.from, 0), f.at(c, f.x.to, 0)})
	}
	f.drawSeries(c)
}

// limitLook is that of a [Limit].
var limitLook = Look{Colour: Alarm, Style: 1}

func (f field) drawSeries(c draw.Canvas) {
	offsets, labelled := f.offsets(), []vg.Rectangle{}
	for _, s := range f.series {
		if s.Form&Band != 0 {
			f.drawBand(c, s)
		}
	}
	for _, limit := range f.limits {
		if y := f.y.position(limit.Y); y >= f.y.from && y <= f.y.to {
			c.StrokeLines(limitLook.line(), []vg.Point{f.at(c, f.x.from, y), f.at(c, f.x.to, y)})
		}
	}
	for _, s := range slices.SortedStableFunc(slices.Values(f.series), func(a, b Series) int { return a.layer() - b.layer() }) {
		if s.Form&Line != 0 {
			f.drawLine(c, s, offsets[s.Look])
		}
		if s.Form&Marks != 0 {
			f.drawMarks(c, s, offsets[s.Look])
		}
		f.drawSymbols(c, s, offsets[s.Look], &labelled)
	}
}

// Beyond these numbers of points, symbols would run together, and then so would a line's own strokes.
const crowd, dense = 80, 400

func (s Series) crowded() bool { return len(s.Points) > crowd }

// layer puts marks over lines, unless there are so many that they would hide them, and other symbols over both.
func (s Series) layer() int {
	switch {
	case s.Form&(Crosses|Rings) != 0:
		return 2
	case s.Form&Marks == 0:
		return 0
	case s.crowded():
		return -1
	}
	return 1
}

// offsets set the series of one category side by side.
func (f field) offsets() map[Look]float64 {
	const room = 0.7
	offsets := map[Look]float64{}
	for _, s := range f.series {
		if _, placed := offsets[s.Look]; f.sideways && !placed && s.Form != Rings {
			offsets[s.Look] = float64(len(offsets))
		}
	}
	for look, rank := range offsets {
		offsets[look] = room * ((rank+0.5)/float64(len(offsets)) - 0.5)
	}
	return offsets
}

func addSegment(path *vg.Path, from, to vg.Point) {
	path.Move(from)
	path.Line(to)
}

func stroke(c draw.Canvas, style draw.LineStyle, path vg.Path) {
	if len(path) > 0 {
		c.SetLineStyle(style)
		c.Stroke(path)
	}
}

func near(a, b vg.Point, distance vg.Length) bool {
	d := a.Sub(b)
	return d.Dot(d) < distance*distance
}

// across is half a stroke at right angles to the axis of the results.
func (f field) across(length vg.Length) vg.Point {
	if f.sideways {
		return vg.Point{Y: length}
	}
	return vg.Point{X: length}
}
