package trace

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// notesMatch is true if the one note matches the pattern, or if there is neither.
func notesMatch(c Capture, pattern string) bool {
	if pattern == "" {
		return c.Notes == nil
	}
	return len(c.Notes) == 1 && regexp.MustCompile(pattern).MatchString(c.Notes[0])
}

// stretch is the packets from one number up to another of a capture in which they are 100 µs apart.
func stretch(from, to int) []byte {
	return pcapOf(1, 64, from, framesOf(to-from, func(i int) []byte { return ethernet(datagram(from+i), 0x800) })...)
}

func TestSeveralFilesAreOneCapture(t *testing.T) {
	ng := slices.Concat(little.section(), little.device(1, 6, epoch), little.packet(0, 2000), little.packet(0, 2100))
	for name, c := range map[string]struct {
		files    [][]byte
		packets  int
		duration float64
		note     string
	}{
		"in any order":         {[][]byte{stretch(20, 30), stretch(0, 10), gzipped(stretch(10, 20))}, 30, 2.9e-3, ""},
		"joined by cat":        {[][]byte{slices.Concat(stretch(0, 20), ng, stretch(22, 22), stretch(22, 30))}, 30, 2.9e-3, ""},
		"just opened":          {[][]byte{stretch(0, 10), stretch(0, 0)}, 10, 0.9e-3, ""},
		"not yet written":      {[][]byte{stretch(0, 10), nil}, 10, 0.9e-3, "file2: the file is empty"},
		"zeros at the end":     {[][]byte{append(stretch(0, 10), make([]byte, 64)...)}, 10, 0.9e-3, "cut off; using the 10"},
		"one is missing":       {[][]byte{stretch(20, 30), stretch(0, 10)}, 20, 2.9e-3, "no packet comes in the 1.1ms between file2 and file1"},
		"an overlap":           {[][]byte{stretch(0, 30), stretch(10, 15)}, 35, 2.9e-3, "5 packets are duplicates.*file1 and file2"},
		"a large overlap":      {[][]byte{stretch(0, 20_000), stretch(10_000, 30_000)}, 40_000, 2.9999, `about (9[5-9]|10[0-4])\d\d packets are duplicates`},
		"two interfaces":       {[][]byte{[]byte("time\n1.0\n1.5\n2.0\n"), []byte("time\n1.25\n1.75\n")}, 5, 1, ""},
		"a table and its copy": {[][]byte{[]byte("time\n1.0\n1.5\n"), gzipped([]byte("time\n1.0\n1.5\n"))}, 4, 0.5, "2 packets are duplicates"},
		"relative times":       {[][]byte{[]byte("time\n0\n0.5\n1\n"), []byte("time\n0\n0.25\n")}, 5, 1, "both start at time 0"},
		"gaps":                 {[][]byte{[]byte("gap\n0.5\n0.25\n"), []byte("gap\n0.125\n0.125\n")}, 6, 1.25, "in the order given"},
	} {
		if got, err := loadFiles(Options{}, c.files...); len(got.Gaps) != c.packets || got.Duration != c.duration || !notesMatch(got, c.note) {
			t.Errorf("%s: got %d packets in %g s, %q, %v", name, len(got.Gaps), got.Duration, got.Notes, err)
		}
	}
	if _, err := loadFiles(Options{}, stretch(0, 5), []byte("gap\n0.5\n0.25\n")); err == nil || !strings.Contains(err.Error(), "gaps and others timestamps") {
		t.Errorf("got %v", err)
	}
}

func TestAPatternNamesEachFileOnce(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "run[1]")
	if err := os.MkdirAll(filepath.Join(dir, "eth0.pcap.d"), 0o700); err != nil {
		t.Fatal(err)
	}
	for name, data := range map[string][]byte{"eth0.pcap": stretch(0, 10), "eth0.pcap10": gzipped(stretch(20, 30)), "eth0.pcap2": stretch(10, 20), "notes": []byte("1\n2\n")} {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
		if Recognize(filepath.Join(dir, name)) != (name != "notes") {
			t.Errorf("%s is taken for what it is not", name)
		}
	}
	if got, err := LoadAll([]string{filepath.Join(dir, "eth0.pcap2"), filepath.Join(dir, "eth0.pcap*")}, Options{}); len(got.Files) != 3 || len(got.Gaps) != 30 || got.Notes != nil {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := LoadAll([]string{filepath.Join(dir, "eth1*")}, Options{}); err == nil || !strings.Contains(err.Error(), "no file matches") {
		t.Errorf("got %v", err)
	}
}
