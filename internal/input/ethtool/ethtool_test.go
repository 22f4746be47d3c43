package ethtool

import (
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func sample(t testing.TB) string {
	data, err := os.ReadFile("testdata/eth0.txt")
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func read(device string, files ...string) (Device, error) {
	var o Output
	for _, text := range files {
		if err := o.Read(strings.NewReader(text), "f"); err != nil {
			return Device{}, err
		}
	}
	return o.Device(device)
}

func replace(pattern, with string) func(string) string {
	return func(text string) string { return regexp.MustCompile(pattern).ReplaceAllString(text, with) }
}

var withoutCommands = replace(`(?m)^root@.*\n`, "")

func TestPastedInAnyWay(t *testing.T) {
	clean, err := read("", sample(t))
	if err != nil || clean.Name != "eth0" || *clean.Driver != (Driver{"ixgbe", "0000:03:00.0"}) || *clean.Coalesce != (Coalesce{Unknown, Unknown, 20, Unknown, false}) ||
		*clean.Ring != (Count{1024, 4096}) || *clean.Queues != (Count{2, 16}) || len(clean.RSS.Key) != 40 || clean.RSS.Key[0] != 0x78 ||
		!slices.Equal(clean.RSS.Table, slices.Repeat([]int{0, 1}, 64)) || !slices.Equal(clean.RSS.Functions, []string{"toeplitz"}) {
		t.Fatalf("got %+v, %v", clean, err)
	}
	for name, change := range map[string]func(string) string{
		"no commands":       withoutCommands,
		"CRLF":              replace(`\n`, "\r\n"),
		"double spaced":     replace(`\n`, "\n\n"),
		"spaces":            replace(`\t+`, "   "),
		"no-break spaces":   replace(`[\t ]`, "\u00a0"),
		"quoted in a mail":  replace(`(?m)^`, "> > "),
		"indented":          replace(`(?m)^`, "    "),
		"fenced, with talk": replace(`root@edge1:~# (.*)`, "```\nAnd here is the output of `$1`:\n```"),
		"coloured prompt":   replace(`root@edge1:~#`, "\x1b]0;root@edge1: ~\a\x1b[01;32m[me@edge1 ~]\x1b[00m$$ sudo"),
		"a variable":        replace(`(ethtool -.) eth0`, `$1 "$$DEV"`),
		"traced loop":       replace(`root@edge1:~#`, "+"),
		"long options":      replace(`ethtool -i`, "/usr/sbin/ethtool --driver"),
		"a remark":          replace(`(rx-usecs:\t20)`, "$1   <-- was 1 before"),
		"wrapped key":       replace(`(?m)^(78:9b.{75})`, "$1\n"),
		"zeros for n/a":     replace(`(?m)^([RT]X:\t+)n/a`, "${1}0"),
		"a ticket's words":  func(text string) string { return "Driver: ixgbe\nsee below\n" + text + "Turbo is: on\n" },
		"twice":             func(text string) string { return text + text },
		"other commands": replace(`(root@edge1:~# ethtool -[lx])`,
			"$$ ethtool -a eth0\nPause parameters for eth0:\nRX:\ton\n$$ ethtool -S eth1\nNIC statistics:\n rx: 5\n$$ ip -s link\n RX: bytes\n$1"),
	} {
		if got, err := read("", change(sample(t))); err != nil || !reflect.DeepEqual(got, clean) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
	files := strings.Split(sample(t), "root@edge1:~#")
	slices.Reverse(files)
	if got, err := read("", files...); err != nil || !reflect.DeepEqual(got, clean) {
		t.Errorf("a file each, backwards: got %+v, %v", got, err)
	}
}

func TestTwoDevicesAreNeverMixed(t *testing.T) {
	other := strings.NewReplacer("eth0", "eth1", "ixgbe", "ice", "1024", "2048").Replace(sample(t))
	if _, err := read("", sample(t)+other); err == nil || !strings.Contains(err.Error(), "several devices: eth0, eth1") {
		t.Errorf("got %v", err)
	}
	if d, err := read("eth1", sample(t)+other); err != nil || d.Driver.Name != "ice" || d.Ring.Current != 2048 {
		t.Errorf("got %+v, %v", d, err)
	}
	// Without its command, the output of -i could be either device's.
	if d, err := read("eth1", withoutCommands(sample(t)+other)); err != nil || d.Driver != nil || len(d.Notes) != 2 || d.Ring.Current != 2048 {
		t.Errorf("got %+v, %v", d, err)
	}
}

func TestMistakesNameTheirCause(t *testing.T) {
	text := sample(t)
	for input, want := range map[string]string{
		"":                                       "found no output",
		"rx-usecs: 3\n":                          `f:1: "rx-usecs" has no heading`,
		"[12:00:01] Ring parameters for eth0:\n": `f:1: "[12:00:01]" stands before`,
		strings.Replace(text, "edge1", "edge2", 1): "ran on edge1, and that at f:1 on edge2",
		"model: napi\n":                                            "found no output",
		"a\x00\x01\x02\x00bcd":                                     "binary",
		`[{"ifname": "eth0"}]`:                                     "without --json",
		"netlink error: No such device\n":                          `f:1: ethtool answered "No such device"`,
		strings.Replace(text, "usecs:\t20", "usecs:\t2O", 1):       `f:16: rx-usecs must be a whole number or n/a, not "2O"`,
		strings.Replace(text, "1024", "1,024", 1):                  `not "1,024"`,
		strings.Split(text, "Current hardware")[0]:                 `lacks "RX" under "Current hardware settings"`,
		strings.Split(text, "rx-usecs")[0]:                         "lacks rx-usecs",
		strings.Replace(text, "with 2 RX", "with 1 RX", 1):         "names queue 1, and its heading says that there are 1",
		text + strings.Replace(text, "1024", "512", 1):             "`ethtool -g` differs from that at f:",
		"driver: ice\nbus-info: 1\ndriver: ice\nbus-info: 2\n":     "two devices or two moments",
		"$ ethtool -c eth0\nrx-usecs: 2\nrx-usecs: 4\n":            "f:3: rx-usecs differs from that at f:2",
		"$ ethtool -i eth1\ndriver: ice\n" + withoutCommands(text): "several devices: eth1, eth0",
	} {
		if _, err := read("", input); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWhatADeviceDoesNotShow(t *testing.T) {
	const text = `driver: virtio_net
Cannot get device coalesce settings: Operation not supported
# ethtool -l eth0
netlink error: Operation not supported
# ethtool -g eth0
Ring parameters for eth0:
Cannot get device ring settings: Operation not supported
RX flow hash indirection table for eth0 with 4 RX ring(s):
Operation not supported
RSS hash key:
Operation not supported
RSS hash function:
Operation not supported
`
	d, err := read("", text)
	if err != nil || d.Coalesce != nil || d.Ring != nil || d.Queues != nil || len(d.Refused) != 3 || !reflect.DeepEqual(*d.RSS, RSS{Queues: 4}) {
		t.Errorf("got %+v, %v", d, err)
	}
	d, err = read("", replace(`(?m)^ +(16|24): .*`, "...")(sample(t))+"# ethtool -G eth0 rx 512\n")
	if err != nil || d.RSS.Table != nil || !d.RSS.TableCut || len(d.Notes) != 1 || !strings.Contains(d.Notes[0], "may have changed") {
		t.Errorf("got %+v, %v", d, err)
	}
	if d, err = read("", replace(`(?s) +32: .*`, "")(sample(t))); err != nil || !d.RSS.TableCut {
		t.Errorf("four rows pass for the table: got %+v, %v", d, err)
	}
}

func FuzzRead(f *testing.F) {
	for _, part := range strings.SplitAfter(sample(f), "root@edge1:~#") {
		f.Add(part)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, err := read("", text)
		if err != nil {
			return
		}
		if d.RSS != nil && slices.ContainsFunc(d.RSS.Table, func(queue int) bool { return queue < 0 || queue >= d.RSS.Queues }) {
			t.Errorf("the table %v is not for %d queues", d.RSS.Table, d.RSS.Queues)
		}
		again, err := read("", text, text)
		if d.Notes, again.Notes = nil, nil; err != nil || !reflect.DeepEqual(d, again) {
			t.Errorf("once: %+v; twice: %+v, %v", d, again, err)
		}
	})
}
