package engine

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pktq/pktq/internal/base/seeded"
)

func TestMain(m *testing.M) { seeded.Main(m) }

func TestTiesBreakByPriorityAndThenByScheduling(t *testing.T) {
	e := new(Run).NewEngine()
	var log []string
	kind := func(priority Priority, name string) Kind {
		return e.Register(priority, func(now, arg Time) { log = append(log, fmt.Sprint(now, name, arg)) })
	}
	poll, arrival, completion := kind(Poll, " poll "), kind(Arrival, " arrival "), kind(Completion, " completion ")
	e.Schedule(poll, 5, 1)
	e.Schedule(arrival, 5, 2)
	e.Schedule(completion, 5, 3)
	e.Schedule(arrival, 5, 4)
	e.Schedule(poll, 4, 5)
	e.Schedule(completion, 6, 6)
	e.RunUntil(5)
	want := []string{"4 poll 5", "5 completion 3", "5 arrival 2", "5 arrival 4", "5 poll 1"}
	if !slices.Equal(log, want) {
		t.Errorf("got %q, want %q", log, want)
	}
}

func TestEventsFireInOrderAcrossTheClocksWrap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		delays := rapid.SliceOfN(rapid.IntRange(0, 50), 1, 200).Draw(t, "delays")
		e := new(Run).NewEngine()
		var kind Kind
		start, next, fired := Time(math.MaxInt64-100), 0, []Time{}
		post := func(now Time) {
			if next < len(delays) {
				e.Schedule(kind, now+Time(delays[next]), 0)
				next++
			}
		}
		kind = e.Register(Completion, func(now, _ Time) {
			fired = append(fired, now-start)
			for range len(fired) % 3 {
				post(now)
			}
		})
		e.RunUntil(start / 2)
		e.RunUntil(start)
		for range 10 {
			post(start)
		}
		e.RunUntil(start + 1e6)
		if len(fired) != next || !slices.IsSorted(fired) {
			t.Fatalf("%d events were posted, and these fired: %v", next, fired)
		}
	})
}

func TestFollowFiresWhatScheduleWould(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		chains, delays := rapid.IntRange(1, 6).Draw(t, "chains"), rapid.SliceOfN(rapid.IntRange(1, 9), 1, 30).Draw(t, "delays")
		run := func(follow bool) (log [][2]Time) {
			e := new(Run).NewEngine()
			var kind Kind
			kind = e.Register(Completion, func(now, chain Time) {
				for next := true; next; {
					log = append(log, [2]Time{now, chain})
					if now += Time(delays[len(log)%len(delays)]); follow {
						next = e.Follow(kind, now, chain)
					} else {
						e.Schedule(kind, now, chain)
						next = false
					}
				}
			})
			for chain := range Time(chains) {
				e.Schedule(kind, chain, chain)
			}
			for _, end := range []Time{40, 100} {
				e.RunUntil(end)
				log = append(log, [2]Time{end, -1})
			}
			return log
		}
		if got, want := run(true), run(false); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestAnEventInThePastIsAFault(t *testing.T) {
	run := new(Run)
	e := run.NewEngine()
	kind := e.Register(Poll, func(Time, Time) { t.Error("it fired") })
	e.RunUntil(10)
	e.Schedule(kind, 7, 0)
	e.RunUntil(20)
	if run.Fault == nil || !strings.Contains(run.Fault.Error(), "3 ticks in the past") {
		t.Errorf("got the fault %v", run.Fault)
	}
}

func TestDurationsThatTieOnPaperTieOnTheClock(t *testing.T) {
	for _, unit := range []float64{1e-9, 1e-6, 1e-3, 1, 3600, 1 / 2.4e9} {
		clock, err := NewClock(Scales{Shortest: 10.75 * unit, Longest: 1e6 * unit, Exact: []float64{48 * unit, 0.1 * unit, 12 * unit}})
		if err != nil {
			t.Fatal(err)
		}
		// Ticks are integers, so what is equal once stays equal after any number of packets.
		gap, timer, tenth := clock.Ticks(12*unit), clock.Ticks(48*unit), clock.Ticks(0.1*unit)
		if 4*gap != timer || 120*tenth != gap || gap < 1<<20 {
			t.Errorf("unit %g: 12, 48 and 0.1 units are %d, %d and %d ticks", unit, gap, timer, tenth)
		}
	}
}

func TestClockRefusesTooWideARange(t *testing.T) {
	if _, err := NewClock(Scales{Shortest: 1e-15, Longest: 1e6}); err == nil {
		t.Error("a range of 1e21 was accepted")
	}
}
