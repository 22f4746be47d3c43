// Package header decodes as much of a captured packet as its size, its flow and a filter need.
package header

import (
	"encoding/binary"
	"net/netip"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/pktq/pktq/internal/input/trace/capture"
)

// Packet is what the headers of a packet say. What they do not say is zero.
type Packet struct {
	Interface int // the kernel's index if the capture has it, and else the record's number
	Direction capture.Direction
	Loopback  bool

	IP                  bool
	Source, Destination netip.Addr // of IP or ARP
	Protocol            layers.IPProtocol
	ID                  uint32 // of IPv4, or of an IPv6 fragment
	Fragment            bool
	// Transport is what was captured from the TCP or UDP header on, and TransportLength how long that was. A later fragment has neither.
	Transport       []byte
	TransportLength int
	Length          int // of the IP packet

	HasPorts                    bool
	SourcePort, DestinationPort uint16
	// Unreadable is true if the headers are cut off, corrupt or of an unknown link, so that addresses or ports may be missing.
	Unreadable bool
}

// Decoder decodes one packet after another without allocating.
type Decoder struct {
	packet    Packet
	ethernet  layers.Ethernet
	cooked    layers.LinuxSLL
	cooked2   layers.LinuxSLL2
	vlan      layers.Dot1Q
	arp       layers.ARP
	ip4       layers.IPv4
	ip6       layers.IPv6
	extension layers.IPv6ExtensionSkipper
}

const (
	ethernetHeader, checksum, leastFrame = 14, 4, 64
	loopbackHeader, loopbackDevice       = 4, 772 // ARPHRD_LOOPBACK
	oldRawIP, oldRawIPOfOpenBSD          = 12, 14 // link types
	oldQinQ                              = 0x9100
)

// FrameSize is the bytes that a packet takes as an Ethernet frame, with the checksum.
func FrameSize(r *capture.Record) int {
	length := r.Length - r.Checksum
	switch r.Link {
	case layers.LinkTypeEthernet:
	case layers.LinkTypeLinuxSLL:
		length += ethernetHeader - 16
	case layers.LinkTypeLinuxSLL2:
		length += ethernetHeader - 20
	case layers.LinkTypeNull, layers.LinkTypeLoop:
		length += ethernetHeader - loopbackHeader
	case layers.LinkTypeRaw, layers.LinkTypeIPv4, layers.LinkTypeIPv6, oldRawIP, oldRawIPOfOpenBSD:
		length += ethernetHeader
	}
	return WithChecksum(length)
}

// WithChecksum is the size on the wire of an Ethernet frame whose length is given as captures give it.
func WithChecksum(length int) int { return max(length+checksum, leastFrame) }

// Decode returns a packet that is valid until the next call, and no longer than the record.
func (d *Decoder) Decode(r *capture.Record) *Packet {
	p := &d.packet
	*p = Packet{Interface: r.Interface, Direction: r.Direction}
	next, data, ok := d.decodeLink(r)
	for ok && (next == layers.EthernetTypeDot1Q || next == layers.EthernetTypeQinQ || next == oldQinQ) {
		ok = decodes(&d.vlan, data)
		next, data = d.vlan.Type, d.vlan.Payload
	}
	uncaptured := r.Length - r.Checksum - len(r.Data)
	switch {
	case !ok:
	case next == layers.EthernetTypeIPv4:
		ok = d.decodeIPv4(data, len(data)+uncaptured)
	case next == layers.EthernetTypeIPv6:
		ok = d.decodeIPv6(data, len(data)+uncaptured)
	case next == layers.EthernetTypeARP:
		if ok = decodes(&d.arp, data); ok {
			p.Source, _ = netip.AddrFromSlice(d.arp.SourceProtAddress)
			p.Destination, _ = netip.AddrFromSlice(d.arp.DstProtAddress)
		}
	}
	p.Unreadable = !ok
	return p
}

func decodes(layer gopacket.DecodingLayer, data []byte) bool {
	return layer.DecodeFromBytes(data, gopacket.NilDecodeFeedback) == nil
}

func (d *Decoder) decodeLink(r *capture.Record) (next layers.EthernetType, payload []byte, ok bool) {
	p := &d.packet
	switch r.Link {
	case layers.LinkTypeEthernet:
		ok = decodes(&d.ethernet, r.Data)
		p.Loopback = ok && [12]byte(r.Data) == [12]byte{}
		return d.ethernet.EthernetType, d.ethernet.Payload, ok
	case layers.LinkTypeLinuxSLL:
		if ok = decodes(&d.cooked, r.Data); ok {
			p.Direction, p.Loopback = capture.LinuxDirection(uint16(d.cooked.PacketType)), d.cooked.AddrType == loopbackDevice
		}
		return d.cooked.EthernetType, d.cooked.Payload, ok
	case layers.LinkTypeLinuxSLL2:
		if ok = decodes(&d.cooked2, r.Data); ok {
			p.Direction, p.Loopback = capture.LinuxDirection(uint16(d.cooked2.PacketType)), d.cooked2.ARPHardwareType == loopbackDevice
			p.Interface = int(d.cooked2.InterfaceIndex)
		}
		return d.cooked2.ProtocolType, d.cooked2.Payload, ok
	case layers.LinkTypeNull, layers.LinkTypeLoop:
		p.Loopback = true
		return rawIP(r.Data[min(loopbackHeader, len(r.Data)):])
	case layers.LinkTypeRaw, layers.LinkTypeIPv4, layers.LinkTypeIPv6, oldRawIP, oldRawIPOfOpenBSD:
		return rawIP(r.Data)
	}
	return 0, nil, false
}

func rawIP(data []byte) (layers.EthernetType, []byte, bool) {
	if len(data) > 0 && data[0]>>4 == 6 {
		return layers.EthernetTypeIPv6, data, true
	}
	return layers.EthernetTypeIPv4, data, true
}

// decodeIPv4 also takes the length on the wire, as offload may leave the header's at 0.
func (d *Decoder) decodeIPv4(data []byte, length int) bool {
	p, ip := &d.packet, &d.ip4
	if !decodes(ip, data) || ip.Version != 4 {
		return false
	}
	if p.Length = length; data[2]|data[3] != 0 {
		p.Length = int(ip.Length)
	}
	p.IP, p.Source, p.Destination = true, netip.AddrFrom4([4]byte(ip.SrcIP)), netip.AddrFrom4([4]byte(ip.DstIP))
	p.Protocol, p.ID = ip.Protocol, uint32(ip.FragOffset)<<16|uint32(ip.Id)
	p.Fragment = ip.FragOffset > 0 || ip.Flags&layers.IPv4MoreFragments != 0
	return ip.FragOffset > 0 || p.decodeTransport(ip.Payload, p.Length-len(ip.Contents))
}

func (d *Decoder) decodeIPv6(data []byte, length int) bool {
	const fixed, fragmentHeader = 40, 8
	p, ip := &d.packet, &d.ip6
	if len(data) < fixed || data[0]>>4 != 6 {
		return false
	}
	_ = decodes(ip, data[:fixed]) // it objects to a length of 0 and to the missing options, after it has read the fields
	if p.Length = length; ip.Length != 0 {
		p.Length = fixed + int(ip.Length)
	}
	p.IP, p.Source, p.Destination = true, netip.AddrFrom16([16]byte(ip.SrcIP)), netip.AddrFrom16([16]byte(ip.DstIP))
	rest := data[fixed:]
	for p.Protocol = ip.NextHeader; ; {
		switch p.Protocol {
		case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination:
			if !decodes(&d.extension, rest) {
				return false
			}
			p.Protocol, rest = d.extension.NextHeader, d.extension.Payload
		case layers.IPProtocolIPv6Fragment:
			if p.Fragment = true; len(rest) < fragmentHeader {
				return false
			}
			offset := binary.BigEndian.Uint16(rest[2:]) >> 3
			p.Protocol, p.ID, rest = layers.IPProtocol(rest[0]), uint32(offset)<<16^binary.BigEndian.Uint32(rest[4:]), rest[fragmentHeader:]
			if offset > 0 {
				return true
			}
		default:
			return p.decodeTransport(rest, p.Length-len(data)+len(rest))
		}
	}
}

// decodeTransport reads the ports by itself, as gopacket refuses a TCP header that the snap length has cut after them.
func (p *Packet) decodeTransport(data []byte, length int) bool {
	p.Transport, p.TransportLength = data, length
	if p.Protocol != layers.IPProtocolTCP && p.Protocol != layers.IPProtocolUDP && p.Protocol != layers.IPProtocolSCTP {
		return true
	}
	if p.HasPorts = len(data) >= 4; p.HasPorts {
		p.SourcePort, p.DestinationPort = binary.BigEndian.Uint16(data), binary.BigEndian.Uint16(data[2:])
	}
	return p.HasPorts
}
