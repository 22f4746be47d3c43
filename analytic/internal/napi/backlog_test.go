package napi

import (
	"errors"
	"math"
	"testing"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// The truth is the same solver with the work to follow the place in the poll on every level, as the plain chain checks it.
func TestSharedCallsKeepTinyLosses(t *testing.T) {
	const us, service = 1e-6, 1e-6
	for _, c := range []struct {
		ring, weight      int
		load, call, timer float64
		deferrals         int
	}{
		{256, 64, 0.95, 0.5, 0, 0},
		{256, 64, 0.95, 20, 0, 0},
		{256, 64, 0.6, 2, 270, 0},
		{256, 16, 1.1, 10, 50, 0},
		{300, 8, 0.96, 2, 50, 2},
	} {
		n := &model.NAPI{
			Arrivals: model.Arrivals{Process: dist.Renewal{Gap: dist.Must(dist.Exponential((service + c.call*us/float64(c.weight)) / c.load))}},
			Ring:     c.ring, Timer: c.timer * us, Call: c.call * us, Weight: c.weight, Defer: model.Deferral{Count: c.deferrals, Timeout: 20 * us},
			Overhead: dist.Must(dist.Deterministic(3 * us)), Service: dist.Must(dist.Deterministic(service)),
		}
		source, err := traffic.New(n.Arrivals, 1)
		if err != nil {
			t.Fatal(err)
		}
		hasty := effort{floor: 1e-28, work: 1e10, polling: 2e7}
		s, shared, err := hasty.solve(t.Context(), n, source)
		whole, want, wholeErr := efforts[0].solve(t.Context(), n, source)
		_, refined, refinedErr := hasty.refine(t.Context(), n, source)
		if err := errors.Join(err, wholeErr, refinedErr); err != nil {
			t.Fatal(err)
		}
		if s.method(s.lowest <= s.Top) != sharedCalls || whole.method(whole.lowest <= whole.Top) != model.Exact {
			t.Fatalf("%v: %d and %d levels are followed", c, s.lowest, whole.lowest)
		}
		off := func(m buffer.Means) (latency, loss float64) {
			return math.Abs(m.Latency()/want.Latency() - 1), math.Abs(m.Loss/want.Loss - 1)
		}
		latency, loss := off(shared)
		if mostLatency, mostLoss := s.sharingErrors(shared); latency > mostLatency+1e-3 || loss > mostLoss {
			t.Errorf("%v: latency and loss are off by %.3g and %.3g, over the estimates %.3g and %.3g", c, latency, loss, mostLatency, mostLoss)
		}
		if latency, loss = off(refined); latency > 0.02 || loss > 0.05 {
			t.Errorf("%v: latency and a loss of %.3g are off by %.3g and %.3g", c, want.Loss, latency, loss)
		}
	}
}
