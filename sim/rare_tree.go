package sim

import (
	"context"
	"math"

	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

// tree is one run of splitting, by RESTART (Villén-Altamirano and Villén-Altamirano, "RESTART: a method for
// accelerating rare event simulations"). A path that gets to a state rarer than its weight is copied, and shares
// the weight with its copies. These end when they fall back; the path goes on, with its whole weight again. No
// choice of levels can bias that. Copies are followed one at a time, so memory holds one for each threshold.
//
// A single rare draw cannot be approached by steps. Side branches make such draws often, and are weighed back. To
// count nothing twice, a path that makes one by itself counts nothing until it has fallen back.
type tree struct {
	*ladder
	x      *experiment
	ctx    context.Context //nolint:containedctx // a tree lives for one call, and is deeply recursive
	random *dist.Rand
	number int     // of the root
	paths  []*path // the root, and then the copies by their depth
	depth  int

	// effort is in packets. began is its value when the present excursion did.
	effort, began, limit float64
	looked               float64 // the effort at the last look at the context
	reports              int64   // the packets of progress still to be reported
	stopped              bool
	err                  error

	excursion excursion
	// lost and squares are by scope, and exposure is the weighted steps in the ladder's exposed classes.
	lost, squares []float64
	exposure      float64
	survey        *survey // nil but in a pilot
}

// excursion is what has come of one step of the root at its base.
type excursion struct {
	byQueue        []float64
	lost, exposure float64
}

const (
	// branching is the number of paths that one becomes at a threshold, which lies midway between their weights.
	branching, threshold = 3, 0.58
	// pathsPerTree leaves room for the numbers of a tree's copies.
	pathsPerTree = 1 << 10
	// roomySteps is the size of an excursion from which it is split ever more sparingly.
	roomySteps = 1 << 15
)

// newTree takes the index of the run, or −1 for the pilot.
func (x *experiment) newTree(ctx context.Context, l *ladder, index int) *tree {
	t := &tree{ladder: l, x: x, ctx: ctx, random: dist.NewRand(x.Seed, index, "splitting"), number: (index + 1) * pathsPerTree, limit: math.Inf(1)}
	t.lost, t.squares, t.excursion.byQueue = make([]float64, len(x.scopes)), make([]float64, len(x.scopes)), make([]float64, len(x.queueRates)+1)
	t.addPath()
	return t
}

func (t *tree) addPath() {
	p := t.x.newPath(t.number + len(t.paths))
	t.arm(p)
	t.paths = append(t.paths, p)
}

// warmUp runs the root until it has forgotten its start.
func (t *tree) warmUp() {
	root, s := t.paths[0], t.x.schedule
	packets := t.warmup*(1+t.random.Float64()/4) + s.Cycle*t.random.Float64()
	for left := packets / t.stepPackets * float64(t.step); left > 0 && !t.stopped; left -= float64(root.window) {
		root.run(engine.Time(min(left, float64(root.window), float64(engine.Forever/4))))
		t.look(root)
	}
	t.effort += packets
	root.countLosses(t.excursion.byQueue, 0)
	root.read(t.ladder)
}

// toBase passes over the excursion that the root is on, since a run counts those that begin in it.
func (t *tree) toBase() { t.mute(t.paths[0], threshold) }

// grow runs the root for a number of steps, or until it has done enough, with all the excursions that begin in them.
func (t *tree) grow(steps float64, enough func() bool) {
	root := t.paths[0]
	for steps > 0 && !t.stopped && !enough() {
		start := root.now
		t.began = t.effort
		t.move(root, 1, threshold)
		t.follow(root, 1, threshold)
		t.endExcursion()
		steps -= float64(uint64(root.now-start) / uint64(t.step))
	}
}

func (t *tree) endExcursion() {
	e := &t.excursion
	if t.exposure += e.exposure; t.survey != nil {
		t.survey.add(e)
	}
	if e.exposure = 0; e.lost == 0 {
		return
	}
	for s, scope := range t.x.scopes {
		lost := e.lost
		if s > 0 {
			lost = 0
			for _, queue := range scope.queues {
				lost += e.byQueue[queue]
			}
		}
		t.lost[s] += lost
		t.squares[s] += lost * lost
	}
	clear(e.byQueue)
	e.lost = 0
}

// follow runs a path of the given weight until it falls back to a state whose target is at least leave.
func (t *tree) follow(p *path, weight, leave float64) {
	for p.target < leave && !t.stopped {
		t.move(p, weight, leave)
	}
}

// move splits a path and follows it back to where it was, or else takes it one step on.
func (t *tree) move(p *path, weight, leave float64) {
	size := max(1, (t.effort-t.began)/(roomySteps*t.stepEffort))
	bar := min(leave, weight*threshold/(size*size))
	if p.target < bar {
		for range branching - 1 {
			t.follow(t.copy(p), weight/branching, bar)
			t.depth--
		}
		t.follow(p, weight/branching, bar)
		return
	}
	if tries := t.tries(p); tries > 0 {
		for left := tries - t.random.Float64(); left > 0; left-- {
			t.force(t.copy(p), weight/tries, bar)
			t.depth--
		}
	}
	if t.advance(p); p.Odds.Rare {
		t.count(p, 0)
		t.mute(p, bar)
	} else {
		t.count(p, weight)
	}
}

// force takes a side branch through a step with rare draws. Most of them do no harm for their weight, so few
// branches are followed further, and stand for the rest.
func (t *tree) force(p *path, weight, leave float64) {
	p.Odds.Forcing = true
	t.advance(p)
	if p.Odds.Forcing = false; !p.Odds.Rare {
		return
	}
	weight *= p.Odds.Ratio
	t.count(p, weight)
	worth := p.target / math.Sqrt(t.overflow(p.levels))
	if weight > worth*t.random.Float64() {
		t.follow(p, max(weight, worth), leave)
	}
}

func (t *tree) mute(p *path, leave float64) {
	for p.target < leave && !t.stopped {
		t.advance(p)
		t.count(p, 0)
	}
}

// copy is the caller's until it lowers the depth again.
func (t *tree) copy(p *path) *path {
	if t.depth++; t.depth == len(t.paths) {
		t.addPath()
	}
	t.paths[t.depth].copyFrom(p)
	t.effort += t.copyEffort
	return t.paths[t.depth]
}

func (t *tree) advance(p *path) {
	const lookEvery = 1 << 14 // packets
	p.run(t.step)
	p.read(t.ladder)
	if t.effort += t.stepEffort; t.effort > t.looked+lookEvery || p.Fault != nil {
		t.look(p)
	}
}

// look checks on the run, and tells of its progress.
func (t *tree) look(p *path) {
	const mostHeld = 1 << 20 // bursts, in each of some dozen copies
	done := min(t.reports, int64(t.effort-t.looked))
	if t.looked, t.reports = t.effort, t.reports-done; done > 0 {
		t.x.progress(done)
	}
	if t.err = p.Fault; t.err == nil {
		t.err = t.ctx.Err()
	}
	t.stopped = t.err != nil || t.effort > t.limit || p.held() > mostHeld || t.depth > pathsPerTree/2
}

// count books the step that a path has just taken.
func (t *tree) count(p *path, weight float64) {
	e := &t.excursion
	lost := weight * float64(p.countLosses(e.byQueue, weight))
	if e.lost += lost; p.class >= t.exposed {
		e.exposure += weight
	}
	if t.survey != nil && weight > 0 {
		t.survey.visit(p, weight, lost)
	}
}
