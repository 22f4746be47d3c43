package scenarios

import (
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/base/spelling"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim"
)

// readerOf is nil for a name that is not in [keys.Models]. A reader leaves the traffic and the machine to its caller.
func readerOf(name string) func(top field) model.System {
	return map[string]func(field) model.System{
		"poll": readPoll, "irq": readIRQ, "napi": readNAPI, "vswitch": readVSwitch, "controller": readController, "pipeline": readPipeline,
	}[name]
}

func readSystem(top field) model.System {
	if version := top.get("version"); version.count() > FormatVersion {
		version.fail("this program reads scenarios up to version %d; use a newer pktq", FormatVersion)
	}
	if top.node.child("format_version") != nil && top.node.child("rows") != nil {
		top.fail("holds results, not a scenario; `pktq report` reads it")
	}
	if description := top.get("description"); description.present() && description.node.kind != scalar {
		description.fail("must be text; put it in quotes")
	}
	system := readModel(top, keys.Models)
	return model.WithArrivals(system, readArrivals(top.get("arrivals").section(), system))
}

// readModel reads a scenario or a stage, but for its traffic, by the table that its key "model" chooses.
func readModel(f field, tables map[string]*keys.Key) model.System {
	if !f.get("model").present() { // a misspelling of that key is the likelier mistake
		for _, name := range f.node.names {
			if spelling.Suggest(name.text, []string{"model"}) != "" {
				f.get(name.text).fail(`unknown key (did you mean "model"?)`)
			}
		}
	}
	name := f.get("model").choice()
	f.spec = tables[name]
	return model.WithMachine(readerOf(name)(f.section()), readMachine(f))
}

func readSettings(run field) sim.Settings {
	run.section()
	s := sim.Settings{
		Seed:         readSeed(run.get("seed")),
		Replications: run.get("replications").count(),
		Packets:      int64(run.get("packets").count()),
		Confidence:   readShare(run.get("confidence"), "95% or 0.95"),
		Precision:    readShare(run.get("precision"), "1% or 0.01"),
		MaxPackets:   int64(run.get("max_packets").count()),
		Percentiles:  oneOrEach(run.get("percentiles"), readPercentile),

		Rare:          run.get("rare").on(),
		RarePrecision: readShare(run.get("rare_precision"), "10% or 0.1"),
		RareBudget:    int64(run.get("rare_budget").count()),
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

// readPercentile gives the level of 99.9, 99.9% or p999.
func readPercentile(f field) float64 {
	text := strings.TrimPrefix(keys.Normal(f.text()), "latency_")
	if level := model.Metric("latency_" + text).Level(); level > 0 {
		return level
	}
	number, inPercent := strings.CutSuffix(strings.TrimPrefix(text, "p"), "%")
	percent, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	level := model.Percentile(percent / 100).Level()
	switch {
	case err != nil || !(percent > 0 && percent < 100) || level == 0 || percent > 99.9999999999:
		f.fail("must be percentages above 0 and below 100, such as 90 or 99.99, not %q", f.text())
	case percent < 1 && !inPercent:
		f.fail("takes percentages: for the level %s write %s, or else %[1]s%%", number, units.Digits(100*percent, 12))
	}
	return level
}

func readSeed(f field) uint64 {
	seed, err := strconv.ParseUint(f.text(), 10, 64)
	if err != nil {
		f.fail("must be a whole number from 0 to 2^64 - 1, not %q", f.text())
	}
	return seed
}

func readShare(f field, example string) float64 {
	share := f.value()
	if f.present() && (share <= 0 || share >= 1) {
		f.fail("must lie between 0 and 100%%, as in %s, not %s", example, f.text())
	}
	return share
}
