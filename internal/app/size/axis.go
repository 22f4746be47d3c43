package size

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/keys"
)

// Axis is a key and the values that it may take: a list, or a range.
type Axis struct {
	Key       string
	dimension units.Dimension
	low, high float64
	listed    []float64
	step      float64   // that the values of a range are multiples of; 0 for any
	allowed   []float64 // in a range, if a driver takes only these
}

// ParseAxis reads "cores=1..16", "timer=1us..500us" or "ring=256,512,1024".
func ParseAxis(text string) (Axis, error) {
	key, values, found := strings.Cut(text, "=")
	if !found {
		return Axis{}, errors.New("write KEY=FROM..TO or KEY=A,B,C, such as cores=1..16")
	}
	a := Axis{Key: keys.Normal(key)}
	texts := strings.Split(values, "..")
	isRange := len(texts) == 2
	if !isRange {
		texts = strings.Split(strings.Trim(values, "[] "), ",")
	}
	for _, text := range texts {
		q, err := units.Parse(text)
		if err != nil {
			return Axis{}, fmt.Errorf("%w; write a range such as 1..16, or a list of numbers such as 256,512,1024", err)
		}
		a.dimension = max(a.dimension, q.Dimension)
	}
	for _, text := range texts {
		q, _ := units.Parse(text)
		if q.Dimension != a.dimension && q.Value != 0 {
			return Axis{}, fmt.Errorf("%q is not %v as the other values are; give each its unit", text, a.dimension)
		}
		a.listed = append(a.listed, q.Value)
	}
	slices.Sort(a.listed)
	a.listed = slices.Compact(a.listed)
	if a.low, a.high = a.listed[0], a.listed[len(a.listed)-1]; isRange && a.low < a.high {
		a.listed, a.step = nil, a.naturalStep()
	}
	return a, nil
}

const microsecond = 1e-6

// over is the range of some increasing values.
func over(key string, dimension units.Dimension, values []float64) Axis {
	return Axis{Key: key, dimension: dimension, low: values[0], high: values[len(values)-1], allowed: values}
}

// restrict keeps those of the axis's values that are among some increasing ones. It reports whether any is left.
func (a Axis) restrict(values []float64) (Axis, bool) {
	const rounding = 1e-9
	values = slices.DeleteFunc(slices.Clone(values), func(v float64) bool {
		listed := slices.ContainsFunc(a.listed, func(w float64) bool { return math.Abs(v-w) <= rounding*v })
		return v < a.low*(1-rounding) || v > a.high*(1+rounding) || a.listed != nil && !listed
	})
	if len(values) == 0 {
		return a, false
	}
	restricted := over(a.Key, a.dimension, values)
	if a.listed != nil {
		restricted.listed, restricted.allowed = values, nil
	}
	return restricted, true
}

// name is the key within its model: "timer" for "stages.nic.timer".
func (a Axis) name() string {
	_, name := splitStage(a.Key)
	return name
}

// naturalStep is what the setting comes in: whole numbers, or for a timer the microseconds of ethtool.
func (a Axis) naturalStep() float64 {
	whole := func(v float64) bool { return math.Abs(v-math.Round(v)) < 1e-6 }
	switch {
	case keys.Whole(a.Key):
		return 1
	case (a.name() == "timer" || a.name() == "defer.timeout") && a.dimension == units.Time && whole(a.low/microsecond) && whole(a.high/microsecond):
		return microsecond
	}
	return 0
}

func (a Axis) text(v float64) string {
	return units.Quantity{Value: v, Dimension: a.dimension}.Text(12)
}

func (a Axis) discrete() bool { return a.listed != nil || a.allowed != nil || a.step > 0 }

// count is the number of values; +Inf if the key is continuous.
func (a Axis) count() float64 {
	if a.listed != nil || a.allowed != nil {
		return float64(len(a.listed) + len(a.allowed))
	}
	return math.Round((a.high-a.low)/a.step) + 1
}

// round gives the nearest value that someone would type.
func (a Axis) round(v float64) float64 {
	if a.allowed != nil {
		return slices.MinFunc(a.allowed, func(x, y float64) int { return cmp.Compare(math.Abs(x-v), math.Abs(y-v)) })
	}
	digits := 4
	if a.step > 0 {
		v, digits = math.Round(v/a.step)*a.step, 12
	}
	q, _ := units.Parse(units.Quantity{Value: v, Dimension: a.dimension}.Text(digits))
	return min(max(q.Value, a.low), a.high)
}

// grid is every value if there are no more than the budget, and else about that many: half of them evenly
// spaced, and half in even ratios.
func (a Axis) grid(budget int) []float64 {
	if a.listed != nil {
		return a.listed
	}
	if a.allowed != nil && len(a.allowed) <= budget {
		return a.allowed
	}
	values := []float64{a.low, a.high}
	if a.count() <= float64(budget) {
		for i := range int(a.count()) {
			values = append(values, a.round(a.low+float64(i)*a.step))
		}
	} else {
		half, least := budget/2, max(a.low, a.high/1e4, a.step)
		if a.low > 0 {
			least = a.low
		}
		for i := 1; i < half; i++ {
			part := float64(i) / float64(half)
			values = append(values, a.round(a.low+part*(a.high-a.low)), a.round(least*math.Pow(a.high/least, part)))
		}
	}
	slices.Sort(values)
	return slices.Compact(values)
}

// between is a value that splits two others, unless they are as close as it makes sense to get.
func (a Axis) between(low, high, resolution float64) (float64, bool) {
	if a.listed != nil || !a.discrete() && (high-low <= resolution*high || low == 0 && high <= 1e-6*a.high) {
		return 0, false
	}
	middle := a.round((low + high) / 2) // an allowed value between the two is nearer than they are
	return middle, middle > low && middle < high
}
