package scenarios

import (
	"maps"
	"slices"
	"strconv"

	"github.com/pktq/pktq/internal/spelling"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim"
)

// modelReader reads the top-level keys of one model.
type modelReader struct {
	keys []string
	read func(top field) model.System
}

var models = map[string]modelReader{
	"poll":       {[]string{"ring", "batch", "frequency", "cycles", "task_draw"}, readPoll},
	"irq":        {[]string{"timer", "timer_from", "frames", "overhead", "overhead_at", "service", "max_wait", "step"}, readIRQ},
	"vswitch":    {[]string{"ports", "cores", "rss", "service", "queue", "batch", "switch_over"}, readVSwitch},
	"controller": {[]string{"servers", "capacity", "service", "slowdown"}, readController},
}

var (
	modelNames = slices.Sorted(maps.Keys(models))
	commonKeys = []string{"model", "description", "arrivals", "sweep", "run", "version", "$schema"}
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
	m := models[top.need("model", "one of poll, irq, vswitch and controller").choice(modelNames...)]
	top.allow(slices.Concat(m.keys, commonKeys)...)
	if description := top.get("description"); description.present() && description.node.kind != scalar {
		description.fail("must be text; put it in quotes")
	}
	return m.read(top)
}

func readSettings(run field) sim.Settings {
	run.allow("seed", "replications", "packets", "warmup", "confidence", "precision", "max_packets")
	s := sim.Settings{
		Seed:         readSeed(run.get("seed")),
		Replications: run.get("replications").positive(0),
		Packets:      int64(run.get("packets").positive(0)),
		Confidence:   readShare(run.get("confidence")),
		Precision:    readShare(run.get("precision")),
		MaxPackets:   int64(run.get("max_packets").positive(0)),
	}
	if warmup := run.get("warmup"); warmup.present() && !warmup.is("auto") {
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

func readShare(f field) float64 {
	share := f.weight()
	if f.present() && (share <= 0 || share >= 1) {
		f.fail("must lie between 0 and 100%%, as in 95%% or 0.95, not %s", f.text())
	}
	return share
}
