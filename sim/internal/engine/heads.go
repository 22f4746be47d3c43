package engine

import "math/bits"

// heads is a tournament tree over the Head of several rings, which finds the next one with a packet in
// logarithmic time. Which ring that is, is as good as random, so a node has four slots that are compared
// without a branch. Slot i holds the earliest of node i+1, and the slots of the last level are the rings'.
type heads struct {
	slots        []Time
	first, rings uint // the first ring's slot, and their number
}

const fanOut = 4

func newHeads(rings int) heads {
	first, width := uint(0), uint(fanOut)
	for ; width < uint(rings); width *= fanOut {
		first += width
	}
	return heads{make([]Time, first+width), first, uint(rings)}
}

func (h *heads) leaves() []Time { return h.slots[h.first:][:h.rings] }

// rebuild brings the tree up to date after its leaves were written. It must be called again before
// Forever/2 has passed.
func (h *heads) rebuild(now Time) {
	for unused := h.first + h.rings; unused < uint(len(h.slots)); unused++ {
		h.slots[unused] = now + Forever
	}
	for node := h.first; node > 0; node-- {
		h.slots[node-1] = h.node(node).earliest()
	}
}

func (h *heads) earliest() Time { return h.node(0).earliest() }

func (h *heads) set(ring int, head Time) {
	slot := h.first + uint(ring)
	for h.slots[slot] = head; slot >= fanOut; slot = slot/fanOut - 1 {
		h.slots[slot/fanOut-1] = h.node(slot / fanOut).earliest()
	}
}

// next returns the ring that a core which is free from an instant on serves after the given one, and when. Each
// choice waits for the one before, so a tree of one node ranks its rings by wait and by turn at once.
//
//go:noinline
func (h *heads) next(ring int, free Time) (int, Time) {
	if h.first > 0 {
		start := Later(free, h.earliest())
		return h.after(ring, start), start
	}
	n, from := h.node(0), uint64(ring+1)
	rank := func(slot uint64) uint64 { return uint64(max(0, n[slot]-free))*fanOut + (slot-from)%fanOut }
	best := min(min(rank(0), rank(1)), min(rank(2), rank(3)))
	return int((best + from) % fanOut), free + Time(best/fanOut)
}

// after returns the first ring after the given one, and that one last, whose head has arrived by now.
// There must be one.
func (h *heads) after(ring int, now Time) int {
	slot := h.first + uint(ring)
	for {
		node, arrived := slot/fanOut, h.node(slot/fanOut).arrived(now)
		if node == 0 { // the root goes round
			arrived |= arrived << fanOut
		}
		if later := arrived >> (slot%fanOut + 1); later != 0 {
			slot = node*fanOut + (slot+1+uint(bits.TrailingZeros(later)))%fanOut
			break
		}
		slot = node - 1
	}
	for slot < h.first {
		slot = (slot+1)*fanOut + uint(bits.TrailingZeros(h.node(slot+1).arrived(now)))
	}
	return int(slot - h.first)
}

type headsNode [fanOut]Time

func (h *heads) node(i uint) *headsNode {
	first := i * fanOut
	return (*headsNode)(h.slots[first : first+fanOut : first+fanOut])
}

func (n *headsNode) earliest() Time { return n[0] + min(min(0, n[1]-n[0]), min(n[2]-n[0], n[3]-n[0])) }

// arrived has a bit for each slot that is due by now.
func (n *headsNode) arrived(now Time) uint {
	const sign = 63
	return uint(uint64(now-n[0])>>sign|uint64(now-n[1])>>sign<<1|uint64(now-n[2])>>sign<<2|uint64(now-n[3])>>sign<<3) ^ (1<<fanOut - 1)
}
