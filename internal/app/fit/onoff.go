package fit

import (
	"context"
	"math"
	"slices"

	"github.com/pktq/pktq/model/dist"
)

// onOff is a source that sends evenly for a while and then pauses, which no MMPP can do: within a state, that is
// as uneven as Poisson traffic. Its gaps are phase-type: Erlang, and now and then an exponential pause more.
type onOff struct {
	peak float64 // the rate while it sends, over the mean rate
	run  float64 // the mean number of packets between pauses
}

const pacePhases = mostPhases - 1

// outcomes approximates the probes: a fluid queue (Anick, Mitra and Sondhi, "Stochastic Theory of a Data-Handling System
// with Multiple Sources"), and a heavy-traffic term for the jitter of the gaps, which has only one run to add up in.
func (s onOff) outcomes() (p profile) {
	for i := range p {
		load, capacity := tuningGrid.at(i)
		peak, room := load*s.peak, float64(capacity-1)
		jitter := 1 / (2*pacePhases*math.Abs(1-peak)/peak + 2*math.Sqrt(pacePhases/s.run))
		if p[i].latency = 1 + jitter; peak <= 1 {
			continue
		}
		// While the source sends, the backlog has the density e^(−x/scale) below the room, and an atom there.
		rise, fall := s.run*(1-1/peak), s.run*(1/load-1/peak)
		scale := 1 / (1/rise - 1/fall)
		edge, below := math.Exp(-room/scale), -scale*math.Expm1(-room/scale)
		total := peak*below + rise*edge
		backlog := (peak*scale*(below-room*edge) + room*rise*edge) / total
		p[i] = outcome{min(p[i].latency+backlog, room+1), (peak - 1) * rise * edge / (total + (peak-1)*rise*edge)}
	}
	return p
}

func (s onOff) candidates(rate float64) []candidate {
	rates := append(slices.Repeat([]float64{pacePhases * s.peak * rate}, pacePhases), rate/(s.run*(1-1/s.peak)))
	onward := append(slices.Repeat([]float64{1}, pacePhases-1), 1/s.run)
	text := "dist: coxian\nrates: " + roundedList(rates, perSecond) + "\ncontinue: " + roundedList(onward, number)
	return renewal(Renewal, "paced, with pauses", text)(dist.CoxianPhases(rates, onward))
}

// withOnOff adds the on/off source that is closest by the approximation. Its cost has kinks wherever the peak
// reaches a probe's speed, so a grid is searched.
func (j *judge) withOnOff(ctx context.Context, matches []Match) ([]Match, error) {
	const leastPeak, mostPeak, shortestRun, longestRun = 1.05, 100, 2, 20_000
	var best onOff
	least := math.Inf(1)
	for peak := float64(leastPeak); peak < mostPeak; peak *= 1 + 0.01*min(peak-1, 3) {
		for run := float64(shortestRun); run < min(longestRun, float64(len(j.gaps))/10); run *= 1.1 {
			if cost := j.tuning.distance(onOff{peak, run}.outcomes(), j.tuning.trace); cost < least {
				best, least = onOff{peak, run}, cost
			}
		}
	}
	if len(matches) > 0 && least > 2*preferred(matches).distance { // the approximation is not that far off
		return matches, ctx.Err()
	}
	for _, c := range best.candidates(j.rate) {
		m := j.simulated(c)
		m.explains = false // it was tuned to this very trace
		matches = append(matches, m)
	}
	return matches, ctx.Err()
}
