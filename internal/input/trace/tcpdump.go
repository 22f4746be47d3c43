package trace

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/input/table"
)

const tcpdumpTime = `(?:\d{4}-\d\d-\d\d )?-?\d\d:\d\d:\d\d\.\d{6,9}|\d+\.\d{6,9}`

var (
	// tcpdumpPacket is the start of a line that only tcpdump writes: the time, perhaps after a packet's
	// number, then perhaps an interface and a direction, then a protocol or the link's addresses.
	tcpdumpPacket = regexp.MustCompile(`(?m)^ *(\d+ +)?(?:` + tcpdumpTime + `) +(?:\S+ +)?(?:(?:In|Out|B|M|P) +)?` +
		`(?:IP6? (?:\(|\S+ > )|ARP, |ifindex \d|[\da-f:]{17} (?:\(oui [^)]*\) )?(?:> |ethertype ))`)
	tcpdumpStamp   = regexp.MustCompile(`^(?:` + tcpdumpTime + `)$`)
	tcpdumpDropped = regexp.MustCompile(`^(\d+) packets? dropped by (?:kernel|interface)`)
	// tcpdumpUnstamped is a packet's line under -t.
	tcpdumpUnstamped = regexp.MustCompile(`(?m)^IP6? (?:\(|\S+ > )`)
)

// tcpdumpText keeps the time of each packet, and drops the lines that -v, -x, -X and -A add below it.
type tcpdumpText struct {
	*loader
	found, unstamped, numbered bool
}

func (t *tcpdumpText) dialect(start string, _ *table.Reader) func(string) string {
	first := tcpdumpPacket.FindStringSubmatch(start)
	if first == nil {
		t.unstamped = tcpdumpUnstamped.MatchString(start)
		return nil
	}
	t.found, t.numbered = true, first[1] != ""
	return t.rewrite
}

func (t *tcpdumpText) rewrite(line string) string {
	t.noteLength(line)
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
		clock, _, _ := strings.Cut(rest, " ")
		stamp += " " + clock
	}
	if !more || !tcpdumpStamp.MatchString(stamp) {
		return ""
	}
	return stamp
}

// noteLength passes the payload of a TCP packet to the check for offload.
func (t *tcpdumpText) noteLength(line string) {
	if _, tcp, isTCP := strings.Cut(line, ": Flags ["); isTCP && !strings.Contains(line, "127.0.0.1.") && !strings.Contains(line, "localhost.") {
		_, length, _ := strings.Cut(tcp, ", length ")
		length, _, _ = strings.Cut(length, ":")
		if payload, err := strconv.Atoi(length); err == nil {
			t.offload.addPayload(payload)
		}
	}
}
