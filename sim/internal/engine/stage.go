package engine

// Server is a part that takes packets from its queues, and puts them into their outlets.
type Server interface {
	// Serve gives the server its engine and its queues, before the run begins.
	Serve(e *Engine, queues []*Queue)
	// wake is called before each run of the engine, when the rings may know of new packets.
	wake()
}

// Stage is one system: cores with their queues, and what feeds them.
type Stage struct {
	Queues []*Queue
	// Splitters are run, in this order, before the cores.
	Splitters []*Splitter
	// Inbox is nil if no other stage sends packets here.
	Inbox *Inbox

	run   *Run
	cores []core
	end   Time // to which it is being run, or was last
}

// core has an engine of its own: cores are independent, and a small heap is a fast one.
type core struct {
	engine *Engine
	server Server
	queues []*Queue
}

// NewStage returns a stage without cores.
func (r *Run) NewStage() *Stage { return add(r, &Stage{run: r}) }

func (s *Stage) copyFrom(other *Stage) { s.end = other.end }

// NewInbox returns a feed for one of the stage's queues or splitters.
func (s *Stage) NewInbox() *Inbox { return &Inbox{run: s.run, stage: s} }

// AddCore adds a server with a queue for each feed. A queue has the given places, 0 for no limit.
func (s *Stage) AddCore(server Server, feeds []Feed, places int) {
	c := core{engine: s.run.NewEngine(), server: server}
	for _, feed := range feeds {
		c.queues = append(c.queues, s.run.NewQueue(c.engine, feed, places))
	}
	server.Serve(c.engine, c.queues)
	s.cores, s.Queues = append(s.cores, c), append(s.Queues, c.queues...)
}

// RunUntil runs the stage up to and including an instant. All that arrives by then must have been sent.
func (s *Stage) RunUntil(end Time) {
	s.end = end
	for _, splitter := range s.Splitters {
		splitter.spread(end)
	}
	for _, c := range s.cores {
		for _, queue := range c.queues {
			queue.In.refill(end)
		}
		c.engine.end = end
		c.server.wake()
		c.engine.RunUntil(end)
		for _, queue := range c.queues {
			queue.In.Settle(end)
			queue.Out.Flush()
		}
	}
}

// next is the first instant at which the stage has something to do, or the given one if that is earlier.
// The stage must be fed by its Inbox alone.
func (s *Stage) next(latest Time) Time {
	for _, link := range s.Inbox.links {
		latest = link.next(latest)
	}
	for _, c := range s.cores {
		latest = c.engine.next(latest)
		for _, queue := range c.queues {
			if queue.Out.held > 0 {
				latest = Earlier(latest, queue.Out.buffer[0].Departure)
			}
		}
	}
	return latest
}

// Loop is stages that send packets back to one another, so that none can be run ahead of the rest. Each
// must be fed by its Inbox alone, and come before those that it sends to without delay.
type Loop struct {
	stages    []*Stage
	receivers [][]int
	due       heads
}

// NewLoop takes, for each stage, the indexes of the others that it sends to.
func NewLoop(stages []*Stage, receivers [][]int) *Loop {
	return &Loop{stages, receivers, newHeads(len(stages))}
}

// RunUntil takes the stages from one instant at which any has something to do to the next.
func (l *Loop) RunUntil(end Time) {
	for i, stage := range l.stages {
		stage.RunUntil(stage.end) // plans for the packets that it holds from the start
		l.due.leaves()[i] = stage.next(end + 1)
	}
	l.due.rebuild(end)
	for now := l.due.earliest(); !end.Before(now); now = l.due.earliest() {
		i := l.due.after(len(l.stages)-1, now)
		l.stages[i].RunUntil(now)
		l.due.set(i, l.stages[i].next(end+1))
		for _, to := range l.receivers[i] {
			l.due.set(to, l.stages[to].next(end+1))
		}
	}
	for _, stage := range l.stages {
		stage.RunUntil(end)
	}
}
