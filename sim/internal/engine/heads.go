package engine

// heads is a tournament tree over the Head of several rings, which finds the next one with a packet in
// logarithmic time. Node i holds the earlier of nodes 2i and 2i+1. The leaves are the second half, and
// from left to right they are in cyclic order whatever their number.
type heads []Time

// rebuild brings the tree up to date after its leaves were written.
func (h heads) rebuild() {
	for node := len(h)/2 - 1; node > 0; node-- {
		h[node] = Earlier(h[2*node], h[2*node+1])
	}
}

func (h heads) earliest() Time { return h[1] }

func (h heads) leaves() []Time { return h[len(h)/2:] }

func (h heads) set(ring int, head Time) {
	node := uint(len(h)/2 + ring)
	for ; node > 1; node /= 2 {
		h[node] = head
		head += min(0, h[node^1]-head)
	}
	h[node] = head
}

// after returns the first ring after the given one, and that one last, whose head has arrived by now.
// There must be one.
func (h heads) after(ring int, now Time) int {
	// Which way the descent goes is as good as random, so it is worked out in bits and not by a branch.
	pending := func(node uint) uint { return uint(uint64(now-h[node]) >> 63) }
	rings, found := uint(len(h)/2), uint(1)
	for node := rings + uint(ring); node > 1; node /= 2 {
		if (node|pending(node|1))&1 == 0 {
			found = node | 1
			break
		}
	}
	for found < rings {
		found = 2*found + pending(2*found)
	}
	return int(found - rings)
}
