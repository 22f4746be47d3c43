package sim

import (
	"cmp"
	"fmt"
	"math"

	"github.com/pktq/pktq/model"
)

// NoWarmup is the Settings.Warmup that measures from the empty system on.
const NoWarmup = -1

// Settings say how long to simulate. The zero value adds replications until mean latency is known to 1%
// at 95% confidence, with an automatic warm-up.
type Settings struct {
	// Seed, with the replication and the role of a random stream, determines that stream.
	Seed uint64
	// Replications is their number, or with Precision the number to start with. With 1 there are no
	// intervals, and a trace is played once, from its first packet and an empty system.
	// 0 means 10, or 20 with Precision.
	Replications int
	// Packets is the number offered while each replication is measured. It holds on average: the window
	// is the fixed time that this many take at the arrival rate, which keeps bursty traffic from biasing
	// the results. 0 suits the length to how long the queue remembers its past.
	Packets int64
	// Warmup is the number of packets offered before measuring begins. 0 has pilot runs choose it.
	Warmup int64
	// Confidence is the level of the intervals. 0 means 0.95.
	Confidence float64
	// Precision adds replications until the interval of mean latency, of the system and of every port, is
	// within this part of its value. It is 0.01 if Replications and Packets are both 0.
	Precision float64
	// MaxPackets is the total at which Precision gives up, with a warning. 0 means 10⁹.
	MaxPackets int64
	// Tail asks for Result.Tail.
	Tail bool
	// Percentiles are further levels of latency to estimate, such as 0.9999, besides 0.5, 0.99 and 0.999.
	Percentiles []float64

	// Rare estimates loss by splitting, which sees losses far too small for a plain run. The other metrics then
	// come from 20 replications, unless Replications, Packets or Precision says otherwise.
	Rare bool
	// RarePrecision adds to the splitting until the interval of the system's loss is within this part of its
	// value. It is 0.1 if RareBudget is 0 too.
	RarePrecision float64
	// RareBudget is the packets that splitting may simulate, in all copies together. Without RarePrecision it
	// is spent in full. 0 means 10⁹.
	RareBudget int64
	// RareFloor is the least loss worth estimating. One that is far lower gets only a bound, which saves time. 0 means 10⁻¹⁶.
	RareFloor float64

	// Workers is the number of replications run at once, which changes no result. 0 uses every CPU.
	Workers int
	// Progress, if set, is told how many packets are done and how many are planned so far.
	// It is called from several goroutines at once.
	Progress func(done, planned int64)
}

const (
	maxReplications = 1_000_000
	maxPackets      = 1e13
	leastRareBudget = 1e6
)

// Check returns a [*model.ParameterError] for a setting that is out of range.
func (s Settings) Check() error {
	inRange := func(key string, v, least, most float64) error {
		if v == 0 || v >= least && v <= most {
			return nil
		}
		return &model.ParameterError{Key: key, Problem: fmt.Sprintf("must be between %g and %g, not %g", least, most, v)}
	}
	if s.Replications == 1 && s.Precision > 0 {
		return &model.ParameterError{Key: "precision", Problem: "needs intervals, and so at least 2 replications"}
	}
	if s.Replications == 1 && s.Rare {
		return &model.ParameterError{Key: "rare", Problem: "needs intervals, and so at least 2 replications"}
	}
	for _, level := range s.Percentiles {
		if !(level > 0 && level < 1) || model.Percentile(level).Level() == 0 {
			return &model.ParameterError{Key: "percentiles", Problem: fmt.Sprintf("must be levels between 0 and 1, such as 0.9999, not %g", level)}
		}
	}
	return cmp.Or(
		inRange("replications", float64(s.Replications), 1, maxReplications),
		inRange("packets", float64(s.Packets), 1, maxPackets),
		inRange("warmup", float64(s.Warmup), NoWarmup, maxPackets),
		inRange("confidence", s.Confidence, 0.5, 0.999999),
		inRange("precision", s.Precision, 1e-6, 0.9),
		inRange("max_packets", float64(s.MaxPackets), 1, maxPackets),
		inRange("rare_precision", s.RarePrecision, 1e-4, 0.9),
		inRange("rare_budget", float64(s.RareBudget), leastRareBudget, maxPackets),
		inRange("rare_floor", s.RareFloor, 1e-30, 1),
		inRange("workers", float64(s.Workers), 1, math.MaxInt32),
	)
}

// WithDefaults fills in what the zero values stand for. Packets and Warmup stay 0 if pilot runs are to choose them.
func (s Settings) WithDefaults() Settings {
	if s.Rare && s.RareBudget == 0 {
		s.RarePrecision, s.RareBudget = cmp.Or(s.RarePrecision, 0.1), 1e9
	}
	if s.Replications == 0 && s.Packets == 0 && !s.Rare {
		s.Precision = cmp.Or(s.Precision, 0.01)
	}
	if s.Precision > 0 || s.Rare {
		s.Replications = cmp.Or(s.Replications, 20)
	}
	s.Replications = cmp.Or(s.Replications, 10)
	s.Confidence = cmp.Or(s.Confidence, 0.95)
	s.MaxPackets = cmp.Or(s.MaxPackets, 1e9)
	return s
}
