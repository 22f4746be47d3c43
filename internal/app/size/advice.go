package size

import (
	"context"
	"fmt"
	"math/bits"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
)

// advise says how to apply an answer, and what real drivers make of it.
func (s *search) advise(ctx context.Context, answer *trial) (output.Text, error) {
	advice, err := s.adviseNIC(ctx, answer)
	if err != nil {
		return nil, err
	}
	for i, a := range s.Axes {
		prefix, name := splitStage(a.Key)
		var text string
		switch value := int(answer.setting[i]); part(answer.job.System, prefix).(type) {
		case *model.Poll:
			switch name {
			case "batch":
				text, err = s.adviseBatch(ctx, answer, a, value)
			case "ring":
				text, err = s.adviseDPDKRing(ctx, answer, a.Key, value)
			}
		case *model.VSwitch:
			if name == "queue" {
				text, err = s.adviseDPDKRing(ctx, answer, a.Key, value)
			}
		}
		if err != nil {
			return nil, err
		}
		if text != "" {
			advice.Line("%s", text)
		}
	}
	return advice, nil
}

func (s *search) adviseBatch(ctx context.Context, answer *trial, a Axis, batch int) (string, error) {
	const vector, usual = 8, 32 // packets that one AVX2 step receives; DPDK's usual batch
	if batch%vector == 0 {
		return "", nil
	}
	text := fmt.Sprintf("DPDK's vector drivers round a batch down to a multiple of %d, so %d acts as %d. ", vector, batch, batch-batch%vector)
	if batch < vector {
		text = fmt.Sprintf("DPDK's vector drivers round a batch down to a multiple of %d, so %d may never receive a packet. ", vector, batch)
	}
	var multiples []float64
	for n := vector; n < max(usual, int(a.high))+vector; n += vector {
		multiples = append(multiples, float64(n))
	}
	other, err := s.nearest(ctx, answer.scenario, a.Key, units.Number, multiples, float64(batch))
	if other == nil {
		return text + fmt.Sprintf("No multiple up to %.0f meets the requirements.", multiples[len(multiples)-1]), err
	}
	return text + fmt.Sprintf("The nearest multiple that meets the requirements is %s=%.0f%s.", a.Key, other.value, other.caveat), err
}

func (s *search) adviseDPDKRing(ctx context.Context, answer *trial, key string, ring int) (string, error) {
	const held = 1 + 64 + 32 // always unused; waiting to be handed back; the batch in service
	text := fmt.Sprintf("DPDK's Intel drivers hold back up to %d slots of a ring: 1 is never used, and up to %d wait to be handed back. ", held, held-1)
	if spare, err := s.spareSlots(ctx, answer, key, ring, held); err != nil || spare != "" {
		return text + spare, err
	}
	return text + fmt.Sprintf("So ask for at least %d; as a power of two, %d.", ring+held, 1<<bits.Len(uint(ring+held-1))), nil
}

// spareSlots says that a ring meets the requirements with some of its slots held back, or is empty if it does not.
func (s *search) spareSlots(ctx context.Context, answer *trial, key string, ring, held int) (string, error) {
	if ring <= held {
		return "", nil
	}
	smaller, err := s.meetsAt(ctx, answer, key, units.Number, float64(ring-held))
	if smaller == nil {
		return "", err
	}
	return "The requirements are met without them" + smaller.caveat + ".", nil
}
