package keys

import (
	"maps"
	"slices"
)

// stageKeys stand beside those of a stage's model.
var stageKeys = []*Key{
	choice("model", "one of poll, irq, napi, vswitch and controller", slices.Sorted(maps.Keys(systems))...).required(),
	text("next", "a stage, or shares of stages and `out`, as in {ids: 10%, out: rest}").orEach(share("", "").or("rest")),
	section("miss", "OpenFlow's Packet-In, as in {to: sdn, share: 4%}",
		text("to", "the stage that answers a miss").required(),
		share("share", "the share of packets that miss, such as 4%; or give idle_timeout"),
		duration("idle_timeout", "the time after which a flow's unused rule lapses").positive(),
	).rivals([]string{"share", "idle_timeout"}),
}

// Stages holds, for each model, the keys of a stage of a pipeline.
var Stages = tables(systems, stageKeys)

// Stage holds the keys of a stage of any model.
var Stage = union(Stages)

var pipeline = []*Key{
	section("stages", "the stages by name, of which the first takes the arrivals, as in `stages: {rx: {model: poll, ...}}`").required().orEach(Stage),
	delay,
	bus,
}

var models = func() map[string][]*Key {
	all := maps.Clone(systems)
	all["pipeline"] = pipeline
	return all
}()
