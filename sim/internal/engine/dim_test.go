package engine

import (
	"slices"
	"testing"

	"github.com/pktq/pktq/model"
)

func TestDIMComparesWindows(t *testing.T) {
	usual := dimRates{1000, 100, 50}
	for name, c := range map[string]struct {
		old, now dimRates
		want     dimVerdict
	}{
		"the first traffic":          {dimRates{}, usual, better},
		"still no bytes":             {dimRates{0, 100, 50}, dimRates{0, 200, 10}, same},
		"under 11% is no change":     {usual, dimRates{1109, 90, 55}, same},
		"bytes outrank the rest":     {usual, dimRates{1110, 10, 500}, better},
		"fewer bytes":                {usual, dimRates{890, 200, 10}, worse},
		"packets outrank interrupts": {usual, dimRates{1000, 89, 10}, worse},
		"fewer interrupts":           {usual, dimRates{1000, 100, 44}, better},
		"more interrupts":            {usual, dimRates{1000, 100, 56}, worse},
		"no interrupts before":       {dimRates{1000, 100, 0}, usual, same},
	} {
		if got := c.now.against(c.old); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}

func TestDIMWalksItsLevels(t *testing.T) {
	for name, c := range map[string]struct {
		bytes  []int64 // of each window
		levels []int   // behind it
	}{
		// The parked windows are compared with that of 1800, not with each other.
		"parks on a peak": {[]int64{1000, 1000, 1200, 1500, 1500, 1800, 1950, 1997, 1998}, []int{0, 1, 2, 3, 2, 2, 2, 2, 1}},
		"parks at the ends": {[]int64{1000, 1200, 1200, 900, 1100, 1300, 1500, 1700, 1700, 1000},
			[]int{0, 0, 0, 1, 2, 3, 4, 4, 4, 3}},
		"rests for ten windows after ten steps": {slices.Repeat([]int64{1000}, 22),
			slices.Concat(slices.Repeat([]int{0, 1}, 5), slices.Repeat([]int{1}, 10), []int{0, 1})},
	} {
		d := (&Run{PerSecond: 1e6}).NewDIM(model.AdaptiveEQE)
		var levels []int
		for _, bytes := range c.bytes {
			d.decide(dimRates{bytes, 100, 50})
			levels = append(levels, d.level)
		}
		if !slices.Equal(levels, c.levels) {
			t.Errorf("%s: got %v, want %v", name, levels, c.levels)
		}
	}
}

// changes offers like polls, so many microseconds apart, and lists the interrupts that change the timer.
func changes(d *DIM, apart Time, polls int64) (interrupts []int64) {
	timer := d.offer(dimSample{}).Timer
	for i := int64(1); i <= polls; i++ {
		if next := d.offer(dimSample{Time(i) * apart, i, 4 * i, 256 * float64(i)}).Timer; next != timer {
			interrupts, timer = append(interrupts, i), next
		}
	}
	return interrupts
}

func TestDIMWindows(t *testing.T) {
	run := &Run{PerSecond: 1e6}
	d := run.NewDIM(model.AdaptiveEQE)
	// A window opens at a poll's end, and after a change only at the next one.
	if got, want := changes(d, 10, 200), []int64{65, 130, 195}; !slices.Equal(got, want) {
		t.Errorf("the level changes at %v, want %v", got, want)
	}
	if got, want := d.Ticks(2000), [...]float64{650 + 50, 650 + 650, 0, 0, 0}; got != want {
		t.Errorf("the time at each level is %v, want %v", got, want)
	}
	if got := changes(run.NewDIM(model.AdaptiveICE), 20_000, 200); len(got) > 0 {
		t.Errorf("ice must drop windows of over a second, but changes at %v", got)
	}
}
