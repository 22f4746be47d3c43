package model

import "strconv"

// Metric names something that is measured, as the metric column of results does.
type Metric string

// The metrics. Latency runs from arrival to departure and is taken over accepted packets. A percentile
// is the smallest value whose distribution function reaches the level.
const (
	Throughput           Metric = "throughput"
	Loss                 Metric = "loss" // lost over offered packets
	Utilization          Metric = "utilization"
	OccupancyMean        Metric = "occupancy_mean" // of a port: per RX queue; of a core or the system: the total
	LatencyMean          Metric = "latency_mean"
	LatencyStddev        Metric = "latency_stddev"
	LatencyP50           Metric = "latency_p50"
	LatencyP99           Metric = "latency_p99"
	LatencyP999          Metric = "latency_p999"
	BatchMean            Metric = "batch_mean" // over polls, interrupts or visits that found packets
	CyclesPerPacket      Metric = "cycles_per_packet"
	SaturationThroughput Metric = "saturation_throughput"
	InterruptRate        Metric = "interrupt_rate"
	IdleProbability      Metric = "idle_probability" // that no request is present
	// KSDistance is, for [IRQ], the Kolmogorov–Smirnov distance between the idle gap behind a batch and
	// the recurrence time of the arrivals. Only solvers give it.
	KSDistance Metric = "ks_distance"
)

// Metrics lists them all, in the order of results.
func Metrics() []Metric {
	return []Metric{
		Throughput, Loss, Utilization, OccupancyMean, LatencyMean, LatencyStddev, LatencyP50, LatencyP99, LatencyP999,
		BatchMean, CyclesPerPacket, SaturationThroughput, InterruptRate, IdleProbability, KSDistance,
	}
}

// Unit is "s", "1/s", "packets", "cycles", or "1" for a pure number.
func (m Metric) Unit() string {
	switch m {
	case LatencyMean, LatencyStddev, LatencyP50, LatencyP99, LatencyP999:
		return "s"
	case Throughput, SaturationThroughput, InterruptRate:
		return "1/s"
	case OccupancyMean, BatchMean:
		return "packets"
	case CyclesPerPacket:
		return "cycles"
	default:
		return "1"
	}
}

// Level is the probability that a percentile stands for, such as 0.99, and 0 for any other metric.
func (m Metric) Level() float64 {
	switch m {
	case LatencyP50:
		return 0.5
	case LatencyP99:
		return 0.99
	case LatencyP999:
		return 0.999
	default:
		return 0
	}
}

// Scope is the part of a system that a figure describes.
type Scope string

// SystemScope is the whole system.
const SystemScope Scope = "system"

// PortScope names v.Ports[index] of a [VSwitch]: "port1" for index 0.
func PortScope(index int) Scope { return Scope("port" + strconv.Itoa(index+1)) }

// CoreScope names v.Cores[index] of a [VSwitch]: "core1" for index 0.
func CoreScope(index int) Scope { return Scope("core" + strconv.Itoa(index+1)) }

// Exact is the Method of a figure that rests on no approximation.
const Exact = "exact"

// UpperBound is the Method of a figure that the true value does not exceed, such as a loss too small to resolve.
const UpperBound = "upper_bound"

// Figure is one number from a solver.
type Figure struct {
	Scope  Scope
	Metric Metric
	Value  float64
	Method string // [Exact], or the name of the approximation
}

// TailPoint is one point of a latency distribution.
type TailPoint struct {
	Latency     float64
	Probability float64 // that a packet takes longer
}

// Solution is what a solver says about a system. A metric that it cannot give is left out.
type Solution struct {
	Figures []Figure
	// Tail is the system's latency distribution, by increasing latency; nil if the solver has none.
	Tail     []TailPoint
	Warnings []string
}

// Find returns the figure for a scope and a metric, if there is one.
func (s Solution) Find(scope Scope, metric Metric) (Figure, bool) {
	for _, f := range s.Figures {
		if f.Scope == scope && f.Metric == metric {
			return f, true
		}
	}
	return Figure{}, false
}
