package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"math"
	"strings"

	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Format is a kind of picture, named as its extension.
type Format string

// The formats.
const (
	SVG Format = "svg"
	PNG Format = "png"
	PDF Format = "pdf"
)

const pngDPI = 144

// Write draws one or more charts as one picture, two to a row.
func Write(w io.Writer, format Format, charts ...Chart) error {
	columns := min(len(charts), 2)
	panels, tops := make([]panel, len(charts)), make([]vg.Length, len(charts))
	var top, height vg.Length
	for i, c := range charts {
		if i%columns == 0 {
			top = height
		}
		panels[i], tops[i] = newPanel(c), top
		height = max(height, top+panels[i].totalHeight())
	}
	width := vg.Length(columns * panelWidth)
	paint := func(canvas vg.Canvas) {
		c := draw.NewCanvas(canvas, width, height)
		c.SetColor(color.White)
		c.Fill(c.Path())
		for i, p := range panels {
			p.draw(c, vg.Point{X: vg.Length(i % columns * panelWidth), Y: height - tops[i]})
		}
	}
	var picture io.WriterTo
	switch format {
	case SVG:
		canvas := &compactSVG{Canvas: vgsvg.New(width, height)}
		paint(canvas)
		picture = canvas
	case PNG:
		canvas := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(pngDPI))
		paint(canvas)
		picture = vgimg.PngCanvas{Canvas: canvas}
	case PDF:
		canvas := westernPDF{vgpdf.New(width, height)}
		paint(canvas)
		picture = canvas
	default:
		return fmt.Errorf("there is no picture format %q; choose svg, png or pdf", format)
	}
	_, err := picture.WriteTo(w)
	return err
}

// compactSVG rounds to a tenth of a point, and holds each text to the width that the layout gave it,
// whichever font the viewer has.
type compactSVG struct {
	*vgsvg.Canvas
	widths []vg.Length
}

func rounded(path vg.Path) vg.Path {
	tenth := func(l vg.Length) vg.Length { return vg.Length(math.Round(10*float64(l)) / 10) }
	out := make(vg.Path, len(path))
	for i, part := range path {
		part.Pos = vg.Point{X: tenth(part.Pos.X), Y: tenth(part.Pos.Y)}
		out[i] = part
	}
	return out
}

func (c *compactSVG) Stroke(path vg.Path) { c.Canvas.Stroke(rounded(path)) }
func (c *compactSVG) Fill(path vg.Path)   { c.Canvas.Fill(rounded(path)) }

func (c *compactSVG) FillString(face font.Face, at vg.Point, text string) {
	c.widths = append(c.widths, face.Width(text))
	c.Canvas.FillString(face, at, text)
}

// Text is escaped, so neither these patterns nor "<text " can match inside it.
var sharedFont = strings.NewReplacer(
	"\n\tstyle=\"font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;", ` style="`,
	"<svg ", `<svg font-family="Liberation Sans, Arial, Helvetica, sans-serif" `)

func (c *compactSVG) WriteTo(w io.Writer) (int64, error) {
	var drawn, out bytes.Buffer
	if _, err := c.Canvas.WriteTo(&drawn); err != nil {
		return 0, err
	}
	for i, part := range strings.Split(sharedFont.Replace(drawn.String()), "<text ") {
		if i > 0 {
			fmt.Fprintf(&out, `<text textLength="%.1f" lengthAdjust="spacingAndGlyphs" `, c.widths[i-1])
		}
		out.WriteString(part)
	}
	return out.WriteTo(w)
}

// westernPDF encodes text as vgpdf's fonts expect it; else µs would come out as Âµs.
type westernPDF struct{ *vgpdf.Canvas }

func (c westernPDF) FillString(face font.Face, at vg.Point, text string) {
	var encoded []byte
	for _, r := range text {
		b, known := charmap.Windows1252.EncodeRune(r)
		if !known {
			b = '?'
		}
		encoded = append(encoded, b)
	}
	c.Canvas.FillString(face, at, string(encoded))
}
