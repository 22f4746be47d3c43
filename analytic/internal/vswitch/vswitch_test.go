package vswitch_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// The values come from a plain implementation of Algorithm 1, written apart from this one.
func TestPublishedMatchesThePapersExample(t *testing.T) {
	for mpps, latencies := range map[float64][]float64{
		1.0: {5.200706191, 6.36983995, 8.317962484, 131.6615443},
		1.1: {7.098203593, 10.13247863, 18.36870025, 368.3949348},
		2.0: {495.5861383, 506.4348801, 508.6139991, 510.4133069},
	} {
		s := solve(t, newSwitch(mpps, paperShares, 128, 1), "published")
		for p, want := range latencies {
			expect(t, s, model.PortScope(p), model.LatencyMean, want*us, 1e-6)
		}
	}
}

func TestPublishedWithOnePortIsMM1(t *testing.T) {
	s := solve(t, newSwitch(0.9, []float64{1}, model.Unlimited, 1), "published")
	expect(t, s, "port1", model.LatencyMean, 10*us, 1e-9)
}

// The first three ports keep up, so the fourth gets the rest of the core and is always full.
func TestPublishedTakesLongQueuesInOverload(t *testing.T) {
	s := solve(t, newSwitch(1.1, paperShares, 1<<24, 1), "published")
	expect(t, s, "port4", model.Throughput, 1e6*(1-1.1*0.6), 1e-6)
	expect(t, s, "port4", model.OccupancyMean, 1<<24, 1e-6)
}

func TestDefaultMethod(t *testing.T) {
	for _, c := range []struct {
		v    *model.VSwitch
		want string
	}{
		{newSwitch(0.5, paperShares, 2, 1), "exact"},
		{newSwitch(0.5, paperShares, 128, 1), "refined"},
		{newSwitch(0.5, paperShares, 2, 1, constant(us)), "refined"},
		{switching(newSwitch(0.5, paperShares, 2, 1), constant(0)), "exact"},
		{switching(newSwitch(0.5, paperShares, 2, 1), constant(us)), "refined"},
		{newSwitch(0.5, []float64{1}, model.Unlimited, 1), "refined"},
	} {
		if got := solve(t, c.v, "").Figures[0].Method; got != c.want {
			t.Errorf("%+v is solved by %s, want %s", c.v, got, c.want)
		}
	}
}

// M/M/1/K at load 0.1 loses about 10^-K.
func TestExactSaysWhenALossIsTooSmallForIt(t *testing.T) {
	for queue, warnings := range map[int]int{30: 0, 60: 1} {
		if s := solve(t, newSwitch(0.1, []float64{1}, queue, 1), "exact"); len(s.Warnings) != warnings {
			t.Errorf("queue %d: loss %g, warnings %q", queue, value(t, s, "port1", model.Loss), s.Warnings)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	small := func() *model.VSwitch { return newSwitch(0.5, paperShares, 3, 1) }
	paced := with(small(), func(v *model.VSwitch) { v.Arrivals.Process = dist.Renewal{Gap: constant(2 * us)} })
	bursty := with(small(), func(v *model.VSwitch) { v.Arrivals.Burst = constant(2) })
	heavy := dist.Must(dist.Pareto(us, 1.5))
	unlike := make([]float64, 1024)
	for p := range unlike {
		unlike[p] = float64(p + 1)
	}
	for _, c := range []struct {
		method, cause string
		v             *model.VSwitch
	}{
		{"exact", "Poisson", paced}, {"refined", "Poisson", paced}, {"published", "Poisson", paced},
		{"published", "arrivals.burst", bursty},
		{"exact", "states", newSwitch(0.5, slices.Repeat([]float64{1}, 1024), 1<<24, 1)},
		{"exact", "phase-type service", newSwitch(0.5, paperShares, 3, 1, constant(us))},
		{"refined", "service of finite variance", newSwitch(0.5, paperShares, 3, 1, heavy)},
		{"refined", "switch_over of finite variance", switching(small(), heavy)},
		{"refined", "lower batch", newSwitch(0.5, paperShares, 1<<24, 1<<20)},
		{"refined", "different ports", newSwitch(0.5, unlike, 8, 1)},
		{"published", "exponential service", newSwitch(0.5, paperShares, 3, 1, constant(us))},
		{"published", "batch", newSwitch(0.5, paperShares, 3, 2)},
		{"published", "switch_over", switching(small(), constant(us))},
	} {
		_, err := analytic.Solve(t.Context(), c.v, analytic.Options{Method: c.method})
		if refusal, ok := errors.AsType[*analytic.UnsupportedError](err); !ok || !strings.Contains(refusal.Reason, c.cause) {
			t.Errorf("%s: got %v, want a refusal that names %q", c.method, err, c.cause)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, method := range []string{"exact", "refined", "published"} {
		_, err := analytic.Solve(ctx, newSwitch(0.9, paperShares, 6, 1), analytic.Options{Method: method})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", method, err)
		}
	}
}
