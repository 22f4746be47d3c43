package trace

import (
	"net/netip"
	"regexp"
	"slices"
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
	tcpdumpUnstamped = regexp.MustCompile(`(?m)^(?:IP6? (?:\(|\S+ > )|[\da-f:]{17} (?:\(oui [^)]*\) )?> )`)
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

// checkOffload passes on the payload of a TCP or UDP packet, and the largest that a SYN allows.
func (t *tcpdumpText) checkOffload(line string) {
	before, rest, _ := strings.Cut(line[max(strings.Index(line, "ethertype "), 0):], " > ")
	destination, what, _ := strings.Cut(rest, ": ")
	if strings.HasPrefix(destination, "127.") || strings.HasPrefix(destination, "::1.") || strings.HasPrefix(destination, "localhost") {
		return
	}
	isTCP := strings.HasPrefix(what, "Flags [")
	if size, ok := numberAfter(what, "[mss "); ok && isTCP {
		t.offload.announce(hostOf(before[strings.LastIndexByte(before, ' ')+1:]), size)
	} else if payload, ok := numberAfter(what, ", length "); ok && isTCP {
		t.offload.addPayload(hostOf(destination), payload)
	} else if payload, ok := numberAfter(what, "tcp "); ok && strings.HasPrefix(what, "tcp ") { // under -q
		t.offload.addPayload(hostOf(destination), payload)
	} else if payload, ok := numberAfter(what, "UDP, length "); ok {
		t.offload.addOther(payload)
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

// checkDuplicates takes what follows the time. Under -i any that is the interface, the direction and the packet; -e
// adds the link's header, and an older capture has no interface.
func (t *tcpdumpText) checkDuplicates(text string) {
	const linesApart = 100 // at most, for the same packet
	where, packet, _ := strings.Cut(text, " IP")
	fields := strings.Fields(where)
	direction := slices.IndexFunc(fields[:min(len(fields), 2)], func(word string) bool { return slices.Contains([]string{"In", "Out", "B", "M", "P"}, word) })
	if direction < 0 || packet == "" {
		return
	}
	if before, after, verbose := strings.Cut(packet, " ttl "); verbose { // which a router lowers
		packet = before + strings.TrimLeft(after, "0123456789")
	}
	if len(fields) > direction+2 && fields[direction+1] == "ifindex" {
		direction += 2
	}
	t.lines++
	t.duplicates.inText = true
	t.duplicates.see(sighting{
		packet: mixBytes(0, []byte(packet)), time: t.lines * crossingTime / linesApart, copies: -1,
		place: place{device: int(mixBytes(0, []byte(strings.Join(fields[:direction+1], " "))))},
	})
}
