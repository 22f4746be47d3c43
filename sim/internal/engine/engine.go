// Package engine is the discrete-event engine and the parts that systems are built from.
//
// Packets come from a [Feed] into a [Queue], a server takes them from its [Ring], and they leave through
// its [Outlet]. Arrivals are not events: a ring books the packets that its feed knows of, and an idle
// server plans for the first of them. A [Source] knows its packets as far ahead as it is asked. An [Inbox]
// knows what other stages have sent up to the instant to which its [Stage] is being run; when it is dry
// the server sleeps, and the stage wakes it before it runs on. No server knows which kind of feed it has.
//
// At one instant, completions and timers come first, then arrivals, then polls. Events of equal time
// fire by [Priority], and then in the order in which they were scheduled.
//
// Each part keeps what changes in plain values, so that one [Run] can be made to continue another.
package engine

import "slices"

// Priority orders events of one instant.
type Priority uint64

// The priorities, first to last.
const (
	Completion Priority = iota // a service ends or a timer expires
	Arrival                    // a packet reaches a threshold
	Poll                       // a core looks at a ring
)

// Kind identifies a registered handler and its priority.
type Kind struct {
	order   uint64
	handler int
}

// event holds no pointer, so the garbage collector never looks at the heap.
type event struct {
	at      Time
	order   uint64 // the priority, above a sequence number
	handler int
	arg     Time
}

func (e *event) before(other *event) bool {
	if e.at != other.at {
		return e.at.Before(other.at)
	}
	return e.order < other.order
}

// Engine fires events in time order.
type Engine struct {
	run      *Run
	handlers []func(now, arg Time)

	heap     []event
	sequence uint64
	// spent says that heap[0] is the event being fired. Most handlers schedule a successor, and writing
	// that over the top costs one sift instead of a pop and a push.
	spent bool
	// end is the instant to which the engine is being run, or was last.
	now, end Time
}

// NewEngine returns an engine at time 0.
func (r *Run) NewEngine() *Engine { return add(r, &Engine{run: r}) }

func (e *Engine) copyFrom(other *Engine) {
	e.heap, e.sequence, e.now, e.end = append(e.heap[:0], other.heap...), other.sequence, other.now, other.end
}

// Register adds a handler, which gets the event's time and the argument it was scheduled with.
func (e *Engine) Register(priority Priority, handler func(now, arg Time)) Kind {
	e.handlers = append(e.handlers, handler)
	return Kind{uint64(priority) << 62, len(e.handlers) - 1}
}

// Schedule posts an event. One in the past is a fault of the run, and is dropped.
func (e *Engine) Schedule(kind Kind, at, arg Time) {
	if at.Before(e.now) {
		e.run.fail("internal error: an event was planned %d ticks in the past", e.now-at)
		return
	}
	e.sequence++
	if !e.spent {
		e.push(event{at, kind.order | e.sequence, kind.handler, arg})
		return
	}
	e.spent = false
	e.heap[0] = event{at, kind.order | e.sequence, kind.handler, arg}
	if len(e.heap) > 1 {
		e.sink(0)
	}
}

// Follow is Schedule as a handler's last act. If the event would be the very next to fire, Follow reports
// so instead, and the handler carries it out itself, which spares a trip through the heap.
func (e *Engine) Follow(kind Kind, at, arg Time) (next bool) {
	if e.spent && uint64(at-e.now) <= uint64(e.end-e.now) && (len(e.heap) == 1 || e.leads(at)) {
		e.now = at
		return true
	}
	e.Schedule(kind, at, arg)
	return false
}

// leads reports whether an instant comes before all events but the top one.
func (e *Engine) leads(at Time) bool {
	return at.Before(e.heap[1].at) && at.Before(e.heap[min(2, len(e.heap)-1)].at)
}

// RunUntil fires every event up to and including end.
func (e *Engine) RunUntil(end Time) {
	e.end = end
	for len(e.heap) > 0 && !end.Before(e.heap[0].at) {
		top := &e.heap[0]
		e.spent, e.now = true, top.at
		e.handlers[top.handler](top.at, top.arg)
		if e.spent {
			e.popSpent()
		}
	}
	e.now = end
}

// next is the time of the first event, or the given one if that is earlier.
func (e *Engine) next(latest Time) Time {
	if len(e.heap) == 0 {
		return latest
	}
	return Earlier(latest, e.heap[0].at)
}

// Retime moves every pending event of a kind.
func (e *Engine) Retime(kind Kind, move func(at, arg Time) Time) {
	if e.spent {
		e.popSpent()
	}
	for i := range e.heap {
		if e.heap[i].handler == kind.handler {
			e.heap[i].at = move(e.heap[i].at, e.heap[i].arg)
		}
	}
	e.reorder()
}

// Cancel removes every pending event of a kind. Handlers must not call it.
func (e *Engine) Cancel(kind Kind) {
	e.heap = slices.DeleteFunc(e.heap, func(pending event) bool { return pending.handler == kind.handler })
	e.reorder()
}

func (e *Engine) reorder() {
	for i := len(e.heap)/2 - 1; i >= 0; i-- {
		e.sink(i)
	}
}

func (e *Engine) popSpent() {
	last := len(e.heap) - 1
	e.heap[0], e.heap, e.spent = e.heap[last], e.heap[:last], false
	if last > 1 {
		e.sink(0)
	}
}

func (e *Engine) push(added event) {
	e.heap = append(e.heap, added)
	for i := len(e.heap) - 1; i > 0 && added.before(&e.heap[(i-1)/2]); i = (i - 1) / 2 {
		e.heap[i], e.heap[(i-1)/2] = e.heap[(i-1)/2], added
	}
}

func (e *Engine) sink(i int) {
	heap, moved := e.heap, e.heap[i]
	for child := 2*i + 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1].before(&heap[child]) {
			child++
		}
		if !heap[child].before(&moved) {
			break
		}
		heap[i] = heap[child]
	}
	heap[i] = moved
}
