package size

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/driver"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

// hardware is what is known of the NIC that an answer is for.
type hardware struct {
	driver.Driver        // with no name if it is not known
	device               string
	mostRing, mostQueues int  // 0 if not known
	resetsTable          bool // the answer takes the RSS table to be filled anew
	// overruled says where the scenario had to give way to the driver.
	overruled []string
}

// edit gathers changes to a scenario, and keeps the first error.
type edit struct {
	scenarios.Scenario
	prefix string
	err    error
}

func (e *edit) set(name, value string) {
	if e.err == nil {
		e.Scenario, e.err = e.Set(e.prefix+name, value)
	}
}

func (e *edit) get(name string) string {
	text, _ := e.Get(e.prefix + name)
	return strings.Trim(text, `"'`)
}

func (e *edit) count(name string) int {
	n, _ := units.ParseAs(e.get(name), units.Number)
	return int(n)
}

// suitNIC narrows the question and the scenario to what the NIC can be set to.
func (q *Question) suitNIC(scenario scenarios.Scenario, system model.System) (scenarios.Scenario, error) {
	n, ok := q.findNIC(system)
	if !ok {
		return scenario, q.checkNoNIC(system)
	}
	e := &edit{Scenario: scenario, prefix: n.prefix}
	q.hardware.device = cmp.Or(q.Device, e.get("driver.device"), "eth0")
	if name := cmp.Or(q.Driver, e.get("driver.name")); name != "" {
		var err error
		if n.rule, err = q.chooseDriver(e, n, name); err != nil {
			return scenario, err
		}
	}
	q.hardware.mostRing, q.hardware.mostQueues = e.count("driver.max_ring"), e.count("driver.max_queues")
	if len(q.Axes) == 0 {
		q.Axes, q.Goal = q.hardware.usualAxes(n), cmp.Or(q.Goal, string(model.InterruptRate))
	}
	if n.adaptive() && q.varies(n.key("timer"), n.key("frames")) {
		e.set("adaptive", "null")
	} else if table := q.hardware.DIMTable(n.rule); n.adaptive() && q.hardware.Name != "" && string(n.napi.Adaptive) != table {
		e.set("adaptive", cmp.Or(table, "null"))
		q.hardware.overrule("%s does not have adaptive: %s, so the search has %s", q.hardware.Name, n.napi.Adaptive, cmp.Or(table, "a fixed timer"))
	}
	if q.varies(n.key("cores")) {
		q.hardware.resetTable(e, n)
	}
	if q.hardware.Name != "" {
		q.suitTimer(e, &n)
		q.suitFrames(e, &n)
		q.suitRing(e, n)
		q.suitQueues(e, n)
	}
	return e.Scenario, cmp.Or(e.err, q.restrictAxes(n), driver.CheckDevice(q.hardware.device))
}

func (q *Question) checkNoNIC(system model.System) error {
	const refusal = "--driver and --device are for the models irq and napi"
	if q.Driver == "" && q.Device == "" {
		return nil
	}
	if p, ok := system.(*model.Pipeline); ok {
		return fmt.Errorf("%s, and the first stage, %s, is neither; to mean a later stage, --vary a key of it", refusal, p.Stages[0].Name)
	}
	return fmt.Errorf("%s, and this scenario's is %s", refusal, system.Kind())
}

// resetTable drops the entries of an RSS table, which are for one number of queues.
func (h *hardware) resetTable(e *edit, n nic) {
	if n.napi != nil && n.napi.Multicore != nil && n.napi.Multicore.Hash.Table != nil {
		e.set("hash.table", strconv.Itoa(len(n.napi.Multicore.Hash.Table)))
		h.resetsTable = true
	}
}

func (h *hardware) overrule(format string, args ...any) {
	h.overruled = append(h.overruled, fmt.Sprintf(format, args...))
}

// chooseDriver returns the timer's rule. That is the driver's default, unless another of its own was chosen for it.
func (q *Question) chooseDriver(e *edit, n nic, name string) (driver.Rule, error) {
	d, err := driver.Find(name)
	if err != nil {
		return "", err
	}
	if i := slices.IndexFunc(e.Keys(), func(key string) bool { return strings.HasPrefix(key, n.key("driver")) || key == n.key("timer_from") }); i >= 0 {
		return "", fmt.Errorf("size takes one driver and its timer rule at a time, so %s cannot be swept", e.Keys()[i])
	}
	own, _ := driver.Find(e.get("driver.name"))
	rule, stated, overridden := d.DefaultRule(), e.get("timer_from") != "", slices.Contains(q.Overridden, n.key("timer_from"))
	switch {
	case stated && (overridden || own.Name == d.Name) && d.HasRule(n.rule):
		rule = n.rule
	case stated && overridden:
		return "", fmt.Errorf("%s counts its timer %s, so it cannot have timer_from=%s", d.Name, rule.Words(), n.rule)
	case stated && rule != n.rule:
		q.hardware.overrule("%s counts its timer %s, so the search has timer_from: %s in place of %s", d.Name, rule.Words(), rule, n.rule)
	}
	if n.napi == nil && rule == driver.LastPacket {
		return "", fmt.Errorf("%s starts its timer anew at every packet, and the model irq has no such rule; use the model napi, as `pktq import` writes it", d.Name)
	}
	if own.Name != "" && own.Name != d.Name { // its limits are another device's
		e.set("driver", "null")
	}
	e.set("driver.name", d.Name)
	e.set("timer_from", string(rule))
	q.hardware.Driver = d
	return rule, nil
}

// usualAxes are searched if none is given. A timer that starts anew at every packet leaves a busy queue to rx-frames.
func (h hardware) usualAxes(n nic) []Axis {
	usecs := driver.Common
	if h.Name != "" {
		usecs, usecs.Most = h.Usecs, driver.Common.Most
	}
	axes := []Axis{over(n.key("timer"), units.Time, scaled(usecs, 1e6))}
	if n.rule == driver.LastPacket && h.HasFrames() {
		axes = append(axes, Axis{Key: n.key("frames"), dimension: units.Number, low: 1, high: 256, step: 1})
	}
	return axes
}

// values are those that the device takes for a key, in the driver's units. The setting is empty if they are not known.
func (h hardware) values(name string) (values driver.Values, setting string) {
	const manyQueues = 1024
	known := h.Name != ""
	switch {
	case name == "timer" && known:
		return h.Usecs, "rx-usecs"
	case name == "frames" && known:
		return h.Frames, "rx-frames"
	case name == "ring" && (known || h.mostRing > 0):
		values = cmp.Or(h.Ring, driver.Values{Least: 1, Step: 1})
		values.Most = cmp.Or(h.mostRing, h.Ring.Most)
		return values, "the ring"
	case name == "cores" && (known || h.mostQueues > 0):
		if values = (driver.Values{Least: 1, Most: cmp.Or(h.mostQueues, manyQueues), Step: 1}); h.OneQueue {
			values.Most = 1
		}
		return values, "the number of queues"
	}
	return values, ""
}

// subject names what takes or refuses a value.
func (h hardware) subject() string { return cmp.Or(h.Name, h.device) }

func (q *Question) restrictAxes(n nic) error {
	q.Axes = slices.Clone(q.Axes)
	for i, a := range q.Axes {
		values, setting := q.hardware.values(a.name())
		if a.Key != n.key(a.name()) || setting == "" {
			continue
		}
		if values.Most == 0 {
			return errors.New(q.hardware.Name + " has no " + setting + ", so " + a.Key + " cannot be varied")
		}
		divisor := 1.0
		if a.name() == "timer" {
			// Drivers do not agree on what rx-frames means without a timer.
			if divisor = 1e6; n.frames > 1 || q.varies(n.key("frames")) {
				values.Least = max(values.Least, 1)
			}
		}
		var left bool
		if q.Axes[i], left = a.restrict(scaled(values, divisor)); !left {
			return fmt.Errorf("--vary %s has no value that %s takes for %s: %v", a.Key, q.hardware.subject(), setting, values)
		}
		if len(q.Axes[i].listed) < len(a.listed) {
			q.hardware.overrule("%s takes %v for %s, so the search leaves out %d of the values of %s",
				q.hardware.subject(), values, setting, len(a.listed)-len(q.Axes[i].listed), a.Key)
		}
	}
	return nil
}
