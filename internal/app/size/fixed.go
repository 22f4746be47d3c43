package size

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/model"
)

// fixed reports whether a key has one value throughout. Such a value must be one that the driver takes too,
// or the answer would hold for a NIC that cannot be set up.
func (q *Question) fixed(e *edit, name string) bool {
	return !q.varies(e.prefix+name) && !slices.Contains(e.Keys(), e.prefix+name)
}

// suitTimer takes the nearest rx-usecs, but never switches off a timer that is on.
func (q *Question) suitTimer(e *edit, n *nic) {
	h := &q.hardware
	if !q.fixed(e, "timer") || n.adaptive() || !(n.timer > 0) || h.Usecs.Has(n.usecs()) {
		return
	}
	distance := func(usecs int) float64 { return math.Abs(float64(usecs) - math.Round(n.timer*1e9)/1e3) }
	times := slices.DeleteFunc(h.Usecs.List(), func(usecs int) bool { return usecs == 0 })
	usecs := slices.MinFunc(times, func(a, b int) int { return cmp.Compare(distance(a), distance(b)) })
	h.overrule("%s takes %v for rx-usecs, so the search has timer: %dus in place of %s", h.Name, h.Usecs, usecs, output.Readable(model.LatencyMean, n.timer))
	n.timer = float64(usecs) * microsecond
	e.set("timer", strconv.Itoa(usecs)+"us")
}

// suitFrames gives the scenario the rx-frames that the driver would have.
func (q *Question) suitFrames(e *edit, n *nic) {
	h := &q.hardware
	timed := n.timer > 0 || q.varies(n.key("timer"))
	switch {
	case q.varies(n.key("frames")):
		return
	case !h.HasFrames() && n.frames > 0:
		h.overrule("%s has no rx-frames, so the search has frames: 0 in place of %d", h.Name, n.frames)
	case h.HasFrames() && n.frames > h.Frames.Most:
		h.overrule("%s takes rx-frames up to %d, so the search has that in place of %d", h.Name, h.Frames.Most, n.frames)
	case h.CapsFrames() && n.frames == 0 && timed:
		h.overrule("%s cannot switch rx-frames off, so the search has its largest, frames: %d", h.Name, h.Frames.Most)
	default:
		return
	}
	n.frames = h.Frames.Most
	e.set("frames", strconv.Itoa(n.frames))
}

// suitRing rounds up, as drivers do, as far as the device goes.
func (q *Question) suitRing(e *edit, n nic) {
	values, _ := q.hardware.values("ring")
	rings := values.List()
	if n.napi == nil || !q.fixed(e, "ring") || n.napi.Ring == model.Unlimited || len(rings) == 0 {
		return
	}
	if i, taken := slices.BinarySearch(rings, n.napi.Ring); !taken {
		ring := rings[min(i, len(rings)-1)]
		q.hardware.overrule("%s takes %v for the ring, so the search has ring: %d in place of %d", q.hardware.Name, values, ring, n.napi.Ring)
		e.set("ring", strconv.Itoa(ring))
	}
}

func (q *Question) suitQueues(e *edit, n nic) {
	values, _ := q.hardware.values("cores")
	if n.napi == nil || !q.fixed(e, "cores") {
		return
	}
	if cores := len(model.LayoutOf(n.napi).Cores); cores > values.Most {
		q.hardware.overrule("this %s device cannot have %d queues, so the search has cores: %d", q.hardware.Name, cores, values.Most)
		q.hardware.resetTable(e, n)
		if e.set("cores", strconv.Itoa(values.Most)); e.get("rss") != "" {
			e.set("rss", "null")
		}
	}
}
