package sim

import (
	"slices"

	"github.com/pktq/pktq/sim/internal/engine"
)

// forcing says which draws are rare, and how often side branches make them.
type forcing struct {
	tails []*engine.Tail // for each watched law
	// switching has, for each source with phases, its rates while forcing.
	switching [][][]float64
	// The mean number of side branches at a step, and at one in which a stall begins.
	usualTries, stallTries float64
}

// planForcing takes the draws from each law in a step. Each kind of law gets an equal part of the forced draws, of
// which a side branch makes about one. Values that are rarer than rarest are not told apart.
func (l *ladder) planForcing(p *path, draws []float64, rarest float64) {
	const (
		tries, mostTries = 1.0 / 8, 8
		mostForced       = 0.7
		strata           = 16 // about, in a tail
	)
	perStep := map[string]float64{}
	for i, law := range p.Odds.Laws {
		perStep[law.Kind] += draws[i]
	}
	kinds := float64(len(perStep))
	if slices.Contains(l.classes.rare, true) {
		kinds++
	}
	type likeness struct {
		kind           string
		mean, variance float64
	}
	f, known := forcing{}, map[likeness]*engine.Tail{}
	for _, law := range p.Odds.Laws {
		key := likeness{law.Kind, law.Mean(), law.Variance()}
		tail, alike := known[key]
		if !alike || !tail.Fits(law.Distribution) {
			forced := mostForced / max(1, kinds*perStep[law.Kind])
			tail = engine.NewTail(law.Distribution, forced, tries*forced/strata, rarest)
		}
		if known[key], f.tails = tail, append(f.tails, tail); tail != nil {
			f.usualTries = tries
		}
	}
	if stalls, random := perStep[engine.StallKind]; random {
		f.stallTries = max(tries, min(mostTries, 2*tries/stalls))
	}
	onsets := mostForced / kinds / float64(len(p.Odds.Sources)) / float64(l.step) * p.PerSecond
	for _, source := range p.Odds.Sources {
		if source.Phases != nil {
			forced, raised := l.classes.forceOnsets(source.Phases.Switching, onsets, tries)
			if f.switching = append(f.switching, forced); raised {
				f.usualTries = tries
			}
		}
	}
	l.forcing = f
}

// forceOnsets has each state switch to rarer ones at a total rate, where the given share of that is more than their own.
func (c classes) forceOnsets(switching [][]float64, rate, share float64) (forced [][]float64, raised bool) {
	for from, row := range switching {
		var onsets []int
		for to := range row {
			if row[to] > 0 && c.rare[to] && c.of[to] > c.of[from] {
				onsets = append(onsets, to)
			}
		}
		row = slices.Clone(row)
		for _, to := range onsets {
			if each := rate / float64(len(onsets)); row[to] < share*each {
				row[to], raised = each, true
			}
		}
		forced = append(forced, row)
	}
	return forced, raised
}

func (f *forcing) arm(p *path) {
	for i, tail := range f.tails {
		p.Odds.Laws[i].Tail = tail
	}
	for i, rates := range f.switching {
		p.Odds.Sources[i].Phases.Forced = rates
	}
}

// tries is the mean number of side branches for a path's next step.
func (l *ladder) tries(p *path) float64 {
	if l.stallTries > 0 && p.Odds.StallDue(p.now+l.step) {
		return l.stallTries
	}
	return l.usualTries
}
