package keys

import (
	"slices"

	"github.com/pktq/pktq/internal/base/units"
)

// systems are the models that can stand alone or be a stage of a pipeline.
var systems = map[string][]*Key{
	"poll":       slices.Concat(poll, spreading, machine),
	"irq":        slices.Concat(irq, []*Key{perByte, driver}, machine),
	"napi":       slices.Concat(napi, []*Key{perByte, driver}, spreading, machine),
	"vswitch":    slices.Concat(vswitch, []*Key{perByte}, spreading, machine),
	"controller": slices.Concat(controller, []*Key{perByte}, machine),
}

var poll = []*Key{
	buffer("ring", "the slots of the RX ring, such as 512").required(),
	count("batch", "the most packets that a poll takes, such as 32").required().alias("burst_size"),
	quantity("frequency", units.Frequency, "the core's clock, such as 2.4GHz").required(),
	section("cycles", "the costs, as in `cycles: {io: 45, call: 43, empty_poll: 24, task: 200}`",
		number("io", "the cycles of packet I/O for each packet").required(),
		number("call", "the cycles of a poll that finds packets").required(),
		number("empty_poll", "the cycles of a poll that finds none, or 0").required(),
		distribution("task", units.Number, "the cycles of the application's work on each packet"),
		number("per_byte", "the cycles for each byte of a packet")).required(),
	section("memory", "the waits that a faster clock does not shorten, as in {call: 50ns, packet: 10ns}",
		duration("call", "the wait in each poll that finds packets"),
		duration("packet", "the wait for each packet")),
	choice("task_draw", "whether the task is drawn for each packet or once for a batch", "per_packet", "per_batch"),
}

var irq = []*Key{
	randomTime("timer", "rx-usecs, such as 100us, or 0 for none").alias("rx_usecs"),
	choice("timer_from", "what starts the timer", "first_packet", "last_interrupt"),
	count("frames", "rx-frames, or 0 for none").alias("rx_frames"),
	randomTime("overhead", "the CPU time of each interrupt"),
	choice("overhead_at", "whether the overhead comes before its batch or after", "before", "after"),
	randomTime("service", "the CPU time per packet, such as 10us").required(),
	duration("max_wait", "the most work that may be ahead of a packet, such as 5ms, or `unlimited`").required().positive().or("unlimited"),
	duration("step", "the solvers' time grid, or leave it out to have it chosen").positive(),
}

var napi = []*Key{
	buffer("ring", "the slots of the RX ring, such as 512").required(),
	duration("timer", "rx-usecs, such as 50us, or 0 for none").alias("rx_usecs"),
	choice("timer_from", "what starts the timer; the driver's rule if absent", "first_packet", "last_interrupt", "last_packet"),
	count("frames", "rx-frames, or 0 for none").alias("rx_frames"),
	choice("adaptive", "the table of Linux's adaptive moderation, which then sets timer and frames", "off", "eqe", "cqe", "ice").alias("adaptive_rx", "dim"),
	randomTime("overhead", "the CPU time of each interrupt"),
	duration("call", "the CPU time of each poll"),
	randomTime("service", "the CPU time per packet, such as 2us").required(),
	count("weight", "the most packets that a poll serves").positive().byDefault("64").alias("batch", "budget"),
	section("defer", "software deferral, as in {count: 2, timeout: 20us}",
		count("count", "napi_defer_hard_irqs, such as 2").required().alias("napi_defer_hard_irqs"),
		duration("timeout", "gro_flush_timeout, such as 20us").required().alias("gro_flush_timeout")),
}

var vswitch = []*Key{
	count("ports", "their number, or a list of their shares of the traffic").required().positive().orList(weight("", "")),
	randomTime("service", "the time per packet, as in {dist: exponential, rate: 1Mpps}").required().orList(randomTime("", "")),
	buffer("queue", "the places in each RX queue, such as 128").required(),
	count("batch", "the most packets that a visit to a queue serves").positive().byDefault("1").alias("burst_size"),
	randomTime("switch_over", "the time of each move to the next queue"),
	duration("call", "the time that a visit pays if it finds packets"),
	choice("depart", "whether a visit's packets leave one by one or with its last", "each", "together"),
	count("rx_queues", "the queues of each port: a number, or one for each port").positive().orList(count("", "").positive()).alias("n_rxq"),
	choice("polled_by", "how queues get their cores, or for each port a list of cores from 1", "cycles", "group", "roundrobin").
		orList(count("", "").orList(count("", ""))).alias("pmd_rxq_assign", "pmd_rxq_affinity"),
}

var controller = []*Key{
	count("servers", "the number of controllers that share the queue").positive().byDefault("1").alias("cores"),
	buffer("capacity", "the most requests waiting and in service"),
	randomTime("service", "the time per request, as in {dist: exponential, mean: 200us}").required(),
	section("slowdown", "how servers slow down under a long queue",
		count("at", "the number of requests from which servers slow down").required().positive(),
		weight("factor", "their speed from there on, such as 0.6").required()),
}

var perByte = duration("per_byte", "the time that each byte adds to a packet's service")

var driver = section("driver", "the NIC's driver, such as ixgbe",
	text("name", "the driver's name, such as ixgbe"),
	text("device", "the interface, such as eth0"),
	count("max_ring", "the largest ring that the device takes").positive(),
	count("max_queues", "the most RX queues that the device has").positive(),
).short("name")

// spreading are the keys that spread traffic over cores.
var spreading = []*Key{
	count("cores", "their number, or a list of their relative speeds").positive().byDefault("1").orList(weight("", "")).alias("servers", "queues"),
	list("rss", "the share of the traffic that each core gets", weight("", "")),
	section("hash", "how RSS maps flows to cores, or `off` to spread bursts whatever their flows",
		text("key", "microsoft, symmetric, or at least 40 bytes in hex").byDefault("microsoft"),
		count("table", "the indirection table's size, or its entries: queues from 0, as ethtool -x shows them").positive().orList(count("", "")),
		choice("fields", "whether ports are hashed, or addresses alone", "ports", "addresses")).or("off"),
}

var (
	delay = duration("delay", "a time that is added to every latency, such as 3us")
	bus   = section("bus", "the limit of NIC and bus, as in {limit: 25Mpps, delay: 1us}",
		quantity("limit", units.Rate, "the most packets a second that pass").required().positive(),
		duration("delay", "the latency that is added at half the limit"))
	stall = []*Key{
		randomTime("every", "the time from one stall's start to the next, such as 4ms").required(),
		randomTime("duration", "the time for which the core is away, such as 10us").required(),
	}
	machine = []*Key{
		delay,
		section("stalls", "the times at which a core is taken away, as in [{every: 4ms, duration: 10us}]", stall...).
			orList(section("stall", "", stall...)).or("none"),
		bus,
	}
)
