package trace

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"

	"github.com/gopacket/gopacket/layers"

	"github.com/pktq/pktq/internal/input/trace/header"
)

const (
	standardMTU          = 1500
	largestStandardFrame = standardMTU + 18
	largestJumbo         = 10_000 // bytes of IP; common NICs stop between 9000 and this
	largestSegment       = 1460   // TCP's payload in a standard frame
	usualSegment         = 1448   // the same with timestamps
)

// offloadCheck finds packets that GRO, LRO or TSO had merged when they were captured. One over the standard MTU may
// also be a jumbo frame, so it counts only with further evidence.
type offloadCheck struct {
	payloads  map[int]int        // how many of TCP's packets over the standard MTU have each length of payload
	announced map[netip.Addr]int // the largest segment that a host's SYNs allow
	proven    mergedPackets      // too long for any link, or for their receiver
}

type mergedPackets struct{ records, segments int }

func (m *mergedPackets) add(count, payload, segment int) {
	m.records, m.segments = m.records+count, m.segments+count*((payload+segment-1)/segment)
}

// add takes a packet and the size of its frame.
func (c *offloadCheck) add(p *header.Packet, size int) {
	const tcpHeader, syn = 20, 2
	isTCP := p.Protocol == layers.IPProtocolTCP && len(p.Transport) > 13
	switch {
	case p.Loopback || p.Fragment:
	case !p.IP: // as when the headers are cut off, or under MPLS
		c.addOther(size - (largestStandardFrame - standardMTU))
	case isTCP && p.Transport[13]&syn != 0:
		c.addSYN(p.Source, p.Transport[min(tcpHeader, len(p.Transport)):])
	case p.Length <= standardMTU:
	case isTCP:
		c.addPayload(p.Destination, p.TransportLength-4*int(p.Transport[12]>>4))
	default:
		c.addOther(p.Length)
	}
}

// addOther takes the length of a packet that is not known to be TCP's.
func (c *offloadCheck) addOther(length int) {
	if length > largestJumbo {
		c.proven.add(1, min(length, largestFrame), standardMTU)
	}
}

// addPayload takes the length of a TCP packet's payload, and its receiver if that is known.
func (c *offloadCheck) addPayload(receiver netip.Addr, payload int) {
	if payload <= largestSegment {
		return
	}
	if allowed := c.announced[receiver]; allowed > 0 && payload > allowed {
		c.proven.add(1, min(payload, largestFrame), allowed)
		return
	}
	if c.payloads == nil {
		c.payloads = map[int]int{}
	}
	c.payloads[min(payload, largestFrame)]++
}

// addSYN reads the maximum segment size, which every common stack puts first among the options.
func (c *offloadCheck) addSYN(host netip.Addr, options []byte) {
	if len(options) >= 4 && options[0] == byte(layers.TCPOptionKindMSS) && options[1] == 4 {
		c.announce(host, int(binary.BigEndian.Uint16(options[2:])))
	}
}

func (c *offloadCheck) announce(host netip.Addr, segment int) {
	if c.announced == nil {
		c.announced = map[netip.Addr]int{}
	}
	if host.IsValid() && len(c.announced) < examined {
		c.announced[host] = max(c.announced[host], min(segment, largestFrame))
	}
}

// segment finds a payload that fits a standard frame and of which many of the long ones are multiples, or returns 0.
// A full jumbo frame may be such a multiple too (8960 is 7 × 1280), so an unusual payload needs several different ones.
func (c *offloadCheck) segment() int {
	const leastSegment = 1200
	all := 0
	for _, count := range c.payloads {
		all += count
	}
	best, most := 0, all/5
	for segment := largestSegment; segment >= leastSegment; segment-- {
		multiples, distinct := 0, 0
		for payload := 2 * segment; payload < 1<<16; payload += segment {
			multiples, distinct = multiples+c.payloads[payload], distinct+min(c.payloads[payload], 1)
		}
		if multiples > most && (distinct >= 3 || slices.Contains([]int{largestSegment, usualSegment, 1440, 1428}, segment)) {
			best, most = segment, multiples
		}
	}
	return best
}

func (c *offloadCheck) note(packets int) string {
	merged := c.proven
	if len(c.payloads) > 0 {
		segment := c.segment()
		for payload, count := range c.payloads {
			if segment > 0 {
				merged.add(count, payload, segment)
			} else if payload > largestJumbo {
				merged.add(count, payload, usualSegment)
			}
		}
	}
	if merged.records == 0 {
		return ""
	}
	return fmt.Sprintf("%d of %d packets were merged by offload, and stand for about %d on the wire; "+
		"capture again after ethtool -K DEVICE gro off lro off tso off gso off, or on a tap", merged.records, packets, merged.segments)
}
