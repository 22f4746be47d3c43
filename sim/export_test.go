package sim

import (
	"context"

	"github.com/pktq/pktq/model"
)

// Futures runs a system for some packets, copies the run twice, and runs all three on for as many. It returns
// what each then measured: the original, a copy with its randomness, and a copy with randomness of its own.
func Futures(ctx context.Context, system model.System, packets float64) (futures [3][]tally, err error) {
	x, err := newExperiment(system, Settings{})
	if err != nil {
		return futures, err
	}
	runs := []*network{x.newNetwork(0, 0), x.newNetwork(1, 0), x.newNetwork(2, 0)}
	for i, n := range runs { // the copies have pasts of their own to be overwritten
		if err := n.advance(ctx, packets/float64(1+i)); err != nil {
			return futures, err
		}
	}
	runs[1].copyState(runs[0])
	runs[1].CopyRandomness(&runs[0].Run)
	runs[2].copyState(runs[0])
	for i, n := range runs {
		if err := n.discard(); err != nil {
			return futures, err
		}
		if err := n.advance(ctx, packets); err != nil {
			return futures, err
		}
		if futures[i], err = n.finish(); err != nil {
			return futures, err
		}
	}
	return futures, nil
}
