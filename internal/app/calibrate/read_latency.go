package calibrate

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/table"
)

// Load is one run of a latency test.
type Load struct {
	Rate float64 // packets per second
	Conditions
	Figures []Figure
}

// Figure is a measured latency, in seconds.
type Figure struct {
	Quantile float64 // such as 0.99; 0 for the mean
	Value    float64
}

// Name is mean, p50, p99.9 and so on.
func (f Figure) Name() string {
	if f.Quantile == 0 {
		return "mean"
	}
	return "p" + units.Digits(100*f.Quantile, 9)
}

var loadField = field{names: []string{"rate", "load", "offered", "offered_rate", "mpps", "throughput"}, others: regexp.MustCompile(`los[st]|drop|line|` + spread), dimension: units.Rate, suffix: "Mpps", least: 100, most: 1e11}

// latencies reads FILE, a table of figures by rate, or FILE@RATE, a whole distribution. Bare numbers are in the unit.
func (in *reader) latencies(argument, unit string) ([]Load, error) {
	at := strings.LastIndex(argument, "@")
	if _, missing := os.Stat(argument); at < 0 || missing == nil {
		return table.ReadFile(argument, func(source io.Reader) ([]Load, error) { return in.latencyTable(source, argument, unit) })
	}
	path := argument[:at]
	offered, err := units.ParseAs(argument[at+1:], units.Rate)
	if err != nil || offered < loadField.least || offered > loadField.most {
		return nil, fmt.Errorf("--latency %s: after the @ comes the rate of the test, such as %s@10Mpps", argument, path)
	}
	d, err := in.distribution(path, unit)
	if err != nil {
		return nil, err
	}
	in.usedFrequency, in.usedBatch, in.notes = true, true, append(in.notes, d.Notes...)
	figures := figuresOf(d)
	if slices.ContainsFunc(figures, func(f Figure) bool { return f.Value < leastLatency || f.Value > mostLatency }) {
		return nil, fmt.Errorf("%s: its median is %s, which is no forwarder's latency; check the unit", path, seconds(figures[1].Value))
	}
	return []Load{{offered, in.given, figures}}, nil
}

const leastLatency, mostLatency = 1e-9, 10

// distribution takes bare numbers in the header's unit, or else the given one. Without either they are microseconds,
// with a warning, where no other unit is likely.
func (in *reader) distribution(path, unit string) (table.Distribution, error) {
	const leastLikely, mostLikely = 1e-6, 200e-6
	d, err := table.ReadDistribution(path, table.ValueOptions{Dimension: units.Time, DefaultUnit: cmp.Or(unit, "us")})
	if err != nil || unit != "" || !d.TookDefault {
		return d, err
	}
	if median := figuresOf(d)[1].Value; median >= leastLikely && median <= mostLikely {
		d.Notes = append(d.Notes, fmt.Sprintf("%s names no unit; it is read as microseconds, which makes its median %s (--unit says otherwise)", path, seconds(median)))
		return d, nil
	}
	return d, fmt.Errorf("%s: its latencies have no unit; give one, such as --unit us", path)
}

// figuresOf gives the mean, the median, and percentiles from p90 on for as long as several samples lie beyond them.
func figuresOf(d table.Distribution) []Figure {
	const leastBeyond, leastTail = 10, 1e-6
	order := make([]int, len(d.Values))
	values, weights := slices.Clone(d.Values), slices.Repeat([]float64{1}, len(d.Values))
	floats.Argsort(values, order)
	sample := math.Inf(1) // the least weight stands for one sample
	for i, from := range order {
		if d.Weights != nil {
			weights[i] = d.Weights[from]
		}
		if weights[i] > 0 {
			sample = min(sample, weights[i])
		}
	}
	figures := []Figure{{0, stat.Mean(values, weights)}, {0.5, stat.Quantile(0.5, stat.Empirical, values, weights)}}
	for decade := 0.1; decade >= leastTail/2; decade /= 10 {
		for _, tail := range []float64{decade, decade / 2, decade / 5} {
			if tail*floats.Sum(weights) >= leastBeyond*sample {
				figures = append(figures, Figure{level(100 - 100*tail), stat.Quantile(1-tail, stat.Empirical, values, weights)})
			}
		}
	}
	return figures
}

// level is rounded, so that one percentile is the same number wherever it comes from.
func level(percent float64) float64 { return math.Round(percent*1e10) / 1e12 }

var percentileName = regexp.MustCompile(`(?i)(?:^|[^a-z])p(\d+)(?:[._,](\d+))?|(\d+)(?:[._,](\d+))? ?(?:th|%)`)

// quantileOf reads a header such as mean_us, median, p99, p999, p99.9 or 99th.
func quantileOf(header string) (q float64, ok bool) {
	words := table.Words(header)
	if match := percentileName.FindStringSubmatch(header); match != nil {
		whole, decimals := match[1]+match[3], match[2]+match[4]
		if len(whole) > 2 && whole != "100" {
			whole, decimals = whole[:2], whole[2:]+decimals
		}
		percent, err := strconv.ParseFloat(whole+"."+decimals, 64)
		return level(percent), err == nil && percent >= 1 && percent < 100
	}
	if slices.Contains(words, "median") {
		return 0.5, true
	}
	return 0, slices.ContainsFunc(words, func(word string) bool { return word == "mean" || word == "avg" || word == "average" })
}

// figureColumn is a column of a latency table.
type figureColumn struct {
	field
	quantile float64
}

// notLatency matches the names of means and percentiles of other things.
var notLatency = regexp.MustCompile(`batch|burst|loss|drop|cpu|util|cycles|size|occupancy|throughput|pps|` + spread)

func findFigures(r *table.Reader, unit string, taken ...*field) (found []figureColumn, _ error) {
	for column, header := range r.Header {
		q, ok := quantileOf(header)
		if ok && !notLatency.MatchString(words(header)) && !slices.ContainsFunc(taken, func(f *field) bool { return f != nil && f.column == column }) {
			f := field{names: []string{Figure{Quantile: q}.Name()}, dimension: units.Time, suffix: "us", least: leastLatency, most: mostLatency, column: column}
			if f.unit = r.Unit(column, units.Time); f.unit == "" {
				f.unit = unit
			}
			if i := slices.IndexFunc(found, func(other figureColumn) bool { return other.quantile == q }); i >= 0 {
				return nil, fmt.Errorf("columns %s and %s both hold the %s latency; remove one", r.Label(found[i].column), r.Label(column), f.names[0])
			}
			found = append(found, figureColumn{f, q})
		}
	}
	if found == nil {
		return nil, errors.New("it has no column of latencies; name them mean_us, p50_us, p99_us and so on")
	}
	return found, nil
}

func (in *reader) latencyTable(source io.Reader, name, unit string) (loads []Load, err error) {
	const mostLoads = 200
	r, err := table.NewReader(source)
	if err != nil {
		return nil, err
	}
	offered, conditions := loadField, findConditions(r)
	if err := offered.findRate(r); err != nil {
		return nil, fmt.Errorf("%w; a latency table has columns such as rate_mpps,mean_us,p50_us,p99_us, and a whole distribution is given as %s@10Mpps", err, name)
	}
	read := []*field{&offered, conditions.frequency, conditions.batch}
	columns, err := findFigures(r, unit, read...)
	if err != nil {
		return nil, err
	}
	for i := range columns {
		read = append(read, &columns[i].field)
	}
	for r.Next() {
		var l Load
		if l.Conditions, err = in.conditions(r, conditions); err == nil {
			l.Rate, err = offered.read(r)
		}
		if err == nil {
			l.Figures, err = readFigures(r, columns)
		}
		if err != nil {
			return nil, err
		}
		if loads = append(loads, l); len(loads) > mostLoads {
			return nil, fmt.Errorf("it has more than the limit of %d rows; average the repeats", mostLoads)
		}
	}
	in.noteUnread(r, name, read...)
	return loads, r.Err()
}

// readFigures allows empty cells, but not a whole row of them.
func readFigures(r *table.Reader, columns []figureColumn) (figures []Figure, err error) {
	for _, c := range columns {
		if r.Cell(c.column) == "" {
			continue
		}
		f := Figure{Quantile: c.quantile}
		if f.Value, err = c.read(r); err != nil {
			return nil, err
		}
		for _, other := range figures {
			if f.Quantile*other.Quantile > 0 && (f.Quantile-other.Quantile)*(f.Value-other.Value) < 0 {
				return nil, r.Errorf(c.column, "%s is %s but %s is %s, and percentiles cannot fall; check the columns and their units", other.Name(), seconds(other.Value), f.Name(), seconds(f.Value))
			}
		}
		figures = append(figures, f)
	}
	if figures == nil {
		return nil, r.Errorf(columns[0].column, "the row has no latency; fill one in, or delete the row")
	}
	return figures, nil
}
