package engine

// Link carries packets from one sender to one [Inbox], and holds those that are still on their way.
type Link struct {
	bursts []Burst
	head   int // those before have been taken
	sorted int // those before are in order, and no later than any that will be added
}

func (l *Link) copyFrom(other *Link) {
	l.bursts, l.head, l.sorted = append(l.bursts[:0], other.bursts[other.head:]...), 0, other.sorted-other.head
}

func (l *Link) send(b Burst) { l.bursts = append(l.bursts, b) }

// Held is the number of bursts on their way.
func (l *Link) Held() int { return len(l.bursts) - l.head }

// take returns the bursts that arrive by an instant. They are valid until the next send or take.
func (l *Link) take(until Time, sorter *sorter) []Burst {
	if l.head >= len(l.bursts)-l.head {
		l.bursts, l.sorted, l.head = l.bursts[:copy(l.bursts, l.bursts[l.head:])], l.sorted-l.head, 0
	}
	sorter.sort(l.bursts[l.sorted:]) // a sender's queues send one after another
	first, end := l.head, len(l.bursts)
	if end > first && until.Before(l.bursts[end-1].At) {
		for end = first; !until.Before(l.bursts[end].At); {
			end++
		}
	}
	l.head, l.sorted = end, len(l.bursts)
	return l.bursts[first:end]
}

// next is the first arrival, or the given instant if that is earlier.
func (l *Link) next(latest Time) Time {
	if l.head < l.sorted {
		return Earlier(latest, l.bursts[l.head].At)
	}
	for _, b := range l.bursts[l.head:] {
		latest = Earlier(latest, b.At)
	}
	return latest
}

// Inbox is the [Feed] of packets that others have sent. It gives them in time order, and only up to the
// instant to which its stage is being run, since an earlier one may yet be sent after that.
type Inbox struct {
	run    *Run
	stage  *Stage
	links  []*Link
	merged []Burst
	sorter sorter
}

// NewLink adds a way into the inbox. Of packets that arrive together, those of an earlier link come first.
func (in *Inbox) NewLink() *Link {
	in.links = append(in.links, add(in.run, new(Link)))
	return in.links[len(in.links)-1]
}

// Arrivals implements [Feed].
func (in *Inbox) Arrivals() []Burst {
	if len(in.links) == 1 {
		return in.links[0].take(in.stage.end, &in.sorter)
	}
	in.merged = in.merged[:0]
	for _, link := range in.links {
		in.merged = append(in.merged, link.take(in.stage.end, &in.sorter)...)
	}
	in.sorter.sort(in.merged)
	return in.merged
}

// sorter is a stable merge sort for bursts that come as a few runs in order, which the library's sorts
// take several times as long over.
type sorter struct{ spare []Burst }

func (s *sorter) sort(bursts []Burst) {
	runEnd := func(i int) int {
		for i++; i < len(bursts) && !bursts[i].At.Before(bursts[i-1].At); {
			i++
		}
		return min(i, len(bursts))
	}
	for runs := 2; runs > 1; {
		runs = 0
		for start := 0; start < len(bursts); runs++ {
			middle := runEnd(start)
			end := runEnd(middle)
			if middle < end {
				s.merge(bursts[start:end], middle-start)
			}
			start = end
		}
	}
}

// merge joins the runs before and from middle.
func (s *sorter) merge(bursts []Burst, middle int) {
	s.spare = append(s.spare[:0], bursts[:middle]...)
	left, right, to := s.spare, middle, 0
	for ; len(left) > 0 && right < len(bursts); to++ {
		if bursts[right].At.Before(left[0].At) {
			bursts[to], right = bursts[right], right+1
		} else {
			bursts[to], left = left[0], left[1:]
		}
	}
	copy(bursts[to:], left)
}
