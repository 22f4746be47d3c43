package trace

import (
	"net/netip"
	"regexp"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/input/table"
)

const tcpdumpTime = `(?:\d{4}-\d\d-\d\d )?-?\d\d:\d\d:\d\d\.\d{6,9}|-?\d+\.\d{6,9}`

var (
	// tcpdumpPacket is the start of a line that only tcpdump writes: the time, perhaps after a packet's
	// number, then perhaps an interface and a direction, then a protocol or the link's addresses.
	tcpdumpPacket = regexp.MustCompile(`(?m)^ *(\d+ +)?(?:` + tcpdumpTime + `) +(?:\S+ +)?(?:(?:In|Out|B|M|P) +)?` +
		`(?:IP6? (?:\(|\S+ > )|ARP, |ifindex \d|[\da-f:]{17} (?:\(oui [^)]*\) )?(?:> |ethertype ))`)
	// tsharkPacket is the same of tshark: a number, the time, and two addresses with an arrow between them.
	tsharkPacket   = regexp.MustCompile(`(?m)^ *(\d+ +)(?:` + tcpdumpTime + `) +\S+ +(?:→|->) `)
	tcpdumpStamp   = regexp.MustCompile(`^(?:` + tcpdumpTime + `)$`)
	tcpdumpGarbled = regexp.MustCompile(`\d[.,]\d{6,9} IP6? (?:\(|\S+ > )`)
	tcpdumpDropped = regexp.MustCompile(`^(\d+) packets? dropped by (?:kernel|interface)`)
	// tcpdumpUnstamped is a packet's line under -t.
	tcpdumpUnstamped = regexp.MustCompile(`(?m)^IP6? (?:\(|\S+ > )`)
)

// tcpdumpText keeps the time of each packet that tcpdump or tshark has printed, and drops the lines that -v, -x, -X and -A add below it.
type tcpdumpText struct {
	*loader
	found, unstamped, numbered bool
	lines                      int64
}

func (t *tcpdumpText) dialect(start string, _ *table.Reader) func(string) string {
	first := tcpdumpPacket.FindStringSubmatch(start)
	if first == nil {
		first = tsharkPacket.FindStringSubmatch(start)
	}
	if first == nil {
		t.unstamped = tcpdumpUnstamped.MatchString(start)
		return nil
	}
	t.found, t.numbered = true, first[1] != ""
	return t.rewrite
}

func (t *tcpdumpText) rewrite(line string) string {
	t.checkOffload(line)
	rest := strings.TrimLeft(line, " ")
	if dropped := tcpdumpDropped.FindStringSubmatch(line); dropped != nil {
		n, _ := strconv.ParseUint(dropped[1], 10, 63)
		t.dropped += n
		return ""
	}
	if t.numbered {
		_, rest, _ = strings.Cut(rest, " ")
		rest = strings.TrimLeft(rest, " ")
	}
	stamp, rest, more := strings.Cut(rest, " ")
	if len(stamp) == len("2024-03-31") && stamp[4] == '-' {
		var clock string
		clock, rest, _ = strings.Cut(rest, " ")
		stamp += " " + clock
	}
	switch {
	case more && tcpdumpStamp.MatchString(stamp):
		t.checkDuplicates(rest)
		return stamp
	case strings.Contains(line, " IP") && tcpdumpGarbled.MatchString(line):
		return line // to be refused
	}
	return ""
}

// checkOffload passes on the payload of a TCP packet, and the largest that a SYN allows.
func (t *tcpdumpText) checkOffload(line string) {
	hosts, tcp, isTCP := strings.Cut(line, ": Flags [")
	_, destination, _ := strings.Cut(hosts[max(strings.LastIndex(hosts, " > "), 0):], " > ")
	if !isTCP || strings.HasPrefix(destination, "127.") || strings.HasPrefix(destination, "::1.") || strings.HasPrefix(destination, "localhost") {
		return
	}
	if size, ok := numberAfter(tcp, "[mss "); ok {
		source := strings.TrimSuffix(hosts, " > "+destination)
		t.offload.announce(hostOf(source[strings.LastIndexByte(source, ' ')+1:]), size)
	} else if payload, ok := numberAfter(tcp, ", length "); ok {
		t.offload.addPayload(hostOf(destination), payload)
	}
}

func numberAfter(text, label string) (int, bool) {
	_, rest, _ := strings.Cut(text, label)
	n, err := strconv.Atoi(rest[:len(rest)-len(strings.TrimLeft(rest, "0123456789"))])
	return n, err == nil
}

// hostOf takes 192.0.2.1.80. It gives the zero address for a name.
func hostOf(end string) netip.Addr {
	host, _ := netip.ParseAddr(end[:max(strings.LastIndexByte(end, '.'), 0)])
	return host
}

// checkDuplicates takes what follows the time. Under -i any that is the interface, the direction and the packet.
func (t *tcpdumpText) checkDuplicates(text string) {
	const linesApart = 100 // at most, for the same packet
	where, packet, _ := strings.Cut(text, " IP")
	if fields := strings.Fields(where); len(fields) == 2 {
		t.lines++
		t.duplicates.inText = true
		t.duplicates.see(sighting{
			packet: mixBytes(0, []byte(packet)), time: t.lines * crossingTime / linesApart, place: place{device: int(mixBytes(0, []byte(where)))}, copies: -1,
		})
	}
}
