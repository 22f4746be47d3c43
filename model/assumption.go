package model

import "github.com/pktq/pktq/model/dist"

// Assumption is a textbook simplification. Each keeps the packet rate and the mean service time.
type Assumption string

// The assumptions, by their names on the command line.
const (
	PoissonArrivals    Assumption = "poisson"          // bursts arrive as a Poisson process
	NoBursts           Assumption = "no-bursts"        // packets arrive one at a time
	ExponentialService Assumption = "exponential"      // service is exponential; for [Poll], the task cycles are
	UnlimitedBuffer    Assumption = "unlimited-buffer" // nothing is lost
	ConstantSpeed      Assumption = "constant-speed"   // no slowdown, and all cores at their mean speed
	OneSize            Assumption = "one-size"         // every packet has the mean size
	EvenSpreading      Assumption = "even-spreading"   // all cores get the same share of every port, whatever the flows
	NoStalls           Assumption = "no-stalls"        // the cores are never taken away
)

// Assumptions lists them all.
func Assumptions() []Assumption {
	return []Assumption{PoissonArrivals, NoBursts, ExponentialService, UnlimitedBuffer, ConstantSpeed, OneSize, EvenSpreading, NoStalls}
}

// Assume returns the system as it would be if the assumptions held, and leaves s as it is.
// The result may be unstable where s is not.
func Assume(s System, assumptions ...Assumption) System {
	for _, a := range assumptions {
		s = s.assume(a).with(s.Traffic().assume(a, s), s.common().machine.assume(a))
	}
	return s
}

func (a Arrivals) assume(assumption Assumption, s System) Arrivals {
	switch {
	case assumption == PoissonArrivals && !a.IsPoisson():
		// Only the times change: the packets keep their sizes and flows.
		if mix := dist.MixOf(a.Process); mix != nil {
			if a.Frame == nil {
				a.Frame = mix.Sizes
			}
			if a.Flows == (Flows{}) && UsesFlows(s) && mix.Flows != nil {
				a.Flows.Mix = mix
			}
		}
		a.Process = dist.Renewal{Gap: exponentialOfMean(1 / a.Process.Rate())}
	case assumption == NoBursts && a.MeanBurst() != 1:
		rate := a.Rate()
		a.Burst = nil
		return a.AtRate(rate)
	case assumption == OneSize && UsesSizes(s) && varies(a.FrameSizes()):
		a.Frame = dist.Must(dist.Deterministic(a.MeanFrame()))
	}
	return a
}

func assumeService(a Assumption, service dist.Distribution) dist.Distribution {
	if a != ExponentialService || meanOf(service) == 0 || dist.IsExponential(service) {
		return service
	}
	return exponentialOfMean(service.Mean())
}

func exponentialOfMean(mean float64) dist.Distribution {
	return dist.Scale(dist.Must(dist.Exponential(1)), mean)
}
