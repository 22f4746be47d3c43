package trace

import (
	"fmt"
	"math"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/table"
	"github.com/pktq/pktq/internal/input/trace/header"
)

// The names of a table's other columns, as their words joined by spaces.
var (
	capturedLength = regexp.MustCompile(`^(frame len|(frame |packet |pkt )?(length|len))( bytes| b)?$`) // without the checksum
	frameSize      = regexp.MustCompile(`^((frame|packet|pkt) ?)?(size( bytes| b)?|bytes)$`)
	packetCount    = regexp.MustCompile(`packets|pkts|frames|pps\b|pck/s|\bcount|\bcnt\b|\bdrop|\brate\b|bps\b|bits?/s|b/s`)
	byteCount      = regexp.MustCompile(`bytes|octets|bits`)
	trafficCount   = regexp.MustCompile(`\b(rx|tx|received|sent|forwarded|throughput)\b`)
	headerField    = regexp.MustCompile(`port$|\b(no|number|index|id|seq|ack|ttl|proto|protocol|vlan|flags?|tos|dscp|window|stream|queue|cap len|src|dst)\b|^(ip|ipv6|tcp|udp|eth) `)
)

func (r *textReader) words(column int) string {
	return strings.Join(table.Words(r.table.Name(column)), " ")
}

func (r *textReader) namesSizes(column int) bool {
	return column != r.column && (capturedLength.MatchString(r.words(column)) || frameSize.MatchString(r.words(column)))
}

// namesTimes is true of delta, and not of packets_delta.
func (r *textReader) namesTimes(column int) bool {
	name := r.words(column)
	return kindOfName(name) != "" && (!packetCount.MatchString(name) || strings.Contains(name, "between") || r.table.Unit(column, units.Time) != "")
}

// checkOtherColumns refuses counters, and names the columns of numbers that it does not understand.
func (r *textReader) checkOtherColumns(sample []cell) error {
	var times []float64
	for _, c := range sample {
		clock := r.clock // which reading a time of day changes
		if now, err := clock.timestamp(c.text); err == nil {
			times = append(times, float64(now)/1e9)
		}
	}
	rows, declined := r.table, strings.EqualFold(r.Weights, table.NoWeights)
	if !declined && r.kind == Timestamps && rows.Header == nil && !r.ownGaps && packetCount.MatchString(strings.ToLower(rows.FirstRow())) && isPolled(times) {
		return errCounter(fmt.Sprintf("a row such as %.60q", rows.FirstRow()))
	}
	var unused []int
	for _, column := range rows.Numeric() {
		name := r.words(column)
		counts := packetCount.MatchString(name) || trafficCount.MatchString(name)
		switch {
		case column == r.column, rows.IsProse(), r.namesTimes(column), rows.HoldsClockTimes(column):
		case !declined && r.kind == Timestamps && r.isCounter(column, times):
			return errCounter("column " + rows.Label(column))
		case column == r.sizeColumn:
			r.lacksChecksum, r.hasSizes = capturedLength.MatchString(name), true
		case !declined && (counts || !headerField.MatchString(name)) && !rows.NumbersRows(column):
			unused = append(unused, column)
		}
	}
	switch {
	case r.Weights != "" && !declined:
		return fmt.Errorf("weights go with gaps, and column %s holds timestamps; a count for each interval does not show the bursts within it", rows.Label(r.column))
	case unused != nil && r.kind == Gaps:
		r.note("%s", rows.UnusedNote(unused, "--weights COLUMN", option("weights", table.NoWeights)))
	case unused != nil:
		r.note("each row was taken for one packet, with no use of column %s; if that is right, give %s", rows.Labels(unused), option("weights", table.NoWeights))
	}
	return nil
}

func errCounter(subject string) error {
	return fmt.Errorf("%s counts the traffic between rows, so a row is not a packet, and the bursts within each interval are unknown; "+
		"replay a capture, or give the scenario a rate. If each row is one packet after all, give %s", subject, option("weights", table.NoWeights))
}

// isCounter is true of a column that counts packets or bytes, as against numbering the rows or giving one packet's size.
func (r *textReader) isCounter(column int, times []float64) bool {
	name, numbers := r.words(column), r.table.Numbers(column)
	if len(numbers) < 2 || r.table.NumbersRows(column) || slices.Max(numbers) <= 1 {
		return false
	}
	grows := slices.IsSorted(numbers) && numbers[len(numbers)-1]-numbers[0] > float64(2*len(numbers))
	switch {
	case packetCount.MatchString(name) || r.table.Unit(column, units.Rate) != "":
		return isPolled(times) || !slices.IsSorted(numbers) && !strings.Contains(name, "drop")
	case byteCount.MatchString(name) || trafficCount.MatchString(name):
		return isPolled(times) && (median(numbers) > largestJumbo || slices.Max(numbers) > 1<<16 || grows && !frameSize.MatchString(name))
	}
	return false
}

// isPolled is true of times at which a program reads a counter: evenly, and no faster than once a millisecond.
func isPolled(times []float64) bool {
	if len(times) < 2 {
		return false
	}
	steps := make([]float64, len(times)-1)
	for i := range steps {
		steps[i] = times[i+1] - times[i]
	}
	usual := median(steps)
	even := len(slices.DeleteFunc(steps, func(step float64) bool { return math.Abs(step-usual) > usual/5 }))
	return usual >= 0.999e-3 && 5*even >= 4*(len(times)-1)
}

// addSize takes a cell of the column of sizes. One that is no size costs the table its sizes, but not its times.
func (r *textReader) addSize(c cell) {
	if !r.hasSizes {
		return
	}
	size, err := strconv.ParseFloat(c.size, 64)
	if err != nil || !(size >= 0 && size <= largestFrame) {
		r.note("line %d: %.40q in column %s is no size, so the sizes are not used", c.line, c.size, r.table.Label(r.sizeColumn))
		r.hasSizes = false
		return
	}
	const checksum, headers = 4, 66 // of Ethernet, IPv4, and TCP with timestamps
	length := int(math.Round(size))
	if !r.lacksChecksum {
		length -= checksum
	}
	if length > largestStandardFrame {
		r.offload.addPayload(netip.Addr{}, length-headers)
	}
	r.sizes.push(int64(header.WithChecksum(length)))
}
