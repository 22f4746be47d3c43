package size

import (
	"context"
	"fmt"
	"slices"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/driver"
	"github.com/pktq/pktq/model"
)

func (s *search) applyRing(ctx context.Context, r *recipe, answer *trial) (err error) {
	ring, varied := r.napi.Ring, s.varies(r.key("ring"))
	if ring == model.Unlimited || !varied && r.Name == "" || !r.takes("ring", ring, fmt.Sprint(ring)) {
		return nil
	}
	if r.mostRing == 0 && (varied || ring > r.DefaultRing) {
		r.notes.Line("The largest ring depends on the device: `ethtool -g %s` shows it under \"Pre-set maximums\".", r.device)
	}
	if !varied {
		r.premises = append(r.premises, r.line("-G", "rx %d", ring))
		return nil
	}
	if !r.rings().Has(ring) {
		if ring, err = s.nearestCommonRing(ctx, r, answer); err != nil || ring == 0 {
			return err
		}
	}
	r.ethtool("-G", "rx %d", ring)
	return s.tellHeldSlots(ctx, r, answer, ring)
}

// rings are those that the driver takes without rounding, or else those that any driver does.
func (h hardware) rings() driver.Values {
	rings, setting := h.values("ring")
	if h.Name != "" {
		return rings
	}
	common := driver.Values{Least: 64, Most: 32768, Doubling: true}
	if setting != "" {
		common.Most = rings.Most
	}
	return common
}

// nearestCommonRing is for a driver that is not known. It is 0 if no ring that all take meets the requirements.
func (s *search) nearestCommonRing(ctx context.Context, r *recipe, answer *trial) (int, error) {
	const text = "Drivers round a ring up, some to a power of two, and to 64 or more."
	other, err := s.nearest(ctx, answer.scenario, r.key("ring"), units.Number, scaled(r.rings(), 1), float64(r.napi.Ring))
	if other == nil {
		r.notes.Line("%s No such ring meets the requirements, so no line sets it; --driver NAME searches what one driver takes.", text)
		return 0, err
	}
	r.notes.Line("%s The nearest such ring that meets the requirements is %.0f%s.", text, other.value, other.caveat)
	return int(other.value), nil
}

func (s *search) tellHeldSlots(ctx context.Context, r *recipe, answer *trial, ring int) error {
	held, text := 1+r.Refill, fmt.Sprintf("%s holds back up to %d slots: 1 is never used, and the rest are handed back in a group.", r.Name, 1+r.Refill)
	if r.Refill == 0 {
		held = 1 + driver.MostRefill
		text = fmt.Sprintf("A driver holds back some slots, Intel's up to %d: 1 is never used, and the rest are handed back in a group.", held)
	}
	spare, err := s.spareSlots(ctx, answer, r.key("ring"), ring, held)
	rings, needed := r.rings().List(), r.napi.Ring+held
	switch roomy := slices.IndexFunc(rings, func(n int) bool { return n >= needed && n > ring }); {
	case spare != "":
		r.notes.Line("%s %s", text, spare)
	case roomy >= 0:
		r.notes.Line("%s The answer needs them, so a ring of %d is safer.", text, rings[roomy])
	default:
		r.notes.Line("%s The answer needs them, so a ring of %d or more would be safer.", text, needed)
	}
	return err
}
