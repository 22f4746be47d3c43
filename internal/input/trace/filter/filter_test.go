package filter

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"github.com/pktq/pktq/internal/input/trace/capture"
	"github.com/pktq/pktq/internal/input/trace/header"
)

func packet(protocol layers.IPProtocol, from, to string, device int, direction capture.Direction) header.Packet {
	source, destination := netip.MustParseAddrPort(from), netip.MustParseAddrPort(to)
	return header.Packet{
		IP: true, Protocol: protocol, Source: source.Addr(), Destination: destination.Addr(), Interface: device, Direction: direction,
		HasPorts: source.Port() > 0, SourcePort: source.Port(), DestinationPort: destination.Port(),
	}
}

// packets are named a to e.
var packets = []header.Packet{
	packet(layers.IPProtocolTCP, "10.1.0.1:1000", "192.0.2.1:80", 2, capture.Inbound),
	packet(layers.IPProtocolTCP, "192.0.2.1:443", "10.2.0.1:1000", 2, capture.Outbound),
	packet(layers.IPProtocolUDP, "10.1.0.1:53", "10.1.0.2:53", 3, capture.Inbound),
	packet(layers.IPProtocolUDP, "[2001:db8::1]:1000", "[fe80::2]:443", 3, capture.Inbound),
	packet(layers.IPProtocolICMPv4, "10.2.0.1:0", "192.0.2.1:0", 3, capture.Outbound),
}

var matches = map[string]string{
	"tcp":                            "ab",
	"not tcp and not udp":            "e",
	"!(tcp||udp)":                    "e",
	"host 192.0.2.1":                 "abe",
	"dst 192.0.2.1":                  "ae",
	"src host 2001:db8::1":           "d",
	"net fe80::/10":                  "d",
	"net 10.1":                       "ac",
	"dst net 10.0.0.0/8":             "bc",
	"src and dst net 10":             "c",
	"dst or src port 443":            "bd",
	"port 0":                         "",
	"tcp port 80 or 443":             "ab",
	"dst port (80 or 443)":           "ad",
	"host 10.1.0.1 and not 10.1.0.2": "a",
	"udp or tcp and port 443":        "bd", // from left to right
	"udp or (tcp and port 443)":      "bcd",
	"inbound && ifindex 3":           "cd",
	"outbound":                       "be",
}

func TestExpressionsChooseAsTcpdumpDoes(t *testing.T) {
	for text, want := range matches {
		f, err := Parse(text)
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		got := ""
		for i := range packets {
			if keep, _ := f.Match(&packets[i]); keep {
				got += string(rune('a' + i))
			}
		}
		if got != want {
			t.Errorf("%s keeps %q, want %q", text, got, want)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"vlan 7":                    `"vlan" is not understood`,
		"tcp portrange 1-9":         `"portrange" is not understood`,
		"host example.org":          `"example.org" is not understood`,
		"port 65536":                `"65536" stands where a port's number should`,
		"host 10.0.0.256":           `"10.0.0.256" stands where an IP address should`,
		"host 10.0.0.0/8":           "write net 10.0.0.0/8",
		"net 10.1.0.0/8":            "write 10.0.0.0/8",
		"tcp host 10.0.0.1":         "only port can follow tcp",
		"tcp udp":                   `"udp" stands where "and" or "or" should`,
		"(tcp":                      `ends where ")" should follow`,
		"tcp and":                   "ends where a test",
		"80":                        `"80" stands where a test`,
		strings.Repeat("(", 20_000): "limit of 10000 words",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %q", text, err, want)
		}
	}
}

// FuzzParse holds that negating an expression keeps just the other packets.
func FuzzParse(f *testing.F) {
	for text := range matches {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		plain, err := Parse(text)
		if err != nil || len(text) > maxTokens/2 {
			return
		}
		negated, err := Parse("not (" + text + ")")
		if err != nil {
			t.Fatal(err)
		}
		for i := range packets {
			if plain.test(&packets[i]) == negated.test(&packets[i]) {
				t.Errorf("packet %d", i)
			}
		}
	})
}
