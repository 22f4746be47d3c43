package engine

import (
	"cmp"

	"github.com/pktq/pktq/model"
)

// NoTimer is the [Moderation.Timer] that is switched off.
const NoTimer Time = -1

// Moderation is what a NIC is armed with. With neither a timer nor frames, the first packet interrupts.
type Moderation struct {
	Timer  Time
	Frames int // 0 for off
}

// Moderator is a NIC that, once armed, holds packets back until a timer expires or enough of them wait.
//
// Nothing leaves its ring meanwhile, so it can see which of the two will be first and posts that interrupt
// alone. What it cannot see yet lies beyond the end of the engine's run, and it plans afresh before the next.
type Moderator struct {
	From model.TimerRule

	queue  *Queue
	engine *Engine
	fire   Kind
	moderatorState
}

type moderatorState struct {
	Moderation
	armed         bool
	lastInterrupt Time
	expiry        Time
	unbroken      int // the packets in line that follow the first without a silence
}

// connect has the NIC call a handler at each interrupt, after which it is masked.
func (m *Moderator) connect(e *Engine, queue *Queue, interrupt func(now Time)) {
	m.engine, m.queue, m.lastInterrupt = e, queue, -Forever/2
	m.fire = e.Register(Completion, func(now, _ Time) {
		m.mask(now)
		interrupt(now)
	})
}

func (m *Moderator) mask(now Time) {
	m.armed, m.lastInterrupt = false, now
	m.queue.Interrupts++
}

func (m *Moderator) unmask(with Moderation) { m.Moderation, m.armed, m.unbroken = with, true, 0 }

func (m *Moderator) arm(with Moderation) {
	m.unmask(with)
	m.plan()
}

// follow is arm as a handler's last act. If the interrupt is the very next event, the handler takes it itself.
func (m *Moderator) follow(with Moderation) (at Time, next bool) {
	m.unmask(with)
	if at, next = m.due(); !next || !m.engine.Follow(m.fire, at, 0) {
		return 0, false
	}
	m.mask(at)
	return at, true
}

func (m *Moderator) wake() {
	if m.armed {
		m.engine.Cancel(m.fire)
		m.plan()
	}
}

func (m *Moderator) plan() {
	if at, due := m.due(); due {
		m.engine.Schedule(m.fire, at, 0)
	}
}

// due returns the instant of the interrupt, if the packets that are known call for one.
func (m *Moderator) due() (at Time, due bool) {
	ring := &m.queue.In
	if ring.Dry() {
		return 0, false
	}
	at, due = ring.Head(), m.Frames == 0
	if m.Timer != NoTimer {
		m.expiry = m.timerStart() + m.Timer
		at, due = Later(at, m.expiry), true
	}
	if m.Frames > 0 {
		if enough, known := ring.At(m.Frames - 1); known && (!due || enough.Before(at)) {
			at, due = enough, true
		}
	}
	return at, due
}

func (m *Moderator) timerStart() Time {
	ring := &m.queue.In
	switch m.From {
	case model.FromLastInterrupt:
		return m.lastInterrupt
	case model.FromLastPacket:
		last, _ := ring.At(m.unbroken)
		for ; m.unbroken+1 != m.Frames && m.unbroken < MostInside && !m.engine.end.Before(last); m.unbroken++ {
			next, known := ring.At(m.unbroken + 1)
			if !known || next-last >= m.Timer {
				break
			}
			last = next
		}
		return last
	}
	return ring.Head()
}

// batch is, at an interrupt, the number of packets that caused it: those that came before the timer
// expired, or the first after that alone.
func (m *Moderator) batch(now Time) int {
	if m.Timer == NoTimer {
		return max(1, m.Frames)
	}
	return max(1, m.queue.In.Arrived(Earlier(now, m.expiry-1), cmp.Or(m.Frames, Endless)))
}
