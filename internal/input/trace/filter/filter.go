// Package filter chooses packets by a part of tcpdump's language.
package filter

import (
	"errors"
	"net/netip"

	"github.com/gopacket/gopacket/layers"

	"github.com/pktq/pktq/internal/input/trace/capture"
	"github.com/pktq/pktq/internal/input/trace/header"
)

// Filter is a parsed expression.
type Filter struct {
	test                           test
	needsDirection, needsInterface bool
	needsHeaders, needsPorts       bool
}

type test func(*header.Packet) bool

// Match fails if the filter asks for what the capture does not record.
func (f *Filter) Match(p *header.Packet) (bool, error) {
	switch {
	case f.needsDirection && p.Direction == capture.Unrecorded:
		return false, errors.New("filter: the capture does not say which packets are inbound or outbound; " +
			"choose by address, as in dst host 192.0.2.1, or capture with tcpdump -Q in")
	case f.needsInterface && p.Interface == capture.NoInterface:
		return false, errors.New("filter: the capture has no ifindex; tcpdump -i any -y LINUX_SLL2 records it")
	}
	return f.test(p), nil
}

// Guesses reports whether the filter asks for headers that this packet may have lost.
func (f *Filter) Guesses(p *header.Packet) bool {
	return f.needsHeaders && p.Unreadable && (!p.IP || f.needsPorts)
}

func both(a, b test) test   { return func(p *header.Packet) bool { return a(p) && b(p) } }
func either(a, b test) test { return func(p *header.Packet) bool { return a(p) || b(p) } }
func not(a test) test       { return func(p *header.Packet) bool { return !a(p) } }

func hasProtocol(protocol layers.IPProtocol) test {
	return func(p *header.Packet) bool { return p.IP && p.Protocol == protocol }
}

func hasDirection(direction capture.Direction) test {
	return func(p *header.Packet) bool { return p.Direction == direction }
}

func hasInterface(index int) test {
	return func(p *header.Packet) bool { return p.Interface == index }
}

func inNetwork(network netip.Prefix) (source, destination test) {
	return func(p *header.Packet) bool { return network.Contains(p.Source) },
		func(p *header.Packet) bool { return network.Contains(p.Destination) }
}

func hasPort(port uint16) (source, destination test) {
	return func(p *header.Packet) bool { return p.HasPorts && p.SourcePort == port },
		func(p *header.Packet) bool { return p.HasPorts && p.DestinationPort == port }
}
