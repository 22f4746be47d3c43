package main

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/pktq/pktq/model/dist"
)

var (
	fencedBlock = regexp.MustCompile("(?ms)^( *)```(sh|yaml|csv)\n(.*?)^ *```")
	namedFile   = regexp.MustCompile(`\A# (\S+\.(?:yaml|csv))\n`)
	localLink   = regexp.MustCompile(`\]\(([^)#:]+)(#[^)]*)?\)`)
)

func manual(t *testing.T) map[string]string {
	paths, _ := filepath.Glob("../../docs/*.md")
	pages := map[string]string{}
	for _, path := range append(paths, "../../README.md", "../../results/README.md") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		pages[path] = string(text)
	}
	return pages
}

// TestManual runs each page's pktq commands in order, in a folder of its own. A YAML or CSV block that begins with
// a file name in a comment is saved under that name.
func TestManual(t *testing.T) {
	if testing.Short() {
		t.Skip("takes half a minute")
	}
	for path, page := range manual(t) {
		t.Run(strings.TrimPrefix(path, "../../"), func(t *testing.T) {
			t.Parallel()
			dir := readersFolder(t)
			for _, block := range fencedBlock.FindAllStringSubmatch(page, -1) {
				language, text := block[2], strings.ReplaceAll("\n"+block[3], "\n"+block[1], "\n")[1:]
				if name := namedFile.FindStringSubmatch(text); name != nil {
					save(t, dir, name[1], []byte(text))
				}
				for line := range strings.Lines(strings.ReplaceAll(text, "\\\n", "")) {
					if language != "sh" || !strings.HasPrefix(line, "pktq ") {
						continue
					}
					command := exec.CommandContext(t.Context(), "sh", "-c", line)
					command.Dir = dir
					if out, err := command.CombinedOutput(); err != nil {
						t.Errorf("%s%v\n%s", line, err, out)
					}
				}
			}
		})
	}
}

func TestManualLinksLeadSomewhere(t *testing.T) {
	for path, page := range manual(t) {
		for _, link := range localLink.FindAllStringSubmatch(page, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(path), link[1])); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}

// readersFolder holds what the manual takes its reader to have: a capture, a throughput test and ethtool's output.
func readersFolder(t *testing.T) string {
	dir := t.TempDir()
	save(t, dir, "measured.csv", []byte("batch,throughput_mpps,frequency_ghz\n1,7.0,2.4\n2,11.1,2.4\n4,15.8,2.4\n8,20.1,2.4\n32,25.2,2.4\n"))
	var capture bytes.Buffer
	w := pcapgo.NewWriterNanos(&capture)
	err := w.WriteFileHeader(64, layers.LinkTypeEthernet)
	now, random, gap := time.Unix(1_700_000_000, 0), dist.NewRand(1, 0, "capture"), dist.Must(dist.Hyperexponential(1000, 4))
	for range 5000 {
		now = now.Add(time.Duration(gap.Sample(random)))
		err = errors.Join(err, w.WritePacket(gopacket.CaptureInfo{Timestamp: now, CaptureLength: 14, Length: 64}, make([]byte, 14)))
	}
	if err != nil {
		t.Fatal(err)
	}
	save(t, dir, "capture.pcap", capture.Bytes())
	nic, err := os.ReadFile("../../internal/input/ethtool/testdata/eth0.txt")
	if err != nil {
		t.Fatal(err)
	}
	save(t, dir, "eth0.txt", nic)
	return dir
}

func save(t *testing.T, dir, name string, data []byte) {
	if err := os.WriteFile(filepath.Join(dir, name), data, 0o644); err != nil {
		t.Fatal(err)
	}
}
