package scenarios

import (
	"fmt"
	"math"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// readArrivals reads the traffic that a system is offered.
func readArrivals(f field, system model.System) model.Arrivals {
	arrivals := model.Arrivals{
		Burst:     f.get("burst").distribution(),
		Frame:     readFrame(f.get("frame")),
		Link:      f.get("link").value(),
		Serialize: f.get("serialize").on(),
		Flows:     readFlows(f.get("flows").section()),
	}
	if split := f.get("split"); split.present() {
		arrivals.Split = model.Split(split.choice())
	}
	if !(arrivals.MeanBurst() >= 1) {
		f.get("burst").fail("a burst has at least 1 packet, but the mean is %g", arrivals.MeanBurst())
	}
	var capture *dist.Trace
	if f.err == nil && f.get("trace").present() { // before the rate, which may be a share of the link at the capture's sizes
		wantsFlows := !f.get("flows").present() && model.UsesFlows(model.WithArrivals(system, arrivals))
		if capture = readTrace(f.get("trace").section(), wantsFlows); f.err == nil {
			arrivals.Process = capture
		}
	}
	f.rate = readRate(f, arrivals.Link/(8*(arrivals.MeanFrame()+model.WireOverhead)))
	burstRate := f.rate / arrivals.MeanBurst()
	switch {
	case f.err != nil:
	case f.get("mmpp").present():
		arrivals.Process = atRate(readMMPP(f.get("mmpp").section()), burstRate)
	case capture != nil:
		arrivals.Process = atRate(capture, burstRate)
		warnOfKeptTraffic(f, capture, model.UsesSizes(model.WithArrivals(system, arrivals)))
	case f.get("self_similar").present():
		f.get("rate").demand("the mean packet rate")
		arrivals.Process = readSelfSimilar(f.get("self_similar").section(), burstRate)
	default:
		arrivals.Process = dist.Renewal{Gap: readGap(f, burstRate)}
	}
	return arrivals
}

func readFrame(f field) dist.Distribution {
	if f.is("imix") {
		return model.IMIX()
	}
	return f.distribution()
}

func readFlows(f field) model.Flows {
	if !f.present() {
		return model.Flows{}
	}
	return model.Flows{Count: f.get("count").count(), Exponent: f.get("exponent").value(), Seed: readSeed(f.get("seed"))}
}

// readRate is 0 if no rate is given.
func readRate(arrivals field, lineRate float64) float64 {
	rate, link := arrivals.get("rate"), arrivals.get("link")
	if !rate.present() {
		return 0
	}
	var packets float64
	switch q, _ := units.Parse(rate.text()); {
	case q.Dimension == units.Fraction:
		link.demand("the link speed that the percentage is of, such as 10Gbps")
		packets = rate.quantity(units.Fraction) * lineRate
	case q.Dimension == units.BitRate:
		rate.fail("counts packets, not bits; write a rate such as 7.44Mpps, or `rate: 100%%, link: %s, frame: 64B`", rate.text())
	case q.Dimension == units.Number && q.Value > 0 && q.Value <= 1 && link.present():
		rate.fail("beside a link, %[1]g could be a share or a rate; write %[2]g%% or %[1]g/s", q.Value, 100*q.Value)
	case q.Dimension == units.Number && q.Value > 1 && q.Value <= 100 && link.present():
		packets = rate.value()
		arrivals.warn(model.WarnAmbiguousSetup, fmt.Sprintf("arrivals.rate is %[1]g packets a second; for a share of the link, write %[1]g%%", q.Value))
	default:
		packets = rate.value()
	}
	if packets == 0 || math.IsInf(1/packets, 0) {
		rate.fail("must be above 0")
	}
	return packets
}

func atRate(process dist.Process, rate float64) dist.Process {
	if process == nil || rate == 0 {
		return process
	}
	return dist.Stretch(process, process.Rate()/rate)
}

func readGap(arrivals field, rate float64) dist.Distribution {
	gap := arrivals.get("gap")
	if !gap.present() {
		arrivals.get("rate").demand("the packet rate, such as 1Mpps, or a gap with a mean")
		gap.node = word("exponential", gap.place)
	}
	if long := spelledOut(gap.node, gap.spec); familyOf(long) == "poisson" && !hasMean(long) && long.child("step") == nil {
		gap.fail("`poisson` is a law of counts; for Poisson arrivals write `exponential`, or leave gap out")
	}
	if rate == 0 {
		return gap.distribution()
	}
	return gap.distributionOfMean(1 / rate)
}

func readMMPP(f field) dist.Process {
	process, err := dist.NewMMPP(f.get("rates").values(), each(f.get("switching"), field.values))
	if f.check(err); f.err != nil {
		return nil
	}
	return process
}

func readSelfSimilar(f field, rate float64) dist.Process {
	process, err := dist.SelfSimilar(rate, f.get("hurst").value())
	f.check(err)
	return process
}
