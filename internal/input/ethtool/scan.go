package ethtool

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/input/driver"
	"github.com/pktq/pktq/internal/input/textfile"
)

// section is the output of one query.
type section struct {
	query   Query
	device  string // empty if nothing names it
	host    string // in the prompt, if any
	place   string // "file:line"
	changes bool   // it is the command that sets what the query shows
	headed  bool   // ethtool's own heading was seen
	queues  string // in the heading of -x
	lines   []line
	refusal string
}

// line is "label: value" with the label in lower case, or else a value alone.
type line struct{ place, label, value string }

var (
	terminalCodes = regexp.MustCompile(`\x1b\[[0-9;?]*[ -/]*[@-~]|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)`)
	command       = regexp.MustCompile("(?:^|[ /`$#%>])ethtool +(?:(?:--json|-j|--debug +\\S+) +)*(-\\S+)?(?: *([^ `;|>]+))?")
	prompt        = regexp.MustCompile(`^(?:\(\S+\) )?(?:\[[^\]]*\]|\S*)[$#%](?: |$)`)
	promptHost    = regexp.MustCompile(`^\W*(?:\S+\) )?\[?[\w.-]+@([\w.-]+)`)
	prefixed      = regexp.MustCompile(`(?i)^(.+?) ?(?:coalesce|ring|channel) parameters for \S+:`)
	heading       = regexp.MustCompile(`(?i)^([a-z][a-z -]*?) for (\S+?)(?: with (\S+) rx ring\(s\))? ?:$|^nic statistics:$`)
	failure       = regexp.MustCompile(`(?i)^(?:netlink error|cannot get[^:]*): *(.+)`)
)

var headings = map[string]Query{
	"coalesce parameters": ShowCoalesce, "ring parameters": ShowRing, "channel parameters": ShowChannels, "rx flow hash indirection table": ShowRSS,
}

// landmarks are labels that stand once in a query's output.
var landmarks = map[string]Query{"rx-usecs": ShowCoalesce, "current hardware settings": ShowRing, "rss hash key": ShowRSS}

// holds reports whether the section can take a landmark of a query. -g and -l share theirs.
func (s *section) holds(query Query) bool {
	if query == ShowRSS {
		return s.query == query && s.headed
	}
	return !s.changes && (s.query == query || query == ShowRing && s.query == ShowChannels)
}

// options has, for each query, the spellings that show it and those that change it.
var options = map[Query]struct{ show, change []string }{
	ShowDriver:   {[]string{"-i", "--driver"}, nil},
	ShowCoalesce: {[]string{"-c", "--show-coalesce"}, []string{"-C", "--coalesce"}},
	ShowRing:     {[]string{"-g", "--show-ring"}, []string{"-G", "--set-ring"}},
	ShowChannels: {[]string{"-l", "--show-channels"}, []string{"-L", "--set-channels"}},
	ShowRSS:      {[]string{"-x", "--show-rxfh", "--show-rxfh-indir"}, []string{"-X", "--rxfh", "--set-rxfh-indir"}},
}

// Read adds the output in a file, which messages call by that name.
func (o *Output) Read(r io.Reader, file string) error {
	const most = 16 << 20
	data, err := io.ReadAll(io.LimitReader(textfile.Decode(r), most+1))
	switch {
	case err != nil:
		return fmt.Errorf("%s: %w", file, err)
	case len(data) > most:
		return fmt.Errorf("%s: it is over %d MiB, far more than ethtool prints", file, most>>20)
	case strings.Contains(string(data), `"ifname"`):
		return fmt.Errorf("%s: %w", file, errors.New("it holds JSON; save ethtool's output without --json"))
	}
	current := &section{}
	for i, text := range strings.Split(string(data), "\n") {
		text = strings.Join(strings.Fields(terminalCodes.ReplaceAllString(text, "")), " ")
		if text = strings.TrimLeft(text, "> "); text != "" { // as quoted in a mail
			current = o.scan(current, text, fmt.Sprint(file, ":", i+1))
		}
	}
	return nil
}

// scan takes one line, and returns the section that the next belongs to. One with no query is passed over.
func (o *Output) scan(current *section, text, place string) *section {
	if match := command.FindStringSubmatch(text); match != nil && (match[1] != "" || prompt.MatchString(text)) {
		s := commandSection(match[1], match[2])
		if host := promptHost.FindStringSubmatch(text); host != nil && !strings.Contains(text, "ssh ") {
			s.host = host[1]
		}
		return o.open(s, place)
	}
	if match := heading.FindStringSubmatch(text); match != nil {
		return o.open(&section{query: headings[strings.ToLower(match[1])], device: match[2], headed: true, queues: match[3]}, place)
	}
	if match := prefixed.FindStringSubmatch(text); match != nil {
		o.unused = append(o.unused, fmt.Sprintf("%s: %.40q stands before ethtool's heading, so that output is passed over; paste it with its own lines, and nothing before them", place, match[1]))
		return &section{}
	}
	if prompt.MatchString(text) {
		return &section{}
	}
	if match := failure.FindStringSubmatch(text); match != nil {
		// Without netlink, ethtool prints its heading and then fails.
		if query := failedQuery(text); current.query == "" || len(current.lines) > 0 && query != current.query {
			current = o.open(&section{query: query}, place)
		}
		current.refusal = match[1]
		return current
	}
	label, value, labelled := strings.Cut(text, ":")
	l := line{place, strings.ToLower(strings.TrimSpace(label)), strings.TrimSpace(value)}
	if !labelled || hexBytes.MatchString(text) {
		l.label, l.value = "", text
	}
	// -i prints no heading.
	if l.label == "driver" && l.value != "" && !strings.Contains(l.value, " ") && (current.query != ShowDriver || current.hasContent()) {
		current = o.open(&section{query: ShowDriver}, place)
	}
	if query, telling := landmarks[l.label]; telling && !current.holds(query) {
		o.unused = append(o.unused, fmt.Sprintf("%s: %q has no heading of ethtool's above it, so that output is passed over; paste it whole", place, label))
	}
	if current.query != "" {
		current.lines = append(current.lines, l)
	}
	return current
}

func (o *Output) open(s *section, place string) *section {
	if s.place = place; s.query != "" {
		o.sections = append(o.sections, s)
	}
	return s
}

// commandSection names the device only if the command does so plainly, and not by a variable.
func commandSection(option, device string) *section {
	s := &section{}
	if device = strings.Trim(device, `"'`); driver.CheckDevice(device) == nil {
		s.device = device
	}
	for query, spellings := range options {
		if changes := slices.Contains(spellings.change, option); changes || slices.Contains(spellings.show, option) {
			s.query, s.changes = query, changes
		}
	}
	return s
}

// failedQuery tells by its words what an error of ethtool's is about.
func failedQuery(text string) Query {
	for _, hint := range []struct {
		words string
		query Query
	}{{"coalesce", ShowCoalesce}, {"ring settings", ShowRing}, {"channel", ShowChannels}, {"rx ", ShowRSS}, {"driver", ShowDriver}} {
		if strings.Contains(strings.ToLower(text), hint.words) {
			return hint.query
		}
	}
	return unnamedQuery
}

// unnamedQuery is that of an error which does not say what was asked.
const unnamedQuery Query = "?"

// isMention is true of a line such as "Driver: mlx5" in a ticket's own words, with nothing else of `ethtool -i`.
func (s *section) isMention() bool {
	return s.query == ShowDriver && s.device == "" && !s.has("version") && !s.has("bus-info")
}

// hasContent tells output from a command that printed nothing of use, or whose output has a heading of its own.
func (s *section) hasContent() bool {
	telling := map[Query][]string{ShowDriver: {"driver"}, ShowCoalesce: {"rx-usecs", "adaptive rx"}, ShowRing: {"rx"}, ShowChannels: {"combined"}}
	if s.changes || s.query == ShowRSS {
		return s.headed
	}
	return slices.ContainsFunc(telling[s.query], s.has) || s.headed && s.refusal == ""
}
