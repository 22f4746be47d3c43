package nicimport

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/input/ethtool"
)

func (d *Description) describeQueues() {
	queues, rss := 0, d.device.RSS
	if d.device.Queues != nil {
		queues = d.device.Queues.Current
	}
	if queues <= 0 && rss != nil {
		queues = rss.Queues
	}
	if queues <= 0 {
		d.assume("cores", "1", "%s", d.lacking(ethtool.ShowChannels, d.device.Queues != nil))
		return
	}
	d.set("cores", strconv.Itoa(queues), "receive queues, taken to have a core each")
	d.set("rss", none, "")
	d.set("hash", none, "")
	d.figure("cores", float64(queues))
	if queues == 1 {
		return
	}
	if rss == nil {
		d.assume("hash.key", "microsoft", "%s; Linux draws a key at each boot", d.lacking(ethtool.ShowRSS, false))
		return
	}
	d.describeKey(rss)
	d.describeTable(rss, queues)
	d.assume("hash.fields", "ports", "`ethtool -n DEVICE rx-flow-hash udp4` shows whether ports are hashed")
}

func allZero[T byte | int](list []T) bool { return len(list) > 0 && slices.Max(list) == 0 }

func (d *Description) describeKey(rss *ethtool.RSS) {
	const key, shortest = "hash.key", 40
	other := slices.IndexFunc(rss.Functions, func(name string) bool { return name != "toeplitz" })
	switch {
	case slices.ContainsFunc(rss.Functions, func(name string) bool { return strings.HasPrefix(name, "symmetric") }):
		d.assume(key, "symmetric", "the device makes its hash symmetric in a way that is not modelled, so a flow may have another core")
	case other >= 0:
		d.assume(key, "microsoft", "the device hashes by %.20s, and only Toeplitz is modelled, so a flow may have another core", rss.Functions[other])
	case allZero(rss.Key):
		d.assume(key, "microsoft", "the driver shows zeros in place of its key")
	case rss.Key == nil:
		d.assume(key, "microsoft", "%s", d.lacking(ethtool.ShowRSS, true))
	case len(rss.Key) < shortest:
		d.assume(key, "microsoft", "the key that is shown has only %d bytes", len(rss.Key))
	default:
		d.set(key, fmt.Sprintf(`"%x"`, rss.Key), d.driver.HashCaveat)
	}
}

// describeTable gives the size alone of a table that is filled in turn, which then holds for any number of cores.
func (d *Description) describeTable(rss *ethtool.RSS, queues int) {
	const key, usual = "hash.table", 128
	size, inTurn := strconv.Itoa(max(usual, queues)), true
	entries := make([]string, len(rss.Table))
	for i, queue := range rss.Table {
		entries[i], inTurn = strconv.Itoa(queue), inTurn && queue == i%queues
	}
	switch {
	case rss.TableCut:
		d.assume(key, size, "rows of the table are missing, so it is filled in turn")
	case rss.Table == nil:
		d.assume(key, size, "%s, so it is filled in turn", d.lacking(ethtool.ShowRSS, true))
	case slices.Max(rss.Table) >= queues:
		d.assume(key, size, "the table is for %d queues, so it is filled in turn", rss.Queues)
		d.warn("`ethtool -l` shows %d receive queues, and `ethtool -x` %d; were they saved at the same time?", queues, rss.Queues)
	case allZero(rss.Table) && (rss.Key == nil || allZero(rss.Key)):
		d.assume(key, strconv.Itoa(len(entries)), "the driver shows zeros in place of its table, so it is filled in turn")
	case inTurn:
		d.set(key, strconv.Itoa(len(entries)), "entries, filled in turn")
	default:
		d.set(key, "["+strings.Join(entries, ", ")+"]", "")
		if used := len(slices.Compact(slices.Sorted(slices.Values(rss.Table)))); used < queues {
			d.warn("the table of `ethtool -x` uses only %d of the %d queues, so the other cores get no packets", used, queues)
		}
	}
}
