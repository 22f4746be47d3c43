package engine

import (
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/pktq/pktq/model/dist"
)

// Odds is what makes a [Run] fit for splitting. Such a run draws nothing before it needs it, so that its copies
// share no luck that is still to come, and it can be made to draw rare values often.
type Odds struct {
	// Horizon is the instant to which the run is being run. Its sources know nothing beyond.
	Horizon Time
	// Forcing has rare values drawn often. Ratio gathers the true chance of the draws over the chance that they had.
	Forcing bool
	Ratio   float64
	// Rare is set when a rare value is drawn, forced or not.
	Rare bool
	// offered sums the full chances of forcing the step's draws so far, and unforced is the chance that none was forced.
	offered, unforced float64

	// Laws are those whose longest values may be rare, in the order of the wiring.
	Laws    []*Watched
	Sources []*Live
	stalls  []*Stalls
}

// BeginStep makes ready for running to a horizon.
func (o *Odds) BeginStep(horizon Time) {
	o.Horizon, o.Ratio, o.Rare, o.offered, o.unforced = horizon, 1, false, 0, 1
}

// StallKind is the [Watched.Kind] of the durations of stalls.
const StallKind = "stalls"

// Watched is a law whose draws are counted, and whose tail can be forced.
type Watched struct {
	dist.Distribution
	Kind  string // the first word of its role
	Drawn int64
	Tail  *Tail // nil if no value is rare
	odds  *Odds
}

// watch returns the law itself if the run has no odds, or the law no luck.
func (r *Run) watch(law dist.Distribution, role string) dist.Distribution {
	if r.Odds == nil || law == nil || law.Variance() == 0 {
		return law
	}
	kind, _, _ := strings.Cut(role, " ")
	w := &Watched{Distribution: law, Kind: kind, odds: r.Odds}
	r.Odds.Laws = append(r.Odds.Laws, w)
	return w
}

// Sample draws from the law or, when forcing, from a mixture of it and its tail's strata. A step needs only one rare
// value, so the draws after that are the law's own.
func (w *Watched) Sample(r *dist.Rand) float64 {
	w.Drawn++
	t, odds := w.Tail, w.odds
	if t == nil || odds.Rare {
		return w.Distribution.Sample(r)
	}
	forced, first := odds.nextChance(t)
	strata := t.cuts[first:]
	if len(strata) == 0 {
		return w.Distribution.Sample(r)
	}
	odds.unforced *= 1 - forced
	if !odds.Forcing {
		x := w.Distribution.Sample(r)
		odds.Rare = x > strata[0]
		return x
	}
	var x float64
	var stratum int
	if u := r.Float64(); u < forced {
		stratum = first + min(int(u/forced*float64(len(strata))), len(strata)-1)
		x = t.quantile(t.beyond[stratum+1]+r.Float64()*t.chance(stratum), t.cuts[stratum])
	} else if x = w.Distribution.Sample(r); x <= strata[0] {
		odds.Ratio /= 1 - forced
		return x
	} else {
		stratum = sort.SearchFloat64s(t.cuts, x) - 1
	}
	odds.Rare = true
	odds.Ratio /= 1 - forced + forced/float64(len(strata))/t.chance(stratum)
	return x
}

// nextChance is that of forcing a step's next draw, with the first stratum that then counts as rare. A batch makes
// far more draws than the usual step. At a steady chance no branch would reach its last ones unforced, and what they
// cause would go missing. So the chance falls off, and values that it would make no likelier are left to the path itself.
func (o *Odds) nextChance(t *Tail) (forced float64, first int) {
	const slack = 4 // so that the usual step keeps all strata
	forced = t.forced / (1 + 2*o.offered)
	o.offered += t.forced
	for likeliest := slack * t.likeliest * o.unforced * forced / t.forced; first < len(t.cuts) && t.beyond[first] > likeliest; {
		first++
	}
	return forced, first
}

// Tail is the rare values of a law, cut into strata of which each is several times rarer than the last.
type Tail struct {
	law       dist.Distribution
	forced    float64   // the chance that a step's first draw is sent to the strata, to each alike
	likeliest float64   // the most chance that the strata may have together
	cuts      []float64 // a stratum lies above its cut, and up to the next
	beyond    []float64 // the chance of a value above each cut, and a last 0
	// atoms are those of a law that lists them, and above the chance of a larger value than each.
	atoms, above []float64
}

// NewTail takes for rare the longest values that together have at most the chance likeliest. Its last stratum
// holds all from the chance rarest on. It returns nil if no value is rare.
func NewTail(law dist.Distribution, forced, likeliest, rarest float64) *Tail {
	const factor, clearance = 8, 1 + 1e-7 // between strata, and of a cut above a value that the law may take
	t := &Tail{law: law, forced: forced, likeliest: likeliest}
	if _, accurate := law.(interface{ Survival(x float64) float64 }); !accurate {
		rarest = max(rarest, 1e-12) // 1 − CDF is noise from here on
	}
	if discrete, ok := law.(dist.Discrete); ok {
		var chances []float64
		t.atoms, chances = discrete.Atoms()
		t.above = make([]float64, len(chances))
		for i := len(chances) - 1; i > 0; i-- {
			t.above[i-1] = t.above[i] + chances[i]
		}
	}
	for level, cut := likeliest, 0.0; level >= rarest; level = t.beyond[len(t.beyond)-1] / factor {
		cut = t.quantile(level, cut) * clearance
		beyond := t.survival(cut)
		if !(beyond > 0 && beyond <= 2*level) {
			break
		}
		t.cuts, t.beyond = append(t.cuts, cut), append(t.beyond, beyond)
	}
	if t.cuts == nil {
		return nil
	}
	t.beyond = append(t.beyond, 0)
	return t
}

func (t *Tail) chance(stratum int) float64 { return t.beyond[stratum] - t.beyond[stratum+1] }

func (t *Tail) survival(x float64) float64 {
	if t.atoms == nil {
		return dist.Survival(t.law, x)
	}
	return t.above[sort.Search(len(t.atoms), func(i int) bool { return t.atoms[i] > x })-1]
}

// quantile is the least value that is exceeded with at most the given chance. It is known to be no less than low.
func (t *Tail) quantile(chance, low float64) float64 {
	const halvings = 28
	if t.atoms != nil {
		return t.atoms[sort.Search(len(t.atoms), func(i int) bool { return t.above[i] <= chance })]
	}
	high := max(2*low, t.law.Mean())
	for ; t.survival(high) > chance && high < math.MaxFloat64/2; high *= 2 {
		low = high
	}
	for range halvings {
		if middle := (low + high) / 2; t.survival(middle) > chance {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// StallDue reports whether a stall of random length begins by an instant, or has begun unnoticed.
func (o *Odds) StallDue(by Time) bool {
	return slices.ContainsFunc(o.stalls, func(s *Stalls) bool { return !by.Before(s.from) })
}

// DrawsAtRandom reports whether any part but the arrival process does. The run must have odds.
func (r *Run) DrawsAtRandom() bool {
	return len(r.Odds.Laws) > 0 || slices.ContainsFunc(r.draws, func(d *Draws) bool { return !d.constant })
}

// Fits reports whether the tail, which may be nil, is that of a law too.
func (t *Tail) Fits(law dist.Distribution) bool {
	return t != nil && !slices.ContainsFunc(t.cuts, func(cut float64) bool { return dist.Survival(law, cut) != dist.Survival(t.law, cut) })
}
