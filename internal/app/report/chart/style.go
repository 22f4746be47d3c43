package chart

import (
	"image/color"
	"math"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// palette begins with the colours of Okabe and Ito, which stay distinct to colour-blind readers.
var palette = [...]uint32{0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x332288, 0x882255, 0x999933, 0x000000}

const thin = 0.8 // the width of a line that does not lead

var dashes = [...][]vg.Length{nil, {6, 3}, {1.5, 2.5}, {7, 2.5, 1.5, 2.5}, {12, 4}}

var (
	ink   = rgb(0x222222)
	faint = rgb(0x666666)
	grid  = rgb(0xe4e4e4)
	wash  = rgb(0xf6f6f6)
)

func rgb(hex uint32) color.RGBA {
	return color.RGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 0xff}
}

func (l Look) colour() color.RGBA {
	switch l.Colour {
	case Neutral:
		return rgb(0x555555)
	case Backdrop:
		return rgb(0xb0b0b0)
	case Alarm:
		return rgb(0xb3261e)
	}
	return rgb(palette[l.Colour%Colours])
}

func (l Look) pale() color.Color {
	c := l.colour()
	whiten := func(v uint8) uint8 { return 0xff - (0xff-v)/4 }
	return color.RGBA{R: whiten(c.R), G: whiten(c.G), B: whiten(c.B), A: 0xff}
}

func (l Look) line() draw.LineStyle {
	return draw.LineStyle{Color: l.colour(), Width: 1.5, Dashes: dashes[l.Style%Styles]}
}

func (l Look) thinLine() draw.LineStyle { return draw.LineStyle{Color: l.colour(), Width: thin} }

// drawMark draws a circle, a square, a diamond, a triangle or a pentagon, with a pale centre so that
// it stands out from the line beneath it.
func (l Look) drawMark(c draw.Canvas, at vg.Point) {
	const radius = 2.5
	var outline vg.Path
	if shape := l.Style % Styles; shape == 0 {
		outline = circle(at, radius)
	} else {
		corners, turn := [Styles]int{0, 4, 4, 3, 5}[shape], [Styles]float64{0, math.Pi / 4}[shape]
		outline = polygon(at, 1.25*radius, corners, turn)
	}
	c.SetColor(color.White)
	c.Fill(outline)
	c.SetLineStyle(draw.LineStyle{Color: l.colour(), Width: 1.2})
	c.Stroke(outline)
}

func circle(centre vg.Point, radius vg.Length) (outline vg.Path) {
	outline.Move(centre.Add(vg.Point{X: radius}))
	outline.Arc(centre, radius, 0, 2*math.Pi)
	outline.Close()
	return outline
}

// drawSymbol draws those of the forms that stand at a single point.
func (l Look) drawSymbol(c draw.Canvas, form Form, at vg.Point) {
	const dot, arm, ring = 1.9, 3.2, 6
	if form&Dots != 0 {
		c.SetColor(l.colour())
		c.Fill(circle(at, dot))
	}
	if form&Marks != 0 {
		l.drawMark(c, at)
	}
	var outline vg.Path
	if form&Crosses != 0 {
		addSegment(&outline, at.Sub(vg.Point{X: arm, Y: arm}), at.Add(vg.Point{X: arm, Y: arm}))
		addSegment(&outline, at.Sub(vg.Point{X: arm, Y: -arm}), at.Add(vg.Point{X: arm, Y: -arm}))
	}
	if form&Rings != 0 {
		outline = append(outline, circle(at, ring)...)
	}
	stroke(c, draw.LineStyle{Color: l.colour(), Width: 1.5}, outline)
}

// drawBound draws the triangle that points down from an upper bound.
func (l Look) drawBound(c draw.Canvas, at vg.Point) {
	c.SetColor(l.colour())
	c.Fill(polygon(at, 3.2, 3, math.Pi))
}

// polygon has a corner at the top, before it is turned.
func polygon(centre vg.Point, radius vg.Length, corners int, turn float64) (outline vg.Path) {
	for i := range corners {
		sin, cos := math.Sincos(turn + 2*math.Pi*float64(i)/float64(corners))
		corner := centre.Add(vg.Point{X: radius * vg.Length(sin), Y: radius * vg.Length(cos)})
		if i == 0 {
			outline.Move(corner)
		} else {
			outline.Line(corner)
		}
	}
	outline.Close()
	return outline
}

func lettering(size vg.Length, colour color.Color) text.Style {
	return text.Style{Color: colour, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: plot.DefaultTextHandler}
}

// shorten cuts the middle out of long text, and drops what XML does not allow.
func shorten(s string, most int) string {
	letters := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, s))
	if len(letters) <= most {
		return string(letters)
	}
	return string(letters[:most/2]) + "…" + string(letters[len(letters)-(most-1)/2:])
}

// wrap breaks text into lines that fit a width.
func wrap(s string, style text.Style, width vg.Length) (lines []string) {
	const longestText, longestWord = 300, 60
	for word := range strings.FieldsSeq(shorten(s, longestText)) {
		word = shorten(word, longestWord)
		if last := len(lines) - 1; last >= 0 && style.Width(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
