package chart

import (
	"bytes"
	"compress/zlib"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/base/units"
)

func (r ruler) String() string {
	text := r.label + ":"
	for _, t := range r.ticks {
		if !t.IsMinor() {
			text += " " + t.Label
		}
	}
	return text
}

func TestAxes(t *testing.T) {
	time, rate, plain := Axis{Name: "t", Dimension: units.Time}, Axis{Name: "r", Dimension: units.Rate}, Axis{Name: "n"}
	for want, got := range map[string]ruler{
		"r (Mpps): 0 2 4 6 8 10 12":            rate.fitSwept([]float64{1e6, 6e6, 12e6}),
		"n: 1 8 32 128":                        plain.fitSwept([]float64{1, 8, 32, 128}),
		"n: 1 2 3":                             plain.fitSwept([]float64{1, 2, 3}),
		"t (µs): 0 50 100 150 200":             time.fitSwept([]float64{2e-6, 100e-6, 200e-6}),
		"t (µs): 1 2 5 10 20 50":               time.fitMeasured([]float64{1e-6, 60e-6}, nil),
		"t (ms): 0 1 2 3 4 5":                  time.fitMeasured([]float64{5.2e-3, 5.3e-3}, nil),
		"n: 1e-12 1e-10 1e-8 1e-6 1e-4 0.01 1": plain.fitMeasured([]float64{0, 1e-80, 1e-20, 1}, nil),
		"n: 1e-24 1e-23 1e-22 1e-21 1e-20":     plain.fitMeasured([]float64{1e-24, 1e-20}, nil),
		"n: 0 0.2 0.4 0.6 0.8 1":               Axis{Name: "n", Scale: Log}.fitMeasured([]float64{0, 0}, nil),
		"n: 0 2 4 6 8 10":                      plain.fitMeasured([]float64{8, 8 + 1e-12}, nil),
	} {
		if got.String() != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// TestTicksStandWhereTheySay draws values of every size, and reads each tick's label back.
func TestTicksStandWhereTheySay(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		low := math.Pow(10, 60*random.Float64()-40)
		values := []float64{low, low * (1 + math.Pow(10, 20*random.Float64()-10))}
		r := Axis{Scale: []Scale{Linear, Log}[random.IntN(2)]}.fitMeasured(values, nil)
		labels := 0
		for _, tick := range r.ticks {
			if tick.IsMinor() {
				continue
			}
			labels++
			if q, err := units.Parse(tick.Label); err != nil || math.Abs(r.position(q.Value)-tick.Value) > 1e-3*(r.to-r.from) {
				t.Fatalf("for %g, the tick %q stands at %g", values, tick.Label, tick.Value)
			}
		}
		if top := r.position(values[1]); labels < 2 || labels > 10 || top < r.from || top > r.to {
			t.Fatalf("for %g the axis runs from %g to %g, with %v", values, r.from, r.to, r)
		}
	}
}

func line(ys ...float64) Series {
	s := Series{Form: Line | Dots}
	for i, y := range ys {
		s.Points = append(s.Points, Point{float64(i), y, math.NaN(), math.NaN()})
	}
	return s
}

func TestSaysWhatALogScaleHides(t *testing.T) {
	never := Series{Form: Marks, Points: []Point{{1, 0, 0, 1e-5}}}
	p := newPanel(Chart{Series: []Series{line(0, 1e-30, 1e-3, 0.5), never}})
	if notes := strings.Join(p.notes, " "); !strings.Contains(notes, "are 0") || !strings.Contains(notes, "Smaller") || !p.legend[0].bound {
		t.Errorf("got %q and %v", notes, p.legend)
	}
	if p := newPanel(Chart{Series: []Series{line(1e-9, 1e-3, 0.5)}}); len(p.notes)+len(p.legend) > 0 {
		t.Errorf("got %q and %v with nothing hidden", p.notes, p.legend)
	}
}

func render(t *testing.T, format Format, c Chart) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := Write(&out, format, c); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestAwkwardValuesAreDrawn(t *testing.T) {
	for _, ys := range [][]float64{{}, {0}, {0, 0}, {-1, 1}, {5e-324, 1e-310}, {-1e308, 1e308}, {math.NaN(), math.Inf(1), 1}, {1e-300, 0, 1e100}} {
		for _, scale := range []Scale{Linear, Log} {
			marks := line(ys...)
			marks.Form = Marks | Band | Crosses | Rings
			svg := string(render(t, SVG, Chart{X: Axis{Scale: scale}, Y: Axis{Scale: scale}, Series: []Series{line(ys...), marks}}))
			if strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
				t.Errorf("%g on a %s scale gives a coordinate that is no number", ys, scale)
			}
		}
	}
}

func TestARisingLineRises(t *testing.T) {
	picture, err := png.Decode(bytes.NewReader(render(t, PNG, Chart{Series: []Series{line(0, 1)}})))
	if err != nil {
		t.Fatal(err)
	}
	size := picture.Bounds().Size()
	height := func(x int) int {
		for y := range size.Y {
			if picture.At(x, y) == rgb(palette[0]) {
				return size.Y - y
			}
		}
		return 0
	}
	if heights := []int{1, height(size.X / 4), height(size.X / 2), height(3 * size.X / 4)}; !slices.IsSorted(heights) || heights[3]-heights[1] < size.Y/3 {
		t.Errorf("the line's heights are %v", heights[1:])
	}
}

func TestManyPointsMakeASmallFile(t *testing.T) {
	ys := make([]float64, 50_000)
	for i := range ys {
		ys[i] = math.Sqrt(float64(i))
	}
	marks := line(ys...)
	marks.Form = Marks
	if size := len(render(t, SVG, Chart{Series: []Series{line(ys...), marks}})); size > 50_000 {
		t.Errorf("the file has %d bytes", size)
	}
}

func TestPDFSpellsMicro(t *testing.T) {
	pdf := render(t, PDF, Chart{Y: Axis{Name: "t", Dimension: units.Time}, Series: []Series{line(1e-6, 9e-6)}})
	_, page, _ := bytes.Cut(pdf, []byte("stream\n"))
	unpacked, err := zlib.NewReader(bytes.NewReader(page))
	if err != nil {
		t.Fatal(err)
	}
	if content, _ := io.ReadAll(unpacked); !bytes.Contains(content, []byte("(\xb5s")) {
		t.Error("the unit is not in the font's encoding")
	}
}
