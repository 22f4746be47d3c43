package engine

import (
	"errors"
	"fmt"

	"github.com/pktq/pktq/model/dist"
)

// Run is what the parts of one replication share.
type Run struct {
	Clock
	// Block is how many values a part draws or hands on at once, and Lookahead how many bursts a source
	// draws at once. They change the speed and no packet's fate.
	Block, Lookahead int
	// Random returns the stream of a role. The parts ask for it through [Run.Stream].
	Random func(role string) *dist.Rand
	// Fault is the first sign that a distribution or a part misbehaves. The parts carry on, harmlessly.
	Fault error
	// Surplus is the luck of the draws so far.
	Surplus Surplus
	Packets Store
	// Odds is nil unless the run is to be split.
	Odds *Odds

	parts   []part
	streams []*dist.Rand
	draws   []*Draws
	scratch []float64
}

// Surplus is by how much the values drawn exceed what their laws lead one to expect. Whether a block is drawn
// depends only on earlier ones, so each sum has the mean 0 (Wald's identity), and can serve as a control variate.
type Surplus struct {
	Bursts  float64 `json:"bursts"`  // over those due in the sum of their gaps
	Packets float64 `json:"packets"` // in those bursts
	Squares float64 `json:"squares"` // of the bursts' sizes
	Work    float64 `json:"work"`    // ticks in all other durations
}

func (r *Run) fail(format string, args ...any) {
	if r.Fault == nil {
		r.Fault = fmt.Errorf(format, args...)
	}
}

// Stream returns the random stream of a role.
func (r *Run) Stream(role string) *dist.Rand {
	r.streams = append(r.streams, r.Random(role))
	return r.streams[len(r.streams)-1]
}

// part is something with state, which it can take over from its twin in another run.
type part interface{ continueFrom(twin part) }

type copier[T any] interface{ copyFrom(twin T) }

type registered[T copier[T]] struct{ part T }

func (r registered[T]) continueFrom(twin part) { r.part.copyFrom(twin.(registered[T]).part) }

// add makes a part's state part of the run's.
func add[T copier[T]](r *Run, p T) T {
	r.parts = append(r.parts, registered[T]{p})
	return p
}

// ErrCannotCopy is the fault of a run that was to continue one whose arrivals cannot be copied.
var ErrCannotCopy = errors.New("the arrival process cannot be copied: give its stream the method Copy of dist.CopyableStream")

// CopyState puts the run into the state of another that was wired in the same way. It keeps its own
// randomness, so the two have the same past and independent futures. Neither may be running.
func (r *Run) CopyState(other *Run) {
	r.Fault, r.Surplus = other.Fault, other.Surplus
	r.Packets.copyFrom(&other.Packets)
	for i, p := range r.parts {
		p.continueFrom(other.parts[i])
	}
}

// CopyRandomness gives the run the other's future too. It follows CopyState.
func (r *Run) CopyRandomness(other *Run) {
	for i, stream := range r.streams {
		*stream = *other.streams[i]
	}
	for i, d := range r.draws {
		d.next = other.draws[i].next
		copy(d.block, other.draws[i].block)
	}
}
