package nicimport

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/pktq/pktq/internal/input/driver"
	"github.com/pktq/pktq/internal/input/ethtool"
)

// usualTimer stands in for one that is not known.
const usualTimer = "50us"

func (d *Description) describeModeration() {
	c := ethtool.Coalesce{Adaptive: ethtool.Unknown, CQEMode: ethtool.Unknown, Usecs: ethtool.Unknown, Frames: ethtool.Unknown}
	if d.device.Coalesce != nil {
		c = *d.device.Coalesce
	}
	rule := d.describeRule(c.CQEMode)
	if d.driver.Name != "" && !d.driver.HasFrames() {
		c.Frames = 0 // whatever is shown
	}
	if c.Frames == 1 && c.Usecs < 0 || d.driver.ZeroIsOff && (c.Usecs == 0 || c.Frames == 0) {
		c.Usecs, c.Frames = 0, 1
	}
	table := d.driver.DIMTable(rule)
	d.describeTimer(c, table != "")
	switch {
	case c.Frames > 0:
		d.set("frames", strconv.Itoa(c.Frames), "rx-frames")
		d.figure("frames", float64(c.Frames))
	case c.Frames < 0 && c.Partial:
		d.assume("frames", "0", "the output of `ethtool -c` lacks rx-frames")
	case c.Frames == 0 || d.device.Coalesce != nil:
		d.set("frames", "0", "no rx-frames")
	default:
		d.assume("frames", "0", "%s", d.lacking(ethtool.ShowCoalesce, false))
	}
	switch {
	case c.Adaptive == ethtool.On && table != "":
		d.set("adaptive", table, "adaptive-rx is on, and chooses timer and frames")
	case c.Adaptive == ethtool.Unknown && c.Partial && table != "":
		d.warn("the output of `ethtool -c` lacks its line Adaptive RX, so the moderation may not be the device's; paste the whole of it")
	case d.device.Coalesce != nil:
		d.set("adaptive", none, "")
	}
}

func (d *Description) describeRule(cqeMode ethtool.Switch) driver.Rule {
	const key = "timer_from"
	switch {
	case cqeMode == ethtool.On && (d.driver.CQEMode || d.driver.Name == ""):
		d.set(key, string(driver.LastPacket), "CQE mode is on")
		return driver.LastPacket
	case d.driver.Name == "":
		d.assume(key, string(driver.FirstPacket), "the driver's rule is not known, and this one is ethtool's definition")
		return driver.FirstPacket
	case d.driver.CQEMode && cqeMode == ethtool.Unknown:
		d.assume(key, string(driver.LastPacket), "CQE mode is not shown, and is %s's default", d.driver.Name)
		return driver.LastPacket
	case d.driver.RuleAssumed:
		d.assume(key, string(d.driver.Rule), "%s's rule is not known, and this one is ethtool's definition", d.driver.Name)
	default:
		d.set(key, string(d.driver.Rule), "")
	}
	return d.driver.Rule
}

func (d *Description) describeTimer(c ethtool.Coalesce, hasDIM bool) {
	const key = "timer"
	shown := fmt.Sprint(c.Usecs, "us")
	const notModelled = "which is not modelled; the scenario has a fixed timer in its place"
	switch {
	case c.Usecs < 0:
		d.assume(key, usualTimer, "%s", d.lacking(ethtool.ShowCoalesce, d.device.Coalesce != nil))
	case slices.Contains(d.driver.Modes, c.Usecs):
		d.assume(key, usualTimer, "rx-usecs %d is no time, but %s's own adaptive moderation", c.Usecs, d.driver.Name)
		d.warn("rx-usecs %d chooses %s's own adaptive moderation, %s", c.Usecs, d.driver.Name, notModelled)
	case c.Adaptive == ethtool.On && !hasDIM:
		d.assume(key, shown, "adaptive-rx is on, so the driver moves it")
		d.warn("adaptive-rx is on, by an algorithm of the driver's %s", notModelled)
	case d.driver.Name == "" && c.Frames <= 0 && driver.IsMode(c.Usecs):
		d.assume(key, shown, "to some Intel drivers rx-usecs %d is no time, but adaptive moderation", c.Usecs)
	default:
		d.set(key, shown, "rx-usecs")
		d.figure(key, float64(c.Usecs)/1e6)
	}
}
