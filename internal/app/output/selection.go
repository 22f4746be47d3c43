package output

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/spelling"
	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/model"
)

// Name picks out a metric in one scope, or in every scope if Scope is empty.
type Name struct {
	Scope  model.Scope
	Metric model.Metric
}

// scopePattern takes any name that a stage may have, but no port or core that is counted from 0.
var scopePattern, countedFromZero = regexp.MustCompile(`^[\pL_][\pL\pN_]*$`), regexp.MustCompile(`^(port|core)0\d*$`)

// ParseName reads "loss", "port4.loss", or a stage's "sdn.loss", which may also be "stages.sdn.loss".
func ParseName(text string) (Name, error) {
	if text = keys.Normal(text); strings.Count(text, ".") > 1 {
		text = strings.TrimPrefix(text, "stages.")
	}
	scope, metric, scoped := strings.Cut(text, ".")
	if !scoped || strings.HasPrefix(scope, "latency_p") { // latency_p99.9 has no scope
		scope, metric = "", text
	} else if !scopePattern.MatchString(scope) || countedFromZero.MatchString(scope) {
		return Name{}, fmt.Errorf("%q is no scope; write system, port1, port2…, core1, core2… or a stage's name", scope)
	}
	if percent, ok := strings.CutPrefix(metric, "latency_p"); ok && strings.Index(percent, ".") == 2 {
		metric = strings.Replace(metric, ".", "", 1)
	}
	if !model.Metric(metric).Known() {
		known := strings.Fields(strings.Trim(fmt.Sprint(model.Metrics()), "[]"))
		return Name{}, fmt.Errorf("%q is no metric%s; choose from %s, or any percentile, such as latency_p9999",
			metric, spelling.Suggest(metric, known), strings.Join(known, ", "))
	}
	return Name{model.Scope(scope), model.Metric(metric)}, nil
}

func (n Name) String() string {
	if n.Scope == "" || n.Scope == model.SystemScope {
		return string(n.Metric)
	}
	return string(n.Scope) + "." + string(n.Metric)
}

func (n Name) picks(row Row) bool {
	return n.Metric == row.Metric && (n.Scope == "" || n.Scope == row.Scope)
}

// Selection says which rows to write. An empty one takes all.
type Selection []Name

// MeansOnly reports whether the selection can do without the latency distribution, which is slow to solve for.
func (s Selection) MeansOnly() bool {
	return len(s) > 0 && !slices.ContainsFunc(s, func(n Name) bool {
		return n.Metric.Level() > 0 || n.Metric == model.LatencyStddev || n.Metric == model.KSDistance
	})
}

// ErrNoneSelected means that a selection left no row.
var ErrNoneSelected = errors.New("the results have none of the metrics that --metrics names")

type selecting struct {
	Writer
	selection Selection
	matched   bool
	scopes    []string // of the first point
}

func (s *selecting) Add(p Point) error {
	if s.scopes == nil {
		for _, row := range p.Rows {
			s.scopes = append(s.scopes, string(row.Scope))
		}
	}
	p.Rows = slices.DeleteFunc(slices.Clone(p.Rows), func(row Row) bool {
		return !slices.ContainsFunc(s.selection, func(n Name) bool { return n.picks(row) })
	})
	s.matched = s.matched || len(p.Rows) > 0
	return s.Writer.Add(p)
}

func (s *selecting) Close() error {
	if s.matched {
		return s.Writer.Close()
	}
	for _, n := range s.selection {
		if scope := string(n.Scope); scope != "" && !slices.Contains(s.scopes, scope) {
			return fmt.Errorf("%w: they have no scope %q%s", ErrNoneSelected, scope, spelling.Suggest(scope, s.scopes))
		}
	}
	return ErrNoneSelected
}

// Unmatched is a [Writer] that strikes from a selection the names that pick some row.
type Unmatched struct{ Selection }

// Add implements [Writer].
func (u *Unmatched) Add(p Point) error {
	u.Selection = slices.DeleteFunc(slices.Clone(u.Selection), func(n Name) bool { return slices.ContainsFunc(p.Rows, n.picks) })
	return nil
}

// Close implements [Writer].
func (*Unmatched) Close() error { return nil }
