package keys

import "github.com/pktq/pktq/internal/base/units"

var models = map[string][]*Key{"poll": poll, "irq": irq, "vswitch": vswitch, "controller": controller}

var poll = []*Key{
	buffer("ring", "the slots of the RX ring, such as 512").required(),
	count("batch", "the most packets that a poll takes, such as 32").required().alias("burst_size"),
	quantity("frequency", units.Frequency, "the core's clock, such as 2.4GHz").required(),
	section("cycles", "the costs, as in `cycles: {io: 45, call: 43, empty_poll: 24, task: 200}`",
		number("io", "the cycles of packet I/O for each packet").required(),
		number("call", "the cycles of a poll that finds packets").required(),
		number("empty_poll", "the cycles of a poll that finds none, or 0").required(),
		distribution("task", units.Number, "the cycles of the application's work on each packet")).required(),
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

var vswitch = []*Key{
	count("ports", "their number, or a list of their shares of the traffic").required().positive().orList(weight("", "")),
	count("cores", "their number, or a list of their relative speeds").positive().byDefault("1").orList(weight("", "")).alias("servers"),
	list("rss", "the share of the traffic that each core gets", weight("", "")),
	randomTime("service", "the time per packet, as in {dist: exponential, rate: 1Mpps}").required().orList(randomTime("", "")),
	buffer("queue", "the places in each RX queue, such as 128").required(),
	count("batch", "the most packets that a visit to a queue serves").positive().byDefault("1").alias("burst_size"),
	randomTime("switch_over", "the time of each move to the next queue"),
}

var controller = []*Key{
	count("servers", "the number of controllers that share the queue").positive().byDefault("1").alias("cores"),
	buffer("capacity", "the most requests waiting and in service"),
	randomTime("service", "the time per request, as in {dist: exponential, mean: 200us}").required(),
	section("slowdown", "how servers slow down under a long queue",
		count("at", "the number of requests from which servers slow down").required().positive(),
		weight("factor", "their speed from there on, such as 0.6").required()),
}
