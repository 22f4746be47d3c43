package sim

import (
	"fmt"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim/internal/engine"
)

func (n *network) wirePipeline() {
	p, index := n.pipeline, n.pipeline.Indexes()
	passes := model.MachineOf(p).Bus.Passes(p.Arrivals.Rate())
	// A first stage that gets nothing but the arrivals pulls them itself, just as it would alone.
	handed := passes < 1 || p.Stages[0].Miss.To != ""
	stages, routers := make([]*engine.Stage, len(n.stages)), make([]*engine.Router, len(n.stages))
	for i, plan := range n.stages {
		stages[i] = n.wireStage(plan, handed || i > 0)
	}
	if handed {
		n.entry = n.NewStage()
		splitter := n.newSplitter(n.entry, n.newSource(0, ""), nil, passes, " entry")
		splitter.To, splitter.Lost = []*engine.Link{stages[0].Inbox.NewLink()}, []*int64{&splitter.LostOnBus}
		n.runners = append(n.runners, n.entry)
	}
	linkTo := func(name string) *engine.Link {
		n.links = append(n.links, stages[index[name]].Inbox.NewLink())
		return n.links[len(n.links)-1]
	}
	for i, stage := range stages {
		routers[i] = n.newRouter(i, linkTo)
		for _, queue := range stage.Queues {
			queue.Out.Attach(routers[i])
		}
	}
	for i, stage := range p.Stages {
		if stage.Miss.To != "" {
			routers[index[stage.Miss.To]].HandleMisses(routers[i].Miss, linkTo(stage.Name))
		}
	}
	n.addRunners(stages)
	n.runInWindows()
}

func (n *network) newRouter(i int, linkTo func(name string) *engine.Link) *engine.Router {
	stage, plan := n.pipeline.Stages[i], n.stages[i]
	router := &engine.Router{Delay: n.Ticks(plan.machine.Latency(plan.rate())), Exit: n.recorders[len(n.queueRates)]}
	if n.Odds != nil && onlyPostpones(n.pipeline, i) {
		router.Delay = 0
	}
	routes := stage.Next
	if len(routes) == 0 {
		routes = []model.Route{{To: model.Out, Share: 1}}
	}
	router.Next = make([]*engine.Link, len(routes))
	shares := make([]float64, len(routes))
	for r, route := range routes {
		if shares[r] = route.Share; route.To != model.Out {
			router.Next[r] = linkTo(route.To)
		}
	}
	router.Pick = n.Numbers(indexLaw(shares...), "routes"+plan.name)
	if miss := stage.Miss; miss.To != "" {
		router.Miss = &engine.Miss{To: linkTo(miss.To), Draw: n.Numbers(indexLaw(1-miss.Share, miss.Share), "misses"+plan.name)}
		if miss.IdleTimeout > 0 {
			router.Miss.Flows, router.Miss.IdleTimeout = len(n.flowShares), n.Ticks(miss.IdleTimeout)
		}
	}
	n.NewRouter(router)
	if stage.Miss.IdleTimeout > 0 && !n.playsOnce() {
		n.fillTable(i, router.Miss)
	}
	return router
}

// addRunners puts the stages in order. Those from one that misses to the one that handles it form a loop.
func (n *network) addRunners(stages []*engine.Stage) {
	p, order, place := n.pipeline, n.pipeline.Order(), map[string]int{}
	for at, i := range order {
		place[p.Stages[i].Name] = at
	}
	for first, end := 0, 1; first < len(order); first, end = end, end+1 {
		for at := first; at < end; at++ {
			end = max(end, place[p.Stages[order[at]].Miss.To]+1)
		}
		if end == first+1 {
			n.runners = append(n.runners, stages[order[first]])
			continue
		}
		members, receivers := make([]*engine.Stage, end-first), make([][]int, end-first)
		for m, i := range order[first:end] {
			members[m] = stages[i]
			for _, route := range p.Stages[i].Next {
				if to := place[route.To]; route.To != model.Out && to < end {
					receivers[m] = append(receivers[m], to-first)
				}
			}
			if name := p.Stages[i].Miss.To; name != "" {
				to := place[name] - first
				receivers[m], receivers[to] = append(receivers[m], to), append(receivers[to], m)
			}
		}
		n.runners = append(n.runners, engine.NewLoop(members, receivers))
	}
}

// wholeWay is the census of a pipeline from those of its queues. It has no Age: its area is the sum of theirs.
func (n *network) wholeWay(queues []engine.Census) engine.Census {
	whole := engine.Census{Offered: n.backlog, Delivered: n.recorders[len(queues)].delivered, Inside: int64(n.betweenStages())}
	if n.entry != nil {
		whole.Offered, whole.Lost = whole.Offered+n.entry.Splitters[0].Offered, n.entry.Splitters[0].LostOnBus
	}
	for q, c := range queues {
		whole.Lost, whole.Inside, whole.Busy = whole.Lost+c.Lost, whole.Inside+c.Inside, whole.Busy+c.Busy
		if n.entry == nil && q < len(n.stages[0].layout.Queues) {
			whole.Offered += c.Offered - n.backlog/int64(len(queues))
		}
	}
	return whole
}

// checkStages refuses a pipeline whose run has shown a stage to be overloaded. A stage that should keep up by
// the estimate of its rate must also have a long line to show for it, since a short run may mislead.
func (n *network) checkStages(queues []tally) error {
	const longLine = 1 << 12
	if n.pipeline == nil || n.playsOnce() {
		return nil
	}
	for i, plan := range n.stages {
		t, line := n.scopes[1+i].sum(queues), int64(0)
		for _, c := range n.opening[plan.firstQueue:][:len(plan.layout.Queues)] {
			line += c.Inside
		}
		perSecond, suspect := n.PerSecond/t.Elapsed, plan.system.Lossless() && (line >= longLine || plan.system.Load() >= 1)
		if suspect {
			if err := n.pipeline.CheckStageRate(i, t.Offered*perSecond); err != nil {
				return err
			}
		}
		if q, ok := n.pipeline.AtStage(i, t.Offered*perSecond).(*model.IRQ); ok && (suspect || t.Lost > t.Latency.Count) {
			if err := q.CheckInterruptRate(t.Batches * perSecond); err != nil {
				return &model.UnstableError{Reason: fmt.Sprintf("stage %s: %v", n.pipeline.Stages[i].Name, err)}
			}
		}
	}
	return nil
}
