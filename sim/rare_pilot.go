package sim

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/sim/internal/stats"
)

const (
	// descent is the factor by which a round of the pilot lowers the floor.
	descent = 30
	// boundMargin allows for the pilot's noise, and for arrivals being denser where queues are long.
	boundMargin = 100
	// slotSteps is about how long it takes a path to forget where it was.
	slotSteps = 256
	// leastSteps is the shortest that a root is run.
	leastSteps = 1 << 10
)

// buildLadder finds the chances of the levels in rounds. Each splits down to a floor, which shows the chances a
// little below it, until the floor is the chance of a loss. It depends on the seed and the system alone.
func (x *experiment) buildLadder(ctx context.Context) (*ladder, error) {
	const negligible = 1e-4 // of the floor, as the chance of a draw
	l := x.newLadder()
	t := x.newTree(ctx, l, -1)
	p := ladderPilot{tree: t, credits: l.emptyTables(), sums: l.emptyTables(), roundEffort: roundEffort(float64(x.RareBudget))}
	p.lowestFloor = cmp.Or(x.RareFloor, 1e-16) / (boundMargin * l.classes.peak)
	t.warmUp()
	draws := p.countDraws()
	for found := false; !found && t.err == nil; {
		p.plan(draws, negligible*p.lowestFloor)
		s := p.round(p.roundEffort, (*survey).reachedFloor)
		if p.learn(s); l.floor == 1 {
			p.widenBase()
		}
		l.floor, found = p.nextFloor(s)
		l.exposed = s.exposedClass()
	}
	if t.err == nil {
		p.plan(draws, negligible*l.floor)
		p.rehearse()
	}
	return l, t.err
}

// roundEffort is the most packets for a round. A small budget gives it a larger share, since a round that is cut short
// misjudges the chances, and every run then pays for that.
func roundEffort(budget float64) float64 {
	const least, most = 2e6, 2e7
	return min(max(budget/50, min(budget/5, least)), most)
}

type ladderPilot struct {
	*tree
	// sums over credits is the chance of each rung, given the class, from the rounds that could tell.
	credits, sums [][]rungs
	roundEffort   float64
	lowestFloor   float64
}

func (l *ladder) emptyTables() (tables [][]rungs) {
	for _, table := range l.chances {
		tables = append(tables, make([]rungs, len(table)))
	}
	return tables
}

// countDraws returns those from each law in a step.
func (p *ladderPilot) countDraws() (draws []float64) {
	root := p.paths[0]
	for range leastSteps {
		p.advance(root)
	}
	p.count(root, 0)
	for _, law := range root.Odds.Laws {
		draws = append(draws, float64(law.Drawn)/(leastSteps+p.warmup/p.stepPackets))
	}
	return draws
}

func (p *ladderPilot) plan(draws []float64, rarest float64) {
	p.planForcing(p.paths[0], draws, rarest)
	for _, path := range p.paths {
		p.arm(path)
	}
}

// widenBase thins the paths until the root is often at its base. With many levels one or another is always high.
func (p *ladderPilot) widenBase() {
	const often = 0.4
	root, chances := p.paths[0], make([]float64, leastSteps)
	for i := range chances {
		p.advance(root)
		p.count(root, 0)
		chances[i] = p.chance(root.class, root.levels) / p.classes.share[root.class]
	}
	slices.Sort(chances)
	p.thinning = max(p.thinning, threshold/chances[int((1-often)*float64(len(chances)))])
}

// round runs the root on until it has covered the system's moods and seen enough, or has spent an effort.
func (p *ladderPilot) round(effort float64, enough func(*survey) bool) *survey {
	root, s := p.paths[0], newSurvey(p.ladder)
	p.survey, p.limit, p.stopped, s.effort = s, p.effort+effort, false, -p.effort
	root.read(p.ladder)
	start := root.now
	p.grow(math.Inf(1), func() bool {
		s.steps = float64(uint64(root.now-start) / uint64(p.step))
		return s.steps >= max(leastSteps, p.cover) && enough(s)
	})
	s.steps, s.effort = max(1, float64(uint64(root.now-start)/uint64(p.step))), s.effort+p.effort
	return s
}

// learn pools a round with those before, each as far as it had paths at a rung, and rewrites the ladder's chances.
func (p *ladderPilot) learn(s *survey) {
	const sight = 100 // how far below its floor a round still sees
	share := append(slices.Clone(p.classes.share), 0)
	for class := len(p.chances) - 1; class >= 0; class-- {
		own := share[class] - share[class+1]
		for i := range p.chances[class] {
			credits, sums, chances := &p.credits[class][i], &p.sums[class][i], &p.chances[class][i]
			seen, before := s.beyond(class, i), 1.0
			for rung, given := range seen {
				if visits := own * given / p.floor; visits*sight >= 1 || p.floor == 1 {
					credit := s.steps * min(1, visits)
					credits[rung], sums[rung] = credits[rung]+credit, sums[rung]+credit*given
				}
				if credits[rung] > 0 {
					given = sums[rung] / credits[rung]
				}
				switch {
				case given > 0:
					before = min(before, given)
					given = before
				case rung == 0: // a class that no path has been in
					given = 1
				default:
					given = before / descent
				}
				if chances[rung] = own * given; class+1 < len(p.chances) {
					chances[rung] += p.chances[class+1][i][rung]
				}
			}
		}
	}
}

// nextFloor also reports whether it is the last.
func (p *ladderPilot) nextFloor(s *survey) (floor float64, last bool) {
	const lossSlots = 4
	floor = p.floor
	if !s.reachedFloor() { // no path climbs there, but a rare draw may jump further
		floor = s.likeliestBelow(p.floor / descent)
	}
	losing := s.losing / s.steps
	switch {
	case s.lossSlots.count >= lossSlots && losing >= floor/descent && losing > p.lowestFloor:
		return losing, true
	case floor == 0:
		return p.floor, true
	}
	return max(floor/descent, p.lowestFloor), floor <= p.lowestFloor
}

// rehearse runs the finished ladder for long enough to tell how long a run must be.
func (p *ladderPilot) rehearse() {
	const paths, fewestPaths, margin = 40, 6, 1.1
	x, l := p.x, p.ladder
	wanted := float64(enoughPaths)
	if x.RarePrecision > 0 {
		wanted = max(wanted, math.Pow(stats.Critical(1-x.Confidence, splitRuns-1)/math.Log1p(x.RarePrecision), 2))
	}
	s := p.round(p.roundEffort, func(s *survey) bool {
		return p.belowFloor(s) || s.paths() >= fewestPaths && s.worth() >= max(paths, wanted/100)
	})
	p.learn(s)
	runs := float64(max(x.Replications, splitRuns))
	if x.RarePrecision == 0 {
		runs = float64(x.Replications)
	}
	perStep := s.effort / s.steps
	l.runSteps = (float64(x.RareBudget)/runs - l.warmup) / perStep
	if l.tooRare = p.belowFloor(s); (s.lost == 0 || l.tooRare) && x.RarePrecision > 0 {
		l.runSteps = min(l.runSteps, max(l.cover, s.steps/runs))
	} else if x.RarePrecision > 0 {
		l.runSteps = min(l.runSteps, max(l.cover, s.steps/runs*max(margin*wanted/s.worth(), enoughPaths/s.paths())))
	}
	l.runSteps = math.Ceil(max(l.runSteps, leastSteps/8))
	l.runEffort, l.bound = l.warmup+l.runSteps*perStep, p.lossBound()
}

// belowFloor reports whether paths have often been to the lowest floor, and shown that a loss is rarer still.
func (p *ladderPilot) belowFloor(s *survey) bool {
	return p.floor <= p.lowestFloor && s.reachedFloor() && s.losing/s.steps < p.floor
}

// lossBound goes by the highest rungs that the pilot knows the chance of: a queue must pass them to overflow.
func (p *ladderPilot) lossBound() (bound float64) {
	if p.tooRare {
		return boundMargin * p.classes.peak * p.floor
	}
	for stage, g := range p.gauges {
		if g.places == 0 {
			continue
		}
		least := 1.0
		for _, i := range []int{levelsPerStage*stage + fullest, levelsPerStage*stage + backlog} {
			least = min(least, p.chances[0][i][rungOf(g.places/2)])
		}
		bound += boundMargin * p.classes.peak * max(least, p.floor)
	}
	return min(1, bound)
}

// survey is what the paths of one round have seen.
type survey struct {
	ladder        *ladder
	steps, effort float64   // of the root, and of all
	visits        [][]rungs // weighted
	lostIn        []float64 // each class
	losing        float64   // the weighted steps with a loss
	// floorSlots and lossSlots count the stretches of time in which a path was at the floor, and lost packets.
	floorSlots, lossSlots slots
	// These are sums over the excursions.
	lost, exposure, lostSquares, products, exposureSquares float64
}

type slots struct {
	count int
	last  int64
}

func (s *slots) mark(slot int64) {
	if s.count == 0 || slot > s.last {
		s.count, s.last = s.count+1, slot
	}
}

func newSurvey(l *ladder) *survey {
	return &survey{ladder: l, visits: l.emptyTables(), lostIn: make([]float64, len(l.chances))}
}

func (s *survey) visit(p *path, weight, lost float64) {
	l := s.ladder
	for i, level := range p.levels {
		s.visits[p.class][i][rungOf(level)] += weight
	}
	if weight*branching*branching >= p.target && p.target <= l.thinning*l.floor && l.chance(p.class, p.levels) <= l.floor {
		s.floorSlots.mark(int64(p.now / l.step / slotSteps))
	}
	if lost > 0 {
		s.lostIn[p.class] += lost
		s.losing += weight
		s.lossSlots.mark(int64(p.now / l.step / slotSteps))
	}
}

func (s *survey) add(e *excursion) {
	s.lost, s.exposure = s.lost+e.lost, s.exposure+e.exposure
	s.lostSquares, s.products, s.exposureSquares = s.lostSquares+e.lost*e.lost, s.products+e.lost*e.exposure, s.exposureSquares+e.exposure*e.exposure
}

func (s *survey) reachedFloor() bool {
	const enough = 16
	return s.floorSlots.count >= enough
}

func (s *survey) paths() float64 {
	return s.lost * s.lost / (s.lostSquares + math.SmallestNonzeroFloat64)
}

// worth is 1 over the squared relative error of the loss for each exposed step.
func (s *survey) worth() float64 {
	rate := s.lost / (s.exposure + math.SmallestNonzeroFloat64)
	return s.lost * s.lost / max(s.lostSquares-2*rate*s.products+rate*rate*s.exposureSquares, math.SmallestNonzeroFloat64)
}

// beyond returns the part of the visits in a class that were to each rung of a level, or a higher one.
func (s *survey) beyond(class, level int) rungs {
	parts := s.visits[class][level]
	for rung := rungCount - 2; rung >= 0; rung-- {
		parts[rung] += parts[rung+1]
	}
	if parts[0] > 0 {
		floats.Scale(1/parts[0], parts[:])
	}
	return parts
}

// likeliestBelow is the largest chance, under a limit, of a rung that was visited; 0 if there is none.
func (s *survey) likeliestBelow(limit float64) (likeliest float64) {
	for class, table := range s.ladder.chances {
		for level := range table {
			for rung, chance := range table[level] {
				if chance < limit && s.visits[class][level][rung] > 0 {
					likeliest = max(likeliest, chance)
				}
			}
		}
	}
	return likeliest
}

// exposedClass is the highest from which on nearly all was lost. A wire makes the source's state lag behind.
func (s *survey) exposedClass() (class int) {
	const nearlyAll = 0.9
	for !s.ladder.serialized && class+1 < len(s.lostIn) && floats.Sum(s.lostIn[class+1:]) > nearlyAll*floats.Sum(s.lostIn) {
		class++
	}
	return class
}
