package model

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/spelling"
)

var stageName = regexp.MustCompile(`^[\pL_][\pL\pN_-]*$`)

// Check implements [System]. It reports a stage as overloaded only if that is certain. Behind a stage that
// may lose packets, or a flow table, it shows once the stage's rate is known: see [Pipeline.CheckStageRate].
func (p *Pipeline) Check() error {
	traffic := p.Arrivals.check()
	if _, wrong := errors.AsType[*ParameterError](traffic); wrong {
		return traffic
	}
	switch {
	case len(p.Machine.value().Stalls) > 0:
		return invalid("stalls", "each stage has cores of its own; give stalls to a stage")
	case p.Arrivals.Split == PerQueue:
		return invalid("arrivals.split", "a stage spreads the packets that it is handed, so a pipeline's stream is %s", Shared)
	}
	if err := cmp.Or(checkCount("stages", len(p.Stages), 1, MaxStages), p.Machine.check()); err != nil {
		return err
	}
	index := p.Indexes()
	for i := range p.Stages {
		if err := p.checkStage(i, index); err != nil {
			return err
		}
	}
	if err := cmp.Or(p.checkGraph(), traffic); err != nil {
		return err
	}
	return p.checkLoads()
}

func (p *Pipeline) checkStage(i int, index map[string]int) error {
	stage := p.Stages[i]
	key := "stages." + stage.Name
	switch _, nested := stage.System.(*Pipeline); {
	case !stageName.MatchString(stage.Name):
		return invalid("stages", "%q cannot name a stage: use letters, digits, _ and -, and start with a letter", stage.Name)
	case stage.Name == Out || Scope(stage.Name).Kind() != OfStage:
		return invalid(key, "%s has another meaning in routes or results; give the stage another name", stage.Name)
	case index[stage.Name] != i:
		return invalid(key, "two stages have this name")
	case stage.System == nil:
		return invalid(key+".model", "is missing")
	case nested:
		return invalid(key+".model", "a stage cannot be a pipeline; list its stages here")
	}
	if wrong, ok := errors.AsType[*ParameterError](p.AtStage(i, p.Arrivals.Rate()).Check()); ok {
		return invalid(key+"."+wrong.Key, "%s", wrong.Problem)
	}
	total := 0.0
	for _, route := range stage.Next {
		if route.To != Out {
			if err := p.checkTarget(key+".next", route.To, index); err != nil {
				return err
			}
		}
		if !(route.Share >= 0 && route.Share <= 1) {
			return invalid(key+".next", "the share of %s must be between 0 and 100%%, not %g%%", route.To, 100*route.Share)
		}
		total += route.Share
	}
	if len(stage.Next) > 0 && math.Abs(total-1) > 1e-6 {
		return invalid(key+".next", "the shares add up to %.6g%%, not 100%%; packets that leave go to %s", 100*total, Out)
	}
	return p.checkMiss(key+".miss", stage.Miss, index)
}

func (p *Pipeline) checkMiss(key string, miss Miss, index map[string]int) error {
	switch {
	case miss == Miss{}:
		return nil
	case miss.To == "":
		return invalid(key+".to", "is missing")
	case miss.Share != 0 && miss.IdleTimeout != 0:
		return invalid(key, "takes share or idle_timeout, not both")
	case !(miss.Share >= 0 && miss.Share <= 1):
		return invalid(key+".share", "must be between 0 and 100%%, not %g%%", 100*miss.Share)
	case miss.IdleTimeout != 0 && !p.Arrivals.HasFlows():
		return invalid(key+".idle_timeout", "needs flows: set arrivals.flows, or replay a capture with IP headers")
	}
	return cmp.Or(checkOptionalTime(key+".idle_timeout", miss.IdleTimeout), p.checkTarget(key+".to", miss.To, index))
}

func (p *Pipeline) checkTarget(key, name string, index map[string]int) error {
	if _, ok := index[name]; ok {
		return nil
	}
	names := make([]string, len(p.Stages))
	for i, stage := range p.Stages {
		names[i] = stage.Name
	}
	return invalid(key, "there is no stage %q%s", name, spelling.Suggest(name, names))
}

func (p *Pipeline) checkGraph() error {
	order := p.Order()
	if len(order) < len(p.Stages) {
		loop := p.loop(order)
		return invalid("stages."+loop[0], "lies on a loop (%s); only a miss brings packets back, and does so by itself", strings.Join(loop, " → "))
	}
	// onward is whether packets reach a stage that are not away on a miss; depth is how many misses they can be away on.
	index, onward, depth := p.Indexes(), make([]bool, len(order)), make([]int, len(order))
	onward[0] = true
	for _, i := range order {
		stage := p.Stages[i]
		key := "stages." + stage.Name
		goesOn := slices.ContainsFunc(stage.Next, func(r Route) bool { return r.To != Out })
		switch {
		case !onward[i] && depth[i] == 0:
			return invalid(key, "nothing reaches this stage; name it in another stage's next or miss (the first stage, %s, takes the arrivals)", p.Stages[0].Name)
		case !onward[i] && goesOn:
			return invalid(key+".next", "only misses reach this stage, and they go straight back; to consult a further stage, give this one a miss with share: 100%%")
		case stage.Miss.To != "" && depth[i] == MaxNestedMisses:
			return invalid(key+".miss", "misses nest more than %d deep", MaxNestedMisses)
		case stage.Miss.To != "":
			depth[index[stage.Miss.To]] = max(depth[index[stage.Miss.To]], depth[i]+1)
		}
		for _, route := range stage.Next {
			if route.To != Out {
				onward[index[route.To]] = true
			}
		}
	}
	return nil
}

// loop names the stages of one loop, the first of them twice, given those that are on none and behind none.
func (p *Pipeline) loop(order []int) []string {
	sender, at := make([]int, len(p.Stages)), 0
	for i, targets := range p.targets() {
		if !slices.Contains(order, i) {
			for _, to := range targets {
				sender[to], at = i, to
			}
		}
	}
	for range p.Stages { // going upstream this far ends on a loop
		at = sender[at]
	}
	names := []string{p.Stages[at].Name}
	for i := sender[at]; i != at; i = sender[i] {
		names = append(names, p.Stages[i].Name)
	}
	slices.Reverse(names[1:])
	return append(names, names[0])
}

func (p *Pipeline) checkLoads() error {
	fewestMisses := func(miss Miss, _ float64) float64 { return miss.Share }
	systems, _ := p.stageSystems(fewestMisses)
	targets, index := p.targets(), p.Indexes()
	behindLoss := make([]bool, len(systems))
	for _, i := range p.Order() {
		miss := p.Stages[i].Miss
		returnsLost := miss.To != "" && !systems[index[miss.To]].Lossless()
		rate := systems[i].Traffic().Rate()
		if returnsLost {
			rate /= 1 + miss.Share
		}
		if !behindLoss[i] {
			if err := p.CheckStageRate(i, rate); err != nil {
				return err
			}
		}
		for _, to := range targets[i] {
			behindLoss[to] = behindLoss[to] || behindLoss[i] || !systems[i].Lossless() || returnsLost && to != index[miss.To]
		}
	}
	return nil
}

// CheckStageRate returns an [*UnstableError] that names the stage, if its buffer is unlimited and it cannot
// keep up with this many visits a second.
func (p *Pipeline) CheckStageRate(stage int, rate float64) error {
	if err := checkStable(p.AtStage(stage, rate), p); err != nil {
		return &UnstableError{"stage " + p.Stages[stage].Name + ": " + err.Error()}
	}
	return nil
}
