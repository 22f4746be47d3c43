package analytic

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
)

// Levels is a set of percentiles. Unlike a slice it can be compared with ==. The zero value is empty.
type Levels struct{ text string }

// AtLevels names percentiles by their levels, such as 0.9 and 0.9999.
func AtLevels(levels ...float64) Levels {
	var words []string
	for _, level := range slices.Compact(slices.Sorted(slices.Values(levels))) {
		words = append(words, strconv.FormatFloat(level, 'g', -1, 64))
	}
	return Levels{strings.Join(words, " ")}
}

// List returns the levels in increasing order.
func (l Levels) List() []float64 {
	var levels []float64
	for word := range strings.FieldsSeq(l.text) {
		level, _ := strconv.ParseFloat(word, 64) // AtLevels wrote it
		levels = append(levels, level)
	}
	return levels
}

// farthestLevel is as far as the solvers follow a latency distribution.
const farthestLevel = 0.9999999

func (l Levels) check() error {
	for _, level := range l.List() {
		if !(level > 0 && level < 1) || model.Percentile(level).Level() == 0 {
			return fmt.Errorf("a percentile's level must lie between 0 and 1, not at %g", level)
		}
	}
	return nil
}

func (o Options) detail() solver.Detail {
	detail := solver.Detail{MeansOnly: o.MeansOnly && !o.Tail, Tail: o.Tail, Patient: o.Method != ""}
	for _, level := range o.Percentiles.List() {
		if metric := model.Percentile(level); level <= farthestLevel && !slices.Contains(detail.Percentiles(), metric) {
			detail.Extra = append(detail.Extra, metric)
		}
	}
	return detail
}

func warnOfFarLevels(solution *model.Solution, options Options) {
	for _, level := range options.Percentiles.List() {
		if level > farthestLevel && !options.detail().MeansOnly {
			solution.Warn(model.WarnFarPercentile, "%s is left out: the solvers give percentiles up to %s",
				model.Percentile(level), model.Percentile(farthestLevel))
		}
	}
}
