package trace

import (
	"math"
	"sort"
)

// byTime sorts a capture whose gaps hold the bits of its times, and moves each packet's size and flow with it.
type byTime struct{ *Capture }

func (c byTime) Len() int { return len(c.Gaps) }

func (c byTime) Less(i, j int) bool { return math.Float64bits(c.Gaps[i]) < math.Float64bits(c.Gaps[j]) }

func (c byTime) Swap(i, j int) {
	c.Gaps[i], c.Gaps[j] = c.Gaps[j], c.Gaps[i]
	if c.Sizes != nil {
		c.Sizes[i], c.Sizes[j] = c.Sizes[j], c.Sizes[i]
	}
	if c.FlowOf != nil {
		c.FlowOf[i], c.FlowOf[j] = c.FlowOf[j], c.FlowOf[i]
	}
}

// sortByTime starts by insertion, which is far quicker for the usual disorder: packets of several queues, each a few places late.
func sortByTime(c *Capture) {
	packets := byTime{c}
	swapsLeft := 8 * packets.Len()
	for i := 1; i < packets.Len(); i++ {
		for j := i; j > 0 && packets.Less(j, j-1); j-- {
			packets.Swap(j, j-1)
			swapsLeft--
		}
		if swapsLeft < 0 {
			sort.Sort(packets)
			return
		}
	}
}
