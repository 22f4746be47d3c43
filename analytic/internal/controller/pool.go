package controller

import (
	"encoding/binary"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/model/dist"
)

// pool tracks the busy servers. They are alike, so a mix of phases (how many are in each) says all. Mixes
// are numbered from 0 among those with the same number of busy servers.
type pool struct {
	initial []step    // the first phase of a service
	onward  [][]step  // from each phase to others
	ending  []float64 // the rate of finishing in each phase
	fastest float64   // the highest rate of leaving a phase
	mixes   [][]mix   // by busy servers; nil for exponential service, which has one mix for each
	started map[[3]int][]step
}

// mix holds the transitions of one mix of phases.
type mix struct {
	change []step // a server changes phase
	finish []step // to the mixes with one server fewer
	start  []step // probabilities of the mixes with one more
}

func newPool(service dist.Phased, servers int) (*pool, error) {
	initial, rates := service.Phases()
	p := &pool{initial: positive(initial, 1), started: map[[3]int][]step{}}
	for i, row := range rates {
		p.onward, p.ending = append(p.onward, positive(row, 1)), append(p.ending, traffic.Finishing(row))
		p.fastest = max(p.fastest, -row[i])
	}
	phases := len(initial)
	if phases == 1 {
		return p, nil
	}
	if !canTrack(servers, phases) {
		return nil, solver.Unsupported("cannot track %d servers with %d phases of service each: "+
			"use fewer servers, or a service with fewer phases", servers, phases)
	}
	var fewer numbering
	current := numbering{}
	current.of(make([]int32, phases))
	for busy := 0; busy <= servers; busy++ {
		var more numbering
		p.mixes = append(p.mixes, nil)
		for i := 0; i < len(current.counts); i++ { // changes of phase lengthen the list
			m := p.transitions(current.counts[i], &fewer, &current)
			if busy < servers {
				for _, first := range p.initial {
					m.start = append(m.start, step{more.of(moved(current.counts[i], -1, first.to)), first.weight})
				}
			}
			p.mixes[busy] = append(p.mixes[busy], m)
		}
		fewer, current = current, more
	}
	return p, nil
}

// canTrack bounds the number of mixes.
func canTrack(servers, phases int) bool {
	return combin.LogGeneralizedBinomial(float64(servers+phases), float64(phases)) <= math.Log(1e5)
}

func (p *pool) transitions(counts []int32, fewer, same *numbering) mix {
	var m mix
	for phase, n := range counts {
		if n == 0 {
			continue
		}
		for _, next := range p.onward[phase] {
			m.change = append(m.change, step{same.of(moved(counts, phase, next.to)), float64(n) * next.weight})
		}
		if p.ending[phase] > 0 {
			m.finish = append(m.finish, step{fewer.of(moved(counts, phase, -1)), float64(n) * p.ending[phase]})
		}
	}
	return m
}

// moved returns the counts with one server moved between two phases, where −1 is idle.
func moved(counts []int32, from, to int) []int32 {
	counts = slices.Clone(counts)
	if from >= 0 {
		counts[from]--
	}
	if to >= 0 {
		counts[to]++
	}
	return counts
}

// numbering numbers mixes as it meets them.
type numbering struct {
	counts  [][]int32
	numbers map[string]int
}

func (n *numbering) of(counts []int32) int {
	var key []byte
	for _, c := range counts {
		key = binary.AppendUvarint(key, uint64(c))
	}
	number, known := n.numbers[string(key)]
	if !known {
		if n.numbers == nil {
			n.numbers = map[string]int{}
		}
		number, n.counts = len(n.counts), append(n.counts, counts)
		n.numbers[string(key)] = number
	}
	return number
}

func (p *pool) exponential() bool { return p.mixes == nil }

// count is the number of mixes of so many busy servers.
func (p *pool) count(busy int) int {
	if p.exponential() {
		return 1
	}
	return len(p.mixes[busy])
}

func (p *pool) mix(busy, number int) mix {
	if p.exponential() {
		return mix{finish: []step{{0, float64(busy) * p.ending[0]}}}
	}
	return p.mixes[busy][number]
}

var onlyMix = []step{{0, 1}}

// start returns the law of the mix once more servers have started.
func (p *pool) start(busy, number, more int) []step {
	switch {
	case p.exponential():
		return onlyMix
	case more == 0:
		return []step{{number, 1}}
	case more == 1:
		return p.mixes[busy][number].start
	}
	key := [3]int{busy, number, more}
	if _, known := p.started[key]; !known {
		law := make([]float64, p.count(busy+more))
		for _, before := range p.start(busy, number, more-1) {
			for _, last := range p.mixes[busy+more-1][before.to].start {
				law[last.to] += before.weight * last.weight
			}
		}
		p.started[key] = positive(law, 1)
	}
	return p.started[key]
}
