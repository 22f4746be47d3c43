package keys

import (
	"maps"
	"slices"

	"github.com/pktq/pktq/internal/base/units"
)

var arrivals = section("arrivals", "the traffic, as in `arrivals: {rate: 1Mpps}`",
	quantity("rate", units.Rate, "the packet rate, such as 1Mpps, or a share of the link").positive().alias("load"),
	quantity("link", units.BitRate, "the link speed, such as 10Gbps"),
	distribution("frame", units.Size, "the frame size, such as 64B, a distribution of sizes, or `imix`").or("imix").alias("size", "packet_size"),
	toggle("serialize", "true if packets first cross the link one after another").alias("serialise"),
	section("flows", "the number of flows, or {count, exponent, seed}",
		count("count", "the number of flows").required().positive(),
		number("exponent", "the Zipf exponent of their popularity; 0 is even"),
		count("seed", "the number that their addresses and ports derive from").byDefault("1")).short("count"),
	choice("split", "whether queues share one stream or each have their own", "shared", "per_queue"),
	distribution("burst", units.Number, "the packets that arrive together").whole(),
	randomTime("gap", "the time between bursts; exponential if absent"),
	section("mmpp", "a Markov-modulated Poisson process",
		list("rates", "the arrival rate of each state, as in [2/s, 0.4/s]", quantity("", units.Rate, "")).required(),
		list("switching", "the rates between states, as in [[0, 0.3/s], [0.45/s, 0]]", list("", "", quantity("", units.Rate, ""))).required()),
	section("self_similar", "traffic that is bursty on every time scale",
		number("hurst", "the Hurst parameter, such as 0.8").required()),
	section("trace", "a capture to replay",
		file("file", "the name of a capture, a pattern, or a list of them").required().orList(file("", "")),
		text("filter", "the packets to keep, in tcpdump's words, such as `udp and dst port 53`"),
		text("column", "the column's name, or its number from 1"),
		choice("kind", "what the column holds", "gaps", "timestamps"),
		text("weights", "the column that counts each gap, or `none`"),
		text("unit", "the unit of the file's times")).short("file"),
).required().rivals([]string{"gap", "mmpp", "self_similar", "trace"})

// Run holds the simulation settings.
var Run = section("run", "the simulation settings",
	count("seed", "the number that all random streams derive from").byDefault("1"),
	count("replications", "the number of independent replications").positive(),
	count("packets", "the offered packets to measure in each replication").positive(),
	count("warmup", "the packets to discard first").or("auto"),
	weight("confidence", "the intervals' level, such as 95%"),
	weight("precision", "the share to which mean latency must be known, such as 1%"),
	count("max_packets", "the packets after which to give up on the precision").positive(),
	weight("percentiles", "further percentiles of latency, such as [90, 99.99]").orList(weight("", "")),
	toggle("rare", "estimate loss by splitting, which sees losses far too small for a plain run"),
	weight("rare_precision", "the share to which splitting must know the loss, such as 10%"),
	count("rare_budget", "the packets that splitting may simulate").positive(),
)

// Range is the values of a swept key, from one end to the other.
var Range = section("range", "",
	quantity("from", units.Fraction, "the first value").required(),
	quantity("to", units.Fraction, "the last value").required(),
	count("points", "the number of values"),
	quantity("step", units.Fraction, "the distance between values"),
	choice("scale", "even steps, or even ratios", "linear", "log"),
).rivals([]string{"points", "step"})

// fileKeys stand beside those of the model.
var fileKeys = []*Key{
	choice("model", "one of poll, irq, napi, vswitch, controller and pipeline", slices.Sorted(maps.Keys(models))...).required(),
	text("description", "text for tables and reports"),
	arrivals,
	section("sweep", "dotted keys, each with a list or a range of values"),
	Run,
	count("version", "the version of the file format").positive().byDefault("1").alias("format_version"),
	text("$schema", "where an editor finds the JSON Schema"),
}

// Models holds, for each model, the keys of a scenario file.
var Models = tables(models, fileKeys)

// Scenario holds the keys of any model.
var Scenario = union(Models)

// tables puts the common keys beside each model's own.
func tables(own map[string][]*Key, common []*Key) map[string]*Key {
	each := map[string]*Key{}
	for name, keys := range own {
		each[name] = section(name, "", slices.Concat(keys, common)...)
	}
	return each
}

// union finds a name that several tables have in the first of them by alphabet.
func union(tables map[string]*Key) *Key {
	all := &Key{}
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		all.Keys = append(all.Keys, tables[name].Keys...)
	}
	return all
}
