package sim

import (
	"context"
	"encoding/json"
	"errors"
	"iter"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim/internal/engine"
)

// Replication is the raw outcome of one replication, for spreading a simulation over several processes.
// It survives encoding/json without loss.
type Replication struct {
	record record
}

type record struct {
	Index          int      `json:"index"`
	Schedule       schedule `json:"schedule"`
	TicksPerSecond float64  `json:"ticks_per_second"`
	Grain          float64  `json:"grain"`
	Stranded       int64    `json:"stranded,omitempty"`
	Scopes         []tally  `json:"scopes"`
	// Surplus is that of the measured window. Release 1.0.0 stored none.
	Surplus engine.Surplus `json:"surplus,omitzero"`
	// Split is the run of splitting that goes with the replication, if any does.
	Split *splitRun `json:"split,omitempty"`
}

// MarshalJSON implements [json.Marshaler].
func (r Replication) MarshalJSON() ([]byte, error) { return json.Marshal(r.record) }

// UnmarshalJSON implements [json.Unmarshaler].
func (r *Replication) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &r.record) }

// Replicate runs count of the replications that [Run] would, from the given one on (counted from 0),
// and passes them to each in order.
func Replicate(ctx context.Context, system model.System, settings Settings, first, count int, each func(Replication) error) error {
	if first < 0 || count < 0 {
		return errors.New("replications are counted from 0")
	}
	x, err := prepare(ctx, system, settings)
	if err != nil {
		return err
	}
	return x.replicate(ctx, first, count, each)
}

// Combine returns, bit for bit, what [Run] does for a fixed number of replications, given all of them
// in order. It simulates nothing, unless their splitting has fallen short of Settings.RarePrecision.
func Combine(system model.System, settings Settings, replications iter.Seq2[Replication, error]) (Result, error) {
	return CombineContext(context.Background(), system, settings, replications)
}

// CombineContext is [Combine] that can be cancelled.
func CombineContext(ctx context.Context, system model.System, settings Settings, replications iter.Seq2[Replication, error]) (Result, error) {
	x, err := newExperiment(system, settings)
	if err != nil {
		return Result{}, err
	}
	pool := x.newPool()
	for r, err := range replications {
		if err == nil {
			err = pool.add(r)
		}
		if err != nil {
			return Result{}, err
		}
	}
	if pool.replications == 0 {
		return Result{}, errors.New("there are no replications to combine")
	}
	result, err := pool.result()
	if err != nil {
		return Result{}, err
	}
	x.schedule = pool.first.Schedule
	return pool.withSplitting(ctx, result)
}
