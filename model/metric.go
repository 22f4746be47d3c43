package model

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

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
	// LatencyMax is the longest latency. Only a single replay of a trace gives it.
	LatencyMax Metric = "latency_max"
	// LargestFlowShare is the part of a core's offered work that its largest flow makes.
	LargestFlowShare Metric = "largest_flow_share"
	// BottleneckLoad is given for one stage of a [Pipeline], that with the highest [System.Load]. Only solvers give it.
	BottleneckLoad Metric = "bottleneck_load"
)

// AdaptiveLevels is the number of levels that adaptive moderation moves between.
const AdaptiveLevels = 5

// LevelShare is the part of the time that adaptive moderation spends at a level, counted from 0.
func LevelShare(level int) Metric { return Metric("level" + strconv.Itoa(level) + "_share") }

const percentilePrefix = "latency_p"

// Percentile names the latency percentile of a level between 0 and 1 by the level's decimals, of which
// there are at least two: latency_p90 for 0.9, latency_p9999 for 0.9999, latency_p05 for 0.05.
func Percentile(level float64) Metric {
	decimals := strconv.FormatFloat(level, 'f', 12, 64)[len("0."):]
	return Metric(percentilePrefix + decimals[:2] + strings.TrimRight(decimals[2:], "0"))
}

// Metrics lists them in the order of results. Further percentiles have names too: see [Percentile].
func Metrics() []Metric {
	return []Metric{
		Throughput, Loss, Utilization, OccupancyMean, LatencyMean, LatencyStddev, LatencyP50, LatencyP99, LatencyP999,
		BatchMean, CyclesPerPacket, SaturationThroughput, InterruptRate, IdleProbability, KSDistance,
		LatencyMax, LargestFlowShare, LevelShare(0), LevelShare(1), LevelShare(2), LevelShare(3), LevelShare(4), BottleneckLoad,
	}
}

// Known reports whether m is one of [Metrics] or a percentile.
func (m Metric) Known() bool { return m.Level() > 0 || slices.Contains(Metrics(), m) }

// Compare orders metrics as results do: as in [Metrics], with all percentiles together by level.
func (m Metric) Compare(other Metric) int {
	place := func(m Metric) int {
		if m.Level() > 0 {
			m = LatencyP50
		}
		return slices.Index(Metrics(), m)
	}
	return cmp.Or(cmp.Compare(place(m), place(other)), cmp.Compare(m.Level(), other.Level()))
}

// Unit is "s", "1/s", "packets", "cycles", or "1" for a pure number.
func (m Metric) Unit() string {
	if m.Level() > 0 {
		return "s"
	}
	switch m {
	case LatencyMean, LatencyStddev, LatencyMax:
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
	decimals, ok := strings.CutPrefix(string(m), percentilePrefix)
	if !ok {
		return 0
	}
	level, err := strconv.ParseFloat("0."+decimals, 64)
	if err != nil || !(level > 0 && level < 1) || Percentile(level) != m {
		return 0
	}
	return level
}
