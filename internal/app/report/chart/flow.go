package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Flow is boxes from the top down, joined by arrows, each with a row of gauges beside it.
type Flow struct {
	Gauges []string // their headings
	Boxes  []Box
	Arrows []Arrow
}

// Box is one step of a [Flow].
type Box struct {
	Name, Detail string
	Gauges       []Gauge
}

// Gauge is a bar and its figure.
type Gauge struct {
	Part float64 // of the bar that is filled, from 0 to 1
	Text string
	// Alarm gives the bar the colour of warnings.
	Alarm bool
}

// Arrow leads from one box to another, by their indexes.
type Arrow struct {
	From, To int
	Label    string
	// Returns marks a detour, from which one comes back.
	Returns bool
}

// The sizes of a flow, in points.
const (
	boxWidth, boxHeight = 104, 27
	boxPitch            = 45
	headingHeight       = 16
	trackPitch          = 9
	mostTracks          = 6
)

func (f *Flow) height() vg.Length {
	return vg.Length(headingHeight + len(f.Boxes)*boxPitch - (boxPitch - boxHeight) + 4)
}

// tracks gives each arrow that passes a box a line to the left of the boxes, from 1 outwards; the others have 0.
func (f *Flow) tracks() (of []int, used int) {
	of = make([]int, len(f.Arrows))
	for i, a := range f.Arrows {
		if a.To == a.From+1 && !slices.ContainsFunc(f.Arrows[:i], func(b Arrow) bool { return b.From == a.From && b.To == a.To }) {
			continue
		}
		for of[i] = 1; of[i] < mostTracks && f.crosses(i, of); {
			of[i]++
		}
		used = max(used, of[i])
	}
	return of, used
}

func (f *Flow) crosses(i int, tracks []int) bool {
	a := f.Arrows[i]
	for j, b := range f.Arrows[:i] {
		if tracks[j] == tracks[i] && min(a.From, a.To) <= max(b.From, b.To) && min(b.From, b.To) <= max(a.From, a.To) {
			return true
		}
	}
	return false
}

// draw fills a canvas that is as high as the flow.
func (f *Flow) draw(c draw.Canvas) {
	const labelRoom, gap = 26, 10
	tracks, used := f.tracks()
	left := c.Min.X
	if used > 0 {
		left += vg.Length(used*trackPitch + labelRoom)
	}
	top := func(box int) vg.Length { return c.Max.Y - vg.Length(headingHeight+box*boxPitch) }
	column := (c.Max.X - left - boxWidth) / vg.Length(max(1, len(f.Gauges)))
	gaugeLeft := func(g int) vg.Length { return left + boxWidth + gap + vg.Length(g)*column }
	for g, heading := range f.Gauges {
		c.FillText(lettering(9, faint), vg.Point{X: gaugeLeft(g), Y: c.Max.Y - 11}, heading)
	}
	for i, box := range f.Boxes {
		box.draw(c, vg.Point{X: left, Y: top(i) - boxHeight})
		for g, gauge := range box.Gauges {
			gauge.draw(c, vg.Point{X: gaugeLeft(g), Y: top(i) - boxHeight + 2}, column-gap, Look{})
		}
	}
	leaving := map[int]int{}
	for i, a := range f.Arrows {
		if tracks[i] == 0 {
			from := vg.Point{X: left + 24, Y: top(a.From) - boxHeight}
			a.draw(c, from.Add(vg.Point{X: 6, Y: -12}), from, vg.Point{X: from.X, Y: top(a.To)})
			continue
		}
		x, from, to := left-labelRoom-vg.Length(tracks[i]-1)*trackPitch, top(a.From)-boxHeight+2+vg.Length(leaving[a.From]%2*9), top(a.To)-4
		leaving[a.From]++
		label := vg.Point{X: left - 3 - lettering(8, faint).Width(a.Label), Y: from + 1}
		a.draw(c, label, vg.Point{X: left, Y: from}, vg.Point{X: x, Y: from}, vg.Point{X: x, Y: to}, vg.Point{X: left, Y: to})
	}
}

func rectangle(corner vg.Point, width, height vg.Length) vg.Path {
	return vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: width, Y: height})}.Path()
}

func (b Box) draw(c draw.Canvas, corner vg.Point) {
	outline := rectangle(corner, boxWidth, boxHeight)
	c.SetColor(wash)
	c.Fill(outline)
	stroke(c, Look{Colour: Neutral}.thinLine(), outline)
	c.FillText(lettering(10, ink), corner.Add(vg.Point{X: 5, Y: 14}), shorten(b.Name, 17))
	c.FillText(lettering(8, faint), corner.Add(vg.Point{X: 5, Y: 3.5}), shorten(b.Detail, 25))
}

func (g Gauge) draw(c draw.Canvas, corner vg.Point, width vg.Length, look Look) {
	const height = 8
	c.SetColor(grid)
	c.Fill(rectangle(corner, width, height))
	if g.Alarm {
		look.Colour = Alarm
	}
	if g.Part > 0 {
		c.SetColor(look.colour())
		c.Fill(rectangle(corner, max(1, width*vg.Length(min(g.Part, 1))), height))
	}
	c.FillText(lettering(9, ink), corner.Add(vg.Point{Y: height + 3}), g.Text)
}

func (a Arrow) draw(c draw.Canvas, label vg.Point, way ...vg.Point) {
	look := Look{Colour: Neutral}
	style := look.thinLine()
	head := func(from, tip vg.Point) {
		const radius = 3.2
		along := tip.Sub(from)
		c.SetColor(look.colour())
		c.Fill(polygon(tip.Sub(along.Scale(radius/vg.Length(math.Sqrt(float64(along.Dot(along)))))), radius, 3, math.Atan2(float64(along.X), float64(along.Y))))
	}
	if head(way[len(way)-2], way[len(way)-1]); a.Returns {
		head(way[1], way[0])
		style.Dashes = []vg.Length{2, 1.5}
	}
	c.StrokeLines(style, way)
	if a.Label != "" {
		c.FillText(lettering(8, faint), label, a.Label)
	}
}
