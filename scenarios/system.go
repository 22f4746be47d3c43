package scenarios

import (
	"maps"
	"slices"
	"strconv"

	"github.com/pktq/pktq/internal/base/spelling"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim"
)

// models read the top-level keys of each model, which modelKeys lists.
var models = map[string]func(top field) model.System{
	"poll": readPoll, "irq": readIRQ, "vswitch": readVSwitch, "controller": readController,
}

var modelKeys = map[string][]string{
	"poll":       {"ring", "batch", "frequency", "cycles", "task_draw"},
	"irq":        {"timer", "timer_from", "frames", "overhead", "overhead_at", "service", "max_wait", "step"},
	"vswitch":    {"ports", "cores", "rss", "service", "queue", "batch", "switch_over"},
	"controller": {"servers", "capacity", "service", "slowdown"},
}

var (
	modelNames = slices.Sorted(maps.Keys(models))
	commonKeys = []string{"model", "description", "arrivals", "sweep", "run", "version", "$schema"}
	runKeys    = []string{"seed", "replications", "packets", "warmup", "confidence", "precision", "max_packets"}
)

func readSystem(top field) model.System {
	if version := top.get("version"); version.positive(1) > FormatVersion {
		version.fail("this program reads scenarios up to version %d; use a newer pktq", FormatVersion)
	}
	if !top.get("model").present() { // a misspelling of that key is the likelier mistake
		for _, name := range top.node.names {
			if spelling.Suggest(name.text, []string{"model"}) != "" {
				top.get(name.text).fail(`unknown key (did you mean "model"?)`)
			}
		}
	}
	name := top.need("model", "one of poll, irq, vswitch and controller").choice(modelNames...)
	top.allow(slices.Concat(modelKeys[name], commonKeys)...)
	if description := top.get("description"); description.present() && description.node.kind != scalar {
		description.fail("must be text; put it in quotes")
	}
	return models[name](top)
}

func readSettings(run field) sim.Settings {
	run.allow(runKeys...)
	s := sim.Settings{
		Seed:         readSeed(run.get("seed")),
		Replications: run.get("replications").positive(0),
		Packets:      int64(run.get("packets").positive(0)),
		Confidence:   readShare(run.get("confidence"), "95% or 0.95"),
		Precision:    readShare(run.get("precision"), "1% or 0.01"),
		MaxPackets:   int64(run.get("max_packets").positive(0)),
	}
	if warmup := run.get("warmup"); warmup.present() && !warmup.is("auto") {
		if _, err := units.Parse(warmup.text()); err != nil {
			warmup.fail("must be a number of packets, 0 for none, or auto; not %q", warmup.text())
		}
		if s.Warmup = int64(warmup.count()); s.Warmup == 0 {
			s.Warmup = sim.NoWarmup
		}
	}
	run.check(s.Check())
	return s
}

func readSeed(f field) uint64 {
	if !f.present() {
		return 1
	}
	seed, err := strconv.ParseUint(f.text(), 10, 64)
	if err != nil {
		f.fail("must be a whole number from 0 to 2^64 - 1, not %q", f.text())
	}
	return seed
}

func readShare(f field, example string) float64 {
	share := f.weight()
	if f.present() && (share <= 0 || share >= 1) {
		f.fail("must lie between 0 and 100%%, as in %s, not %s", example, f.text())
	}
	return share
}
