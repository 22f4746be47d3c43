package filter

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/gopacket/gopacket/layers"

	"github.com/pktq/pktq/internal/input/trace/capture"
)

const maxTokens = 10_000 // which bounds the depth of recursion

var (
	token    = regexp.MustCompile(`&&|\|\||[()!&|]|[^\s()!&|]+`)
	symbols  = map[string]string{"&&": "and", "||": "or", "!": "not"}
	words    = []string{"host", "net", "port", "src", "dst", "tcp", "udp", "inbound", "outbound", "ifindex", "and", "or", "not"}
	networks = regexp.MustCompile(`^\d+(\.\d+){0,3}$`)
)

// qualifiers say what a value is. A bare value takes those before it, as the 443 of "tcp port 80 or 443" does.
type qualifiers struct{ protocol, side, kind string }

type parser struct {
	Filter
	tokens []string
	last   qualifiers
}

// Parse reads an expression. As in tcpdump, "not" binds tightest, and "and" and "or" apply from left to right.
func Parse(text string) (*Filter, error) {
	p := &parser{tokens: token.FindAllString(text, maxTokens+1)}
	if len(p.tokens) > maxTokens {
		return nil, fmt.Errorf("filter: it has more than the limit of %d words", maxTokens)
	}
	for i, t := range p.tokens {
		if word, ok := symbols[t]; ok {
			p.tokens[i] = word
		}
	}
	var err error
	if p.test, err = p.expression(); err == nil && len(p.tokens) > 0 {
		err = p.unexpected(`"and" or "or"`)
	}
	if err != nil {
		return nil, fmt.Errorf("filter: %w", err)
	}
	return &p.Filter, nil
}

// accept takes the next token if it is one of the choices, and otherwise returns "".
func (p *parser) accept(choices ...string) string {
	if len(p.tokens) == 0 || !slices.Contains(choices, p.tokens[0]) {
		return ""
	}
	taken := p.tokens[0]
	p.tokens = p.tokens[1:]
	return taken
}

func isWord(t string) bool { return slices.Contains(words, t) || t == "(" || t == ")" }

func isValue(t string) bool { return t[0] >= '0' && t[0] <= '9' || strings.Contains(t, ":") }

func (p *parser) unexpected(wanted string) error {
	switch {
	case len(p.tokens) == 0:
		return fmt.Errorf("it ends where %s should follow", wanted)
	case isWord(p.tokens[0]) || isValue(p.tokens[0]):
		return fmt.Errorf("%.60q stands where %s should", p.tokens[0], wanted)
	}
	return fmt.Errorf("%.60q is not understood; the words are %s, with brackets and with addresses and ports as numbers. For more, run tcpdump -r IN -w OUT first",
		p.tokens[0], strings.Join(words, ", "))
}

func (p *parser) expression() (test, error) {
	left, err := p.term()
	for err == nil {
		join := map[string]func(a, b test) test{"and": both, "or": either}[p.accept("and", "or")]
		if join == nil {
			break
		}
		var right test
		right, err = p.term()
		left = join(left, right)
	}
	return left, err
}

func (p *parser) term() (test, error) {
	switch word := p.accept("not", "(", "inbound", "outbound", "ifindex"); word {
	case "not":
		inner, err := p.term()
		return not(inner), err
	case "(":
		before := p.last
		inner, err := p.expression()
		if p.last = before; err == nil && p.accept(")") == "" {
			err = p.unexpected(`")"`)
		}
		return inner, err
	case "inbound", "outbound":
		p.needsDirection, p.last = true, qualifiers{}
		return hasDirection(map[string]capture.Direction{"inbound": capture.Inbound, "outbound": capture.Outbound}[word]), nil
	case "ifindex":
		p.needsInterface, p.last = true, qualifiers{}
		index, err := p.number("an interface's number", 31)
		return hasInterface(index), err
	}
	p.needsHeaders = true
	q := qualifiers{protocol: p.accept("tcp", "udp"), side: p.side(), kind: p.accept("host", "net", "port")}
	switch {
	case q == qualifiers{} && (p.last == q || len(p.tokens) == 0 || !isValue(p.tokens[0])):
		return nil, p.unexpected("a test such as host 192.0.2.1 or port 53")
	case q == qualifiers{}:
		return p.value(p.last)
	case q == qualifiers{protocol: q.protocol}:
		p.last = qualifiers{}
		return q.protocolTest(), nil
	case q.protocol != "" && q.kind != "port":
		return nil, fmt.Errorf(`only port can follow %s; write "%[1]s and" before a host or a net`, q.protocol)
	}
	p.last = q
	if len(p.tokens) > 0 && (p.tokens[0] == "(" || p.tokens[0] == "not") { // port (80 or 443)
		return p.term()
	}
	return p.value(q)
}

func (q qualifiers) protocolTest() test {
	return hasProtocol(map[string]layers.IPProtocol{"tcp": layers.IPProtocolTCP, "udp": layers.IPProtocolUDP}[q.protocol])
}

// side reads "src" or "dst", or the two joined, for which it returns the word that joins them.
func (p *parser) side() string {
	side := p.accept("src", "dst")
	if side != "" && len(p.tokens) > 1 && p.tokens[1] == map[string]string{"src": "dst", "dst": "src"}[side] {
		if join := p.accept("and", "or"); join != "" {
			p.accept("src", "dst")
			return join
		}
	}
	return side
}

func (p *parser) value(q qualifiers) (test, error) {
	var source, destination test
	if q.kind == "port" {
		port, err := p.number("a port's number", 16)
		if err != nil {
			return nil, err
		}
		p.needsPorts = true
		source, destination = hasPort(uint16(port))
	} else {
		network, err := p.network(q.kind == "net")
		if err != nil {
			return nil, err
		}
		source, destination = inNetwork(network)
	}
	chosen := either(source, destination)
	switch q.side {
	case "src":
		chosen = source
	case "dst":
		chosen = destination
	case "and":
		chosen = both(source, destination)
	}
	if q.protocol != "" {
		chosen = both(q.protocolTest(), chosen)
	}
	return chosen, nil
}

func (p *parser) number(wanted string, bits int) (int, error) {
	if len(p.tokens) > 0 {
		if n, err := strconv.ParseUint(p.tokens[0], 0, bits); err == nil {
			p.tokens = p.tokens[1:]
			return int(n), nil
		}
	}
	return 0, p.unexpected(wanted)
}

// network reads an address. A net may also be 10.1.0.0/16, or 10.1 for the same.
func (p *parser) network(isNet bool) (netip.Prefix, error) {
	wanted := map[bool]string{false: "an IP address", true: "a net such as 192.0.2.0/24"}[isNet]
	if len(p.tokens) == 0 {
		return netip.Prefix{}, p.unexpected(wanted)
	}
	text, length, hasLength := strings.Cut(p.tokens[0], "/")
	if hasLength && !isNet {
		return netip.Prefix{}, errors.New("a host has no prefix length; write net " + p.tokens[0])
	}
	if parts := strings.Count(text, ".") + 1; isNet && networks.MatchString(text) {
		if text += strings.Repeat(".0", 4-parts); !hasLength {
			length, hasLength = strconv.Itoa(8*parts), true
		}
	}
	if address, err := netip.ParseAddr(text); err == nil && !hasLength {
		length = strconv.Itoa(address.BitLen())
	}
	network, err := netip.ParsePrefix(text + "/" + length)
	switch {
	case err != nil:
		return network, p.unexpected(wanted)
	case network != network.Masked():
		return network, fmt.Errorf("net %s has bits set beyond its prefix; write %s", p.tokens[0], network.Masked())
	}
	p.tokens = p.tokens[1:]
	return network, nil
}
