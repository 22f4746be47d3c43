package given

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/spelling"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/internal/input/table"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

const example = "name the columns after keys and metrics, with units: rate_mpps,batch,mean_us,p99_us,loss"

// synonyms are what people call keys and metrics, with the words joined by underscores.
var synonyms = map[string]string{
	"offered": "rate", "offered_rate": "rate", "offered_load": "rate", "arrival_rate": "rate", "packet_rate": "rate", "lambda": "rate",
	"freq": "frequency", "clock": "frequency", "cpu_frequency": "frequency",
	"rx_usecs": "timer", "rx_frames": "frames", "burst_size": "burst", "batch_size": "batch", "ring_size": "ring", "queue_size": "queue", "frame_size": "frame", "packet_size": "frame", "service_time": "service",
	"loss_rate": "loss", "loss_ratio": "loss", "loss_probability": "loss", "packet_loss": "loss", "drop_rate": "loss",
	"utilisation": "utilization", "util": "utilization", "occupancy": "occupancy_mean", "mean_occupancy": "occupancy_mean", "mean_batch": "batch_mean",
	"avg": "mean", "average": "mean", "median": "p50", "std": "stddev", "sd": "stddev", "stdev": "stddev", "std_dev": "stddev", "maximum": "max",
}

// vocabulary is what the columns of a table about one scenario may be called.
type vocabulary struct {
	scenario scenarios.Scenario
	paths    []string
	stages   []string
	rate     float64
}

func newVocabulary(scenario scenarios.Scenario) vocabulary {
	v := vocabulary{scenario: scenario, paths: scenario.Paths()}
	for _, stage := range scenario.Stages() {
		v.stages = append(v.stages, stage.Name)
	}
	if point, _ := scenario.Point(0); point.System != nil { // the study reports a mistake
		v.rate = point.System.Traffic().Rate()
	}
	return v
}

func joined(name string) string { return strings.Join(table.Words(name), "_") }

// columns understands every one, but for remarks and row numbers, which it tells of.
func (v vocabulary) columns(r *table.Reader) (columns []column, notes []string, err error) {
	if r.Header == nil {
		return nil, nil, errors.New("it has no header; " + example)
	}
	for i := range r.Columns() {
		switch name := joined(r.Name(i)); {
		case name == "" && r.Sample(i) == nil:
			continue
		case slices.Contains([]string{"note", "notes", "comment", "comments", "remark", "remarks"}, name),
			slices.Contains([]string{"", "unnamed_0", "index", "row", "point"}, name) && (r.NumbersRows(i) || i == 0 && len(r.Sample(i)) < 3):
			notes = append(notes, fmt.Sprintf("column %s is not read", r.Label(i)))
			continue
		case name == "":
			return nil, nil, fmt.Errorf("column %s has no name; remove it, or %s", r.Label(i), example)
		}
		c, err := v.column(r, i)
		if err != nil {
			return nil, nil, fmt.Errorf("column %s: %w", r.Label(i), err)
		}
		if j := slices.IndexFunc(columns, func(other column) bool { return other.String() == c.String() }); j >= 0 {
			return nil, nil, fmt.Errorf("columns %s and %s both hold %s; remove one", r.Label(columns[j].index), r.Label(i), c)
		}
		columns = append(columns, c)
	}
	return columns, notes, nil
}

func (v vocabulary) column(r *table.Reader, index int) (column, error) {
	words := table.Words(r.Name(index))
	c, err := v.find(strings.Join(words, "_"))
	unit, dimension := "", units.Number
	if c == nil && err == nil {
		words, unit, dimension = cutUnit(r, index)
		if len(words) == 0 && dimension == units.Rate || slices.Equal(words, []string{"load"}) && dimension == units.Rate {
			words = []string{"rate"}
		}
		c, err = v.find(strings.Join(words, "_"))
	}
	switch {
	case err != nil:
		return column{}, err
	case c == nil:
		return column{}, v.unknown(words)
	case c.key != "" && r.Numbers(index) != nil:
		c.key = v.meanOf(c.key)
	}
	if counted := unit != "" && dimension == units.Number; counted {
		if c.dimension() != units.Number {
			return column{}, fmt.Errorf("%s is no unit for %s", unit, c)
		}
		unit = ""
	}
	// A rate may be a share of the link, or in bits; the scenario's reader knows what else a key takes.
	if c.key != "arrivals.rate" && dimension != units.Number && dimension != c.dimension() && (c.key == "" || c.dimension() != units.Number) {
		return column{}, fmt.Errorf("%s is no unit for %s", unit, c)
	}
	if joined(r.Name(index)) == "rx_usecs" {
		unit = "us"
	}
	c.index, c.unit, c.usualRate = index, unit, v.rate
	return *c, nil
}

// meanOf keeps a column of numbers from turning a random law into a constant. Sizes of bursts are whole, so their laws cannot be scaled.
func (v vocabulary) meanOf(key string) string {
	if law, _ := v.scenario.Get(key + ".dist"); keys.Scenario.Find(key).Kind == keys.Distribution && law != "" && law != "deterministic" &&
		(key != "arrivals.burst" || law != "zipf" && law != "empirical") {
		return key + ".mean"
	}
	return key
}

// cutUnit returns the words of a column's name without the last that is a unit.
func cutUnit(r *table.Reader, index int) (words []string, unit string, dimension units.Dimension) {
	words = table.Words(r.Name(index))
	without := func(i int) []string {
		return slices.DeleteFunc(slices.Delete(words, i, i+1), func(word string) bool { return word == "in" })
	}
	for i, word := range slices.Backward(words) {
		switch word {
		case "pct", "percent", "%":
			return without(i), "%", units.Fraction
		case "packets", "pkts", "cycles":
			return without(i), word, units.Number
		}
		for _, dimension := range []units.Dimension{units.Time, units.Rate, units.Frequency, units.BitRate, units.Size} {
			if _, err := table.CheckUnit(word, dimension); err == nil && r.Unit(index, dimension) != "" {
				return without(i), r.Unit(index, dimension), dimension
			}
			name, below, _ := strings.Cut(word, "/") // as in latency/us
			if unit, err := table.CheckUnit(below, dimension); err == nil && unit != "" && below != "s" && strings.Trim(name, "1") != "" {
				words[i] = name
				return words, unit, dimension
			}
		}
	}
	return words, "", units.Number
}

// find takes a key's whole name first, then a metric's, then the end of a key's. It is nil for any other.
func (v vocabulary) find(name string) (*column, error) {
	var ends []string
	for _, path := range v.paths {
		if joined(path) == name {
			return &column{key: path}, nil
		}
		if spec := keys.Scenario.Find(path); spec.Kind == keys.Distribution {
			for _, inner := range spec.Names() {
				if whole := joined(path + "." + inner); strings.HasSuffix("_"+whole, "_"+name) && len(name) > len(inner) {
					ends = append(ends, path+"."+inner)
				}
			}
		}
		if strings.HasSuffix("_"+joined(path), "_"+synonym(name)) && strings.HasSuffix(synonym(name), joined(path[strings.LastIndex(path, ".")+1:])) {
			ends = append(ends, path)
		}
	}
	if metric, ok := v.metric(name); ok {
		return &column{Name: metric}, nil
	}
	switch {
	case len(ends) == 0:
		return nil, nil //nolint:nilnil // the caller tries again without the unit
	case len(ends) == 1:
		return &column{key: ends[0]}, nil
	case slices.Contains(ends, synonym(name)):
		return &column{key: synonym(name)}, nil
	}
	return nil, fmt.Errorf("it could be %s; write the whole key", strings.Join(ends, " or "))
}

func synonym(name string) string {
	if usual, ok := synonyms[name]; ok {
		return usual
	}
	return name
}

var (
	numberedScope = regexp.MustCompile(`^(system|port[1-9]\d*|core[1-9]\d*)_`)
	latencyWord   = regexp.MustCompile(`^(latency|lat)(_|$)|_(latency|lat)$`)
	percentile    = regexp.MustCompile(`^(?:p(0?[1-9]\d*)(?:_(\d+))?|(\d\d?)(?:_(\d+))?(?:th|%|th_percentile|_percentile))$`)
)

func (v vocabulary) metric(name string) (output.Name, bool) {
	scope := model.SystemScope
	if match := numberedScope.FindStringSubmatch(name); match != nil {
		scope, name = model.Scope(match[1]), name[len(match[0]):]
	}
	for _, stage := range v.stages {
		if rest, ok := strings.CutPrefix(strings.TrimPrefix(name, "stages_"), joined(stage)+"_"); ok && scope == model.SystemScope {
			scope, name = model.Scope(stage), rest
		}
	}
	if metric := model.Metric(synonym(name)); metric.Known() {
		return output.Name{Scope: scope, Metric: metric}, true
	}
	statistic := synonym(latencyWord.ReplaceAllString(name, ""))
	if match := percentile.FindStringSubmatch(statistic); match != nil {
		whole := match[1] + match[3]
		if len(whole) == 1 {
			whole = "0" + whole
		}
		statistic = "p" + whole + strings.TrimRight(match[2]+match[4], "0")
	} else if statistic == "" && name != "" {
		statistic = "mean"
	}
	metric := model.Metric("latency_" + statistic)
	return output.Name{Scope: scope, Metric: metric}, metric.Known()
}

func (v vocabulary) unknown(words []string) error {
	if name := strings.Join(words, "_"); name == "load" || name == "rho" {
		return errors.New("a load can be a share of the link or of the capacity; give the rate, as rate_mpps, or as rate_% for a share of the link")
	}
	if last := len(words) - 1; last > 0 {
		if c, _ := v.find(strings.Join(words[:last], "_")); c != nil {
			return fmt.Errorf("it looks like %s, but %q is no unit that pktq knows", c, words[last])
		}
	}
	known := slices.Concat([]string{"rate", "mean", "p99"}, v.paths, strings.Fields(strings.Trim(fmt.Sprint(model.Metrics()), "[]")))
	return fmt.Errorf("it is neither a metric nor a key of %s%s; remove it, or %s", v.scenario.Name, spelling.Suggest(strings.Join(words, "_"), known), example)
}
