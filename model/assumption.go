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
)

// Assumptions lists them all.
func Assumptions() []Assumption {
	return []Assumption{PoissonArrivals, NoBursts, ExponentialService, UnlimitedBuffer, ConstantSpeed}
}

// Assume returns the system as it would be if the assumptions held, and leaves s as it is.
// The result may be unstable where s is not.
func Assume(s System, assumptions ...Assumption) System {
	for _, a := range assumptions {
		s = s.assume(a)
	}
	return s
}

func (a Arrivals) assume(assumption Assumption) Arrivals {
	switch {
	case assumption == PoissonArrivals && !a.IsPoisson():
		a.Process = dist.Renewal{Gap: exponentialOfMean(1 / a.Process.Rate())}
	case assumption == NoBursts && a.MeanBurst() != 1:
		return Arrivals{Process: a.Process}.AtRate(a.Rate())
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
