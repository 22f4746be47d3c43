package trace

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/internal/base/units"
)

// finish joins the files into one capture, which has the given name in messages.
func (l *loader) finish(name string) (Capture, error) {
	whole := &part{name: name, packets: l.packets()}
	var c Capture
	for _, p := range l.parts {
		c.Notes = append(c.Notes, p.notes...)
	}
	if err := l.join(whole, &c); err != nil {
		return Capture{}, fmt.Errorf("%s: %w", name, err)
	}
	whole.noteOddGaps(c.Gaps[1:], c.Duration)
	l.notePackets(whole)
	c.Gaps[0], c.Notes = c.Duration/float64(whole.packets-1), append(c.Notes, whole.notes...)
	return c, nil
}

func (l *loader) join(whole *part, c *Capture) error {
	parts := slices.DeleteFunc(slices.Clone(l.parts), func(p *part) bool { return p.packets == 0 })
	switch {
	case whole.packets < 2 && l.filteredOut > 0:
		return fmt.Errorf("the filter %q keeps %d of the %d packets, and a trace needs at least 2%s",
			l.Filter, whole.packets, whole.packets+l.filteredOut, l.unreadableHint())
	case whole.packets < 2:
		return fmt.Errorf("a trace needs at least 2 packets, and this has %d", whole.packets)
	case slices.ContainsFunc(parts, func(p *part) bool { return p.ofGaps != parts[0].ofGaps }):
		return errors.New("some of the files hold gaps and others timestamps, so they have no common order; give files of one kind")
	}
	if !parts[0].ofGaps {
		slices.SortStableFunc(parts, func(a, b *part) int { return cmp.Compare(a.least, b.least) })
	}
	flows := l.flows.list()
	c.Sizes = whole.gather(parts, "sizes", func(p *part) (*varints, bool) { return &p.sizes, p.hasSizes })
	if c.FlowOf = whole.gather(parts, "flows", func(p *part) (*varints, bool) { return &p.flows, p.hasFlows }); c.FlowOf != nil {
		c.Flows = flows
	}
	if c.Gaps = make([]float64, whole.packets); parts[0].ofGaps {
		whole.joinGaps(parts, c)
	} else {
		whole.joinTimes(parts, c)
	}
	if c.Duration == 0 {
		return fmt.Errorf("all %d packets have the same time, so there are no gaps to replay; capture or export it with timestamps", whole.packets)
	}
	return nil
}

// gather returns a number for each packet, or nil unless every part has them.
func (p *part) gather(parts []*part, what string, column func(*part) (*varints, bool)) []uint32 {
	lacks := func(part *part) bool { _, has := column(part); return !has }
	if i := slices.IndexFunc(parts, lacks); i >= 0 {
		if slices.ContainsFunc(parts, func(part *part) bool { return !lacks(part) }) {
			p.note("%s gives no %s, so those of the other files are not used", parts[i].name, what)
		}
		return nil
	}
	all := make([]uint32, 0, p.packets)
	for _, part := range parts {
		numbers, _ := column(part)
		for _, n := range numbers.drain {
			all = append(all, uint32(n))
		}
	}
	const large = 1 << 20
	if p.packets > large { // so that the packed numbers and the last array are not in memory together
		debug.FreeOSMemory()
	}
	return all
}

// joinGaps puts the files one after another. Each has a first packet with no gap before it, which becomes the mean gap.
func (p *part) joinGaps(parts []*part, c *Capture) {
	start := 0
	for _, part := range parts {
		for i, step := range part.steps.drain {
			c.Gaps[start+i] = unpackGap(step)
		}
		start += part.packets
	}
	mean := floats.SumCompensated(c.Gaps) / float64(max(p.packets-len(parts), 1))
	for _, part := range slices.Backward(parts[1:]) {
		start -= part.packets
		c.Gaps[start] = mean
	}
	if c.Duration = floats.SumCompensated(c.Gaps); len(parts) > 1 {
		p.note("gaps do not say when they were, so the files are joined in the order given")
	}
}

// joinTimes sorts within the gaps, to need no second array. Until then it keeps each time since the earliest as the
// bits of a float64, which loses nothing.
func (p *part) joinTimes(parts []*part, c *Capture) {
	p.least, p.most = parts[0].least, parts[0].most
	start, overlaps := 0, false
	for n, part := range parts {
		now := int64(0)
		for i, step := range part.steps.drain {
			now += step
			c.Gaps[start+i] = math.Float64frombits(uint64(now - p.least))
		}
		overlaps = overlaps || n > 0 && part.least < p.most
		start, p.late, p.most = start+part.packets, p.late+part.late, max(p.most, part.most)
	}
	if p.late > 0 || overlaps {
		sortByTime(c)
	}
	if p.late > 0 {
		p.note("%d of %d packets were out of time order and have been sorted", p.late, p.packets)
	}
	previous := uint64(0)
	for i, packed := range c.Gaps {
		c.Gaps[i] = float64(int64(math.Float64bits(packed)-previous)) / 1e9
		previous = math.Float64bits(packed)
	}
	c.Duration = float64(p.most-p.least) / 1e9
	p.noteSeams(parts)
}

func timeText(seconds float64) string {
	return units.Quantity{Value: seconds, Dimension: units.Time}.Text(4)
}

// noteSeams points out files that do not follow one another as those of one capture do.
func (p *part) noteSeams(parts []*part) {
	longest := slices.MaxFunc(parts, func(a, b *part) int { return cmp.Compare(a.longestStep, b.longestStep) }).longestStep
	before := parts[0]
	for _, part := range parts[1:] {
		switch pause := part.least - before.most; {
		case part.least == 0 && before.least == 0:
			p.note("%s and %s both start at time 0, so their packets are mixed as if they came at once; if they did not, export absolute times", before.name, part.name)
			return
		case !part.isCapture && part.least == before.least && part.most == before.most && part.packets == before.packets:
			p.note("%d packets are duplicates that count twice, as %s and %s hold the same times; name each part of the capture once", part.packets, before.name, part.name)
			return
		case longest > 0 && pause/3 > longest && pause > (p.most-p.least)/int64(4*len(parts)):
			p.note("no packet comes in the %s between %s and %s, which lowers the rate; check that no file is missing and that all are of one capture",
				timeText(float64(pause)/1e9), before.name, part.name)
			return
		case part.most > before.most:
			before = part
		}
	}
}

// noteOddGaps points out timing that is more likely the clock's doing than the traffic's.
func (p *part) noteOddGaps(gaps []float64, duration float64) {
	const enough = 100
	zeros, shortest, longest := 0, math.Inf(1), 0.0
	for _, gap := range gaps {
		if gap == 0 {
			zeros++
		} else if gap < shortest {
			shortest = gap
		}
		if gap > longest {
			longest = gap
		}
	}
	switch n := len(gaps); {
	case n < enough:
	case longest > 0.9*duration:
		p.note("one gap of %s is over 90%% of the trace and sets its rate; check for a jump of the clock or joined captures", timeText(longest))
	case zeros > n/4 && shortest > duration/float64(n)/2 && (shortest == 1e-6 || shortest == 1e-3 || shortest == 1):
		p.note("%d%% of the packets share a timestamp with the one before: if the clock's step of %s made these bursts, capture with finer timestamps",
			100*zeros/n, timeText(shortest))
	}
}
