package engine

import (
	"math"

	"github.com/pktq/pktq/model"
)

// DIMWindow is the number of interrupts over which [DIM] measures.
const DIMWindow = 64

// DIM is Linux's dynamic interrupt moderation (lib/dim/net_dim.c). It measures the traffic window by window,
// and walks up or down a table of levels for as long as that makes things better.
type DIM struct {
	levels      []Moderation
	microsecond float64 // in ticks
	stale       Time    // the age at which a window is dropped
	dimState
}

type dimState struct {
	tuner
	measuring bool
	start     dimSample
	since     Time                          // of the present level
	ticks     [model.AdaptiveLevels]float64 // at each level, up to since
}

// dimSample holds a queue's totals.
type dimSample struct {
	at                  Time
	interrupts, packets int64
	bytes               float64
}

// NewDIM starts at the kernel's default level.
func (r *Run) NewDIM(table model.Adaptive) *DIM {
	d := &DIM{microsecond: r.PerSecond / 1e6, stale: Forever}
	d.level, d.mode = 1, parked
	for _, level := range table.Levels() {
		d.levels = append(d.levels, Moderation{r.Ticks(level.Timer), level.Frames})
	}
	if table == model.AdaptiveICE {
		d.stale = r.Ticks(1)
	}
	return add(r, d)
}

func (d *DIM) copyFrom(other *DIM) { d.dimState = other.dimState }

// Ticks returns the time spent at each level since the last call.
func (d *DIM) Ticks(now Time) (ticks [model.AdaptiveLevels]float64) {
	d.book(now)
	ticks, d.ticks = d.ticks, ticks
	return ticks
}

func (d *DIM) book(now Time) {
	d.ticks[d.level] += float64(max(0, now-d.since))
	d.since = now
}

// offer takes the totals when a poll completes, and returns what to arm the NIC with.
func (d *DIM) offer(s dimSample) Moderation {
	microseconds := math.Floor(float64(s.at-d.start.at)/d.microsecond + 1e-9)
	switch {
	case s.interrupts == 0: // the NIC's first arming is no poll's end
	case !d.measuring || s.at-d.start.at >= d.stale:
		d.measuring, d.start = true, s
	case s.interrupts-d.start.interrupts >= DIMWindow && microseconds > 0:
		perMillisecond := func(count float64) int64 { return int64(math.Ceil(count * 1000 / microseconds)) }
		d.book(s.at)
		before := d.level
		d.decide(dimRates{perMillisecond(s.bytes - d.start.bytes), perMillisecond(float64(s.packets - d.start.packets)), perMillisecond(DIMWindow)})
		d.measuring, d.start = d.level == before, s // a new level is measured from the next offer on
	}
	return d.levels[d.level]
}

// dimRates are per millisecond.
type dimRates struct{ bytes, packets, interrupts int64 }

type dimVerdict int

const (
	worse dimVerdict = iota - 1
	same
	better
)

func (r dimRates) against(old dimRates) dimVerdict {
	change := func(now, old int64) dimVerdict {
		switch {
		case now == old || old > 0 && 100*max(now-old, old-now)/old <= 10:
			return same
		case now > old:
			return better
		}
		return worse
	}
	for _, pair := range [][2]int64{{r.bytes, old.bytes}, {r.packets, old.packets}} {
		if verdict := change(pair[0], pair[1]); verdict != same || pair[1] == 0 {
			return verdict
		}
	}
	if old.interrupts == 0 {
		return same
	}
	return -change(r.interrupts, old.interrupts)
}

type dimMode int

const (
	down dimMode = iota
	up
	parked
	resting
)

// tuner is DIM's walk over the levels.
type tuner struct {
	level     int
	mode      dimMode
	steps     [2]int // down and up
	fatigue   int
	reference dimRates
}

func (t *tuner) decide(rates dimRates) {
	wasParked, verdict := t.mode == parked, rates.against(t.reference)
	switch t.mode {
	case parked:
		if verdict != same {
			t.leave()
		}
	case resting:
		if t.fatigue--; t.fatigue == 0 {
			t.leave()
		}
	default:
		if verdict != better {
			t.mode = up - t.mode
			t.steps[t.mode] = 0
		}
		t.walk()
	}
	if !wasParked || t.mode != parked {
		t.reference = rates
	}
}

func (t *tuner) leave() {
	if t.mode = down; t.level == 0 {
		t.mode = up
	}
	t.step()
}

func (t *tuner) walk() {
	const tired = 2 * model.AdaptiveLevels
	onTop := t.steps[t.mode] == 1 && t.steps[up-t.mode] > 1
	atEdge := t.mode == down && t.level == 0 || t.mode == up && t.level == model.AdaptiveLevels-1
	switch {
	case !onTop && t.fatigue == tired:
		t.mode, t.steps = resting, [2]int{}
	case onTop || atEdge:
		t.mode, t.steps, t.fatigue = parked, [2]int{}, 0
	default:
		t.step()
	}
}

func (t *tuner) step() {
	t.level += 2*int(t.mode) - 1
	t.steps[t.mode]++
	t.fatigue++
}
