package chart

import (
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// drawLine breaks the line at what cannot be shown. A point with no neighbour becomes a short stroke.
func (f field) drawLine(c draw.Canvas, s Series, offset float64) {
	const unseen = 0.5
	halfStroke := vg.Length(6) // of a point that no line joins
	if s.crowded() {
		halfStroke = unseen
	}
	var piece []vg.Point
	finish := func() {
		style := s.line()
		if s.Form&(Marks|Band) != 0 || len(s.Points) > dense {
			style.Width = thin
		}
		if len(piece) == 1 && (f.sideways || s.Form == Line) {
			piece, style.Dashes = []vg.Point{piece[0].Sub(f.across(halfStroke)), piece[0].Add(f.across(halfStroke))}, nil
		}
		if len(piece) > 1 {
			c.StrokeLines(style, c.ClipLinesXY(piece)...)
		}
		piece = nil
	}
	for _, p := range s.Points {
		x, y := f.x.position(p.X), f.y.position(p.Y)
		if f.sideways || !drawable(x) || !drawable(y) {
			finish()
		}
		if at := f.at(c, x+offset, y); drawable(x) && drawable(y) && (len(piece) == 0 || !near(at, piece[len(piece)-1], unseen)) {
			piece = append(piece, at)
		}
	}
	finish()
}

// drawBand fills the area between the ends of the intervals, and no thinner than a broad line.
func (f field) drawBand(c draw.Canvas, s Series) {
	const leastWidth = 4
	var lows, highs, middle []vg.Point
	for _, p := range s.Points {
		x, y := f.x.position(p.X), f.y.position(p.Y)
		if !drawable(x) || !drawable(y) {
			continue
		}
		if middle = append(middle, f.at(c, x, y)); p.High >= p.Low {
			lows, highs = append(lows, f.at(c, x, max(f.y.position(p.Low), f.y.from))), append(highs, f.at(c, x, min(f.y.position(p.High), f.y.to)))
		}
	}
	slices.Reverse(highs)
	c.FillPolygon(s.pale(), c.ClipPolygonXY(append(lows, highs...)))
	if len(middle) > 1 {
		c.StrokeLines(draw.LineStyle{Color: s.pale(), Width: leastWidth}, c.ClipLinesXY(middle)...)
	}
}

// drawSymbols draws the dots, crosses or rings of a series, and its labels where they have room.
func (f field) drawSymbols(c draw.Canvas, s Series, offset float64, labelled *[]vg.Rectangle) {
	for i, p := range s.Points {
		x, y := f.x.position(p.X)+offset, f.y.position(p.Y)
		if f.isBound(p) {
			y = f.y.position(p.High)
		}
		at := f.at(c, x, y)
		if !drawable(x) || !drawable(y) || !c.Contains(at) {
			continue
		}
		form := s.Form &^ Marks
		if form&Line != 0 && (f.sideways || s.crowded()) {
			form &^= Dots
		}
		if s.drawSymbol(c, form, at); i < len(s.Labels) {
			s.drawLabel(c, at, s.Labels[i], labelled)
		}
	}
}

// drawLabel writes above and to the right of a point, or to its left at the edge, unless another label is there.
func (l Look) drawLabel(c draw.Canvas, at vg.Point, label string, taken *[]vg.Rectangle) {
	const longest, size, gap = 24, 8, 5
	label, style := shorten(label, longest), lettering(size, l.colour())
	corner, width := at.Add(vg.Point{X: gap, Y: gap - 1}), style.Width(label)
	if corner.X+width > c.Max.X {
		corner.X = at.X - gap - width
	}
	if corner.Y+size > c.Max.Y+gap {
		corner.Y = at.Y - gap - size
	}
	box := vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: width + 2, Y: size})}
	if !slices.ContainsFunc(*taken, func(r vg.Rectangle) bool {
		return r.Min.X < box.Max.X && box.Min.X < r.Max.X && r.Min.Y < box.Max.Y && box.Min.Y < r.Max.Y
	}) {
		*taken = append(*taken, box)
		c.FillText(style, corner, label)
	}
}

// drawMarks gives a crowd of points small dots, and draws those that would cover each other once.
func (f field) drawMarks(c draw.Canvas, s Series, offset float64) {
	const dot, halfCap = 1.1, 2.5
	crowded := s.crowded()
	var bars, dots vg.Path
	var marks []vg.Point
	taken := map[[2]int]bool{}
	for _, p := range s.Points {
		x, y := f.x.position(p.X)+offset, f.y.position(p.Y)
		if f.isBound(p) {
			y = f.y.position(p.High)
		}
		at := f.at(c, x, y)
		cell := [2]int{int(at.X / dot), int(at.Y / dot)}
		if !drawable(x) || !drawable(y) || !c.Contains(at) || taken[cell] {
			continue
		}
		taken[cell] = true
		if f.isBound(p) {
			s.drawBound(c, at)
			continue
		}
		low, high := f.at(c, x, max(f.y.position(p.Low), f.y.from)), f.at(c, x, min(f.y.position(p.High), f.y.to))
		if p.High > p.Low && !near(low, high, 2*dot) {
			addSegment(&bars, low, high)
			for _, end := range []float64{f.y.position(p.Low), f.y.position(p.High)} {
				if tip := f.at(c, x, end); !crowded && c.Contains(tip) {
					addSegment(&bars, tip.Sub(f.across(halfCap)), tip.Add(f.across(halfCap)))
				}
			}
		}
		if crowded {
			addSegment(&dots, at.Sub(vg.Point{X: dot}), at.Add(vg.Point{X: dot}))
		} else {
			marks = append(marks, at)
		}
	}
	if crowded {
		stroke(c, draw.LineStyle{Color: s.pale(), Width: dot}, bars)
		stroke(c, draw.LineStyle{Color: s.colour(), Width: 2 * dot}, dots)
		return
	}
	for _, at := range marks {
		s.drawMark(c, at)
	}
	stroke(c, s.thinLine(), bars)
}
