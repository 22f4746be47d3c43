package chart

import (
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The sizes of a panel, in points.
const (
	panelWidth  = 430
	plotHeight  = 235
	inset       = 10
	textWidth   = panelWidth - 2*inset
	titleHeight = 15
	rowHeight   = 13
)

// panel is a chart laid out: title, plot, legend and notes, from the top down.
type panel struct {
	field  field
	flow   *Flow
	title  []string
	height vg.Length // of the plot
	legend []placedEntry
	rows   int
	notes  []string
}

type placedEntry struct {
	Entry
	bound   bool
	upright bool // the line is a short stroke, as on a plot of categories
	row     int
	left    vg.Length
}

func newPanel(c Chart) panel {
	p := panel{field: newField(c), flow: c.Flow, title: wrap(c.Title, lettering(12, ink), textWidth), height: plotHeight}
	if p.field.sideways {
		const axisHeight, perCategory, perSeries = 45, 14, 7
		p.height = vg.Length(min(axisHeight+len(c.X.Categories)*(perCategory+perSeries*len(p.field.offsets())), 2*plotHeight))
	}
	if c.Flow != nil {
		p.height = c.Flow.height()
	}
	bounds, omissions := p.field.omissions()
	for _, entry := range c.Legend {
		p.legend = append(p.legend, placedEntry{Entry: entry, upright: p.field.sideways})
	}
	for _, limit := range c.Limits {
		p.legend = append(p.legend, placedEntry{Label: limit.Label, Look: limitLook, Form: Line})
	}
	if bounds {
		p.legend = append(p.legend, placedEntry{Label: "none seen: upper bound", Colour: Neutral, Form: Marks, bound: true})
	}
	p.placeLegend()
	p.notes = wrap(strings.Join(slices.Concat(c.Notes, omissions), " "), lettering(8.5, faint), textWidth)
	return p
}

func (p *panel) placeLegend() {
	const longest, gap = 64, 10
	var left vg.Length
	for i := range p.legend {
		e := &p.legend[i]
		e.Label = shorten(e.Label, longest)
		width, heading := lettering(9, ink).Width(e.Label)+gap, e.Form == 0
		if !heading {
			width += e.sampleWidth() + 4
		}
		if p.rows == 0 || left > 0 && (heading || left+width > textWidth+gap) {
			p.rows, left = p.rows+1, 0
		}
		e.row, e.left = p.rows-1, left
		if e.Label != "" {
			left += width
		}
	}
}

func (p panel) totalHeight() vg.Length {
	return 2*inset + vg.Length(len(p.title)*titleHeight+(p.rows+len(p.notes))*rowHeight) + p.height + 8
}

// draw draws the panel below and to the right of a corner.
func (p panel) draw(c draw.Canvas, corner vg.Point) {
	left, top := corner.X+inset, corner.Y-inset
	for _, line := range p.title {
		top -= titleHeight
		c.FillText(lettering(12, ink), vg.Point{X: left, Y: top + 3}, line)
	}
	top -= p.height + 4
	area := draw.Canvas{Canvas: c.Canvas, Min: vg.Point{X: left, Y: top}, Max: vg.Point{X: left + textWidth, Y: top + p.height}}
	if p.flow != nil {
		p.flow.draw(area)
	} else {
		p.plot().Draw(area)
	}
	top -= 4
	for _, e := range p.legend {
		e.draw(c, vg.Point{X: left + e.left, Y: top - vg.Length(e.row+1)*rowHeight})
	}
	for i, line := range p.notes {
		c.FillText(lettering(8.5, faint), vg.Point{X: left, Y: top - vg.Length(p.rows+i+1)*rowHeight}, line)
	}
}

func (e placedEntry) sampleWidth() vg.Length {
	if e.Form&(Line|Band) != 0 && !e.upright {
		return 20
	}
	return 10
}

func (e placedEntry) draw(c draw.Canvas, at vg.Point) {
	sampleWidth := e.sampleWidth()
	middle := at.Add(vg.Point{X: sampleWidth / 2, Y: 3})
	if e.Form == 0 {
		c.FillText(lettering(9, faint), at, e.Label)
		return
	}
	if e.Form&Band != 0 {
		c.StrokeLine2(draw.LineStyle{Color: e.pale(), Width: 7}, at.X, middle.Y, at.X+sampleWidth, middle.Y)
	}
	if e.Form&Line != 0 && e.upright {
		e.Form &^= Dots
		c.StrokeLine2(Look{Colour: e.Colour}.line(), middle.X, middle.Y-5, middle.X, middle.Y+5)
	} else if e.Form&Line != 0 {
		c.StrokeLine2(e.line(), at.X, middle.Y, at.X+sampleWidth, middle.Y)
	}
	if e.bound {
		e.drawBound(c, middle)
	} else {
		e.drawSymbol(c, e.Form, middle)
	}
	c.FillText(lettering(9, ink), at.Add(vg.Point{X: sampleWidth + 4}), e.Label)
}

func (p panel) plot() *plot.Plot {
	out := plot.New()
	out.BackgroundColor = nil
	horizontal, vertical := p.field.x, p.field.y
	if p.field.sideways {
		horizontal, vertical = vertical, horizontal
		out.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
	}
	horizontal.apply(&out.X)
	vertical.apply(&out.Y)
	out.Add(p.field)
	return out
}

func (r ruler) apply(a *plot.Axis) {
	const longest = 70
	a.Min, a.Max, a.Padding = r.from, r.to, 0
	a.Label.Text, a.Label.Padding = shorten(r.label, longest), 4
	a.Label.TextStyle.Font, a.Label.TextStyle.Color = lettering(10, ink).Font, ink
	a.Tick.Label.Font, a.Tick.Label.Color = lettering(9, ink).Font, ink
	a.Tick.Marker, a.Tick.Length = plot.ConstantTicks(r.ticks), 4
	a.Color, a.Tick.Color = faint, faint
}
