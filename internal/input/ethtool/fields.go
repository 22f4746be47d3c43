package ethtool

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// field reads a label's value. The label may recur, as it does for each queue, but not with another value.
func field[T ~int](s *section, label string, parse func(line) (T, error)) (T, error) {
	found, place := T(Unknown), ""
	for _, l := range s.lines {
		if l.label != label {
			continue
		}
		value, err := parse(l)
		if err != nil {
			return 0, err
		}
		if place != "" && value != found {
			return 0, fmt.Errorf("%s: %s differs from that at %s, with no heading between them; keep the output for one device and queue", l.place, label, place)
		}
		found, place = value, l.place
	}
	return found, nil
}

// firstWord leaves out what someone has written beside a value, and the TX half of a line.
func (l line) firstWord() string {
	word, _, _ := strings.Cut(strings.ToLower(l.value), " ")
	return word
}

func (l line) number() (int, error) {
	if l.firstWord() == "n/a" {
		return Unknown, nil
	}
	n, err := strconv.ParseUint(l.firstWord(), 10, 30)
	if err != nil {
		return 0, fmt.Errorf("%s: %s must be a whole number or n/a, not %.40q", l.place, l.label, l.value)
	}
	return int(n), nil
}

func (l line) onOrOff() (Switch, error) {
	if value, ok := (map[string]Switch{"on": On, "off": Off, "n/a": Unknown})[l.firstWord()]; ok {
		return value, nil
	}
	return 0, fmt.Errorf("%s: %s must be on, off or n/a, not %.40q", l.place, l.label, l.value)
}

func (s *section) driver() *Driver {
	var d Driver
	for _, l := range s.lines {
		switch l.label {
		case "driver":
			d.Name = l.firstWord()
		case "bus-info":
			d.Bus = cmp.Or(d.Bus, l.firstWord())
		}
	}
	return &d
}

func (s *section) coalesce() (*Coalesce, error) {
	if !s.has("rx-usecs") {
		return nil, s.cutShort("rx-usecs")
	}
	adaptive, badAdaptive := field(s, "adaptive rx", line.onOrOff)
	cqe, badCQE := field(s, "cqe mode rx", line.onOrOff)
	usecs, badUsecs := field(s, "rx-usecs", line.number)
	frames, badFrames := field(s, "rx-frames", line.number)
	partial := !s.has("rx-frames") || !s.has("adaptive rx")
	return &Coalesce{Adaptive: adaptive, CQEMode: cqe, Usecs: usecs, Frames: frames, Partial: partial}, cmp.Or(badAdaptive, badCQE, badUsecs, badFrames)
}

func (s *section) has(label string) bool {
	return slices.ContainsFunc(s.lines, func(l line) bool { return l.label == label })
}

func (s *section) cutShort(lacking string) error {
	return fmt.Errorf("%s: the output of `ethtool %s` lacks %s; paste the whole of it", s.place, s.query, lacking)
}

// count adds up some labels under each of the two headings.
func (s *section) count(labels ...string) (*Count, error) {
	const most, current = "pre-set maximums", "current hardware settings"
	sums, seen, under := map[string]int{}, map[[2]string]bool{}, ""
	for _, l := range s.lines {
		switch {
		case l.label == most || l.label == current:
			if under = l.label; seen[[2]string{under, labels[0]}] {
				return nil, fmt.Errorf("%s: %q comes a second time, with no heading that names the device; paste each output whole", l.place, under)
			}
		case slices.Contains(labels, l.label) && !seen[[2]string{under, l.label}]:
			n, err := l.number()
			if err != nil {
				return nil, err
			}
			sums[under], seen[[2]string{under, l.label}] = sums[under]+max(n, 0), true
		}
	}
	if last := labels[len(labels)-1]; !seen[[2]string{current, last}] {
		return nil, s.cutShort(fmt.Sprintf("%q under \"Current hardware settings\"", strings.ToUpper(last)))
	}
	// Without netlink, ethtool prints 0 for n/a.
	return &Count{Current: cmp.Or(sums[current], Unknown), Most: cmp.Or(sums[most], Unknown)}, nil
}

// hexBytes is a key, or a piece of one that a window has wrapped.
var hexBytes = regexp.MustCompile(`(?i)^[0-9a-f]{0,2}(?::[0-9a-f]{2})+:?[0-9a-f]?$`)

var hashFunction = regexp.MustCompile(`^(?:toeplitz|xor|crc32|symmetric\S*)$`)

func (s *section) rss() (*RSS, error) {
	queues, err := line{s.place, "the number of rings", s.queues}.number()
	if err != nil {
		return nil, err
	}
	r := &RSS{Queues: queues}
	var key string
	var pastTable bool
	for _, l := range s.lines {
		index, notRow := strconv.Atoi(l.label)
		switch {
		case l.label == "rss hash key":
			pastTable, key = true, l.value
		case pastTable && l.label == "" && strings.Trim(strings.ToLower(l.value), "0123456789abcdef:") == "":
			key += l.value
		case notRow == nil && !pastTable:
			if err := r.addRow(index, l); err != nil {
				return nil, err
			}
		case l.firstWord() == "on" && hashFunction.MatchString(l.label):
			r.Functions = append(r.Functions, l.label)
		}
	}
	// With no key below it, a short table has most likely been through `head`.
	const usual = 128
	if size := len(r.Table); r.TableCut || size%8 != 0 || !pastTable && size > 0 && (size < usual || size&(size-1) != 0) {
		r.Table, r.TableCut = nil, true
	}
	if r.Key, err = hex.DecodeString(strings.ReplaceAll(key, ":", "")); err != nil || key == "" {
		r.Key = nil // "Operation not supported", or blanked out
	}
	return r, nil
}

func (r *RSS) addRow(index int, l line) error {
	r.TableCut = r.TableCut || index != len(r.Table)
	for word := range strings.FieldsSeq(l.value) {
		queue, err := strconv.Atoi(word)
		switch {
		case err != nil:
			r.TableCut = true
		case queue < 0 || queue >= r.Queues:
			return fmt.Errorf("%s: the table names queue %d, and its heading says that there are %d", l.place, queue, r.Queues)
		}
		r.Table = append(r.Table, queue)
	}
	return nil
}
