package scenarios_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/scenarios"
)

// inFolderWithGaps moves to a folder whose gaps.csv holds packets 2 ms apart, which are 500 a second.
func inFolderWithGaps(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("gaps.csv", []byte("gap_ms\n2\n2\n2\n2\n"), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestReplayReplacesTheWholeTraffic(t *testing.T) {
	inFolderWithGaps(t)
	elsewhere := must(scenarios.Read(strings.NewReader(must(scenarios.Source("poll-b"))), "s.yaml", t.TempDir()))
	elsewhere = must(elsewhere.Sweep("arrivals.burst", "2,4"))
	for _, name := range []string{"gaps.csv", "g*.csv"} {
		s := must(elsewhere.Replay(name))
		p := must(s.Point(0))
		near(t, []float64{p.System.Traffic().Rate(), p.System.Traffic().MeanBurst(), float64(s.Points())}, []float64{500, 1, 1})
		if want := []string{must(filepath.Abs("gaps.csv"))}; len(p.Notes) > 0 || !slices.Equal(s.Files(), want) {
			t.Errorf("%s: read %q, with the notes %q", name, s.Files(), p.Notes)
		}
		near(t, []float64{must(must(s.Set("arrivals.rate", "70")).Point(0)).System.Traffic().Rate()}, []float64{70})
	}
	swept := must(must(elsewhere.Sweep("arrivals.rate", "10,20")).Replay("gaps.csv"))
	near(t, []float64{must(swept.Point(1)).System.Traffic().Rate()}, []float64{20})
}

func TestSettingTheTraceSaysWhatItKeeps(t *testing.T) {
	inFolderWithGaps(t)
	s := must(must(scenarios.Load("poll-b")).Set("arrivals.trace", "gaps.csv"))
	if notes := must(s.Point(0)).Notes; len(notes) != 1 || !strings.Contains(notes[0], "rate (7.44Mpps, where the capture has 500") ||
		!strings.Contains(notes[0], "bursts") || !strings.Contains(notes[0], "--trace") {
		t.Errorf("got %q", notes)
	}
	meant := must(must(s.Set("arrivals.rate", "1Mpps")).Set("arrivals.burst", "null"))
	if notes := must(meant.Point(0)).Notes; len(notes) > 0 {
		t.Errorf("a rate that was typed gets the notes %q", notes)
	}
}

func TestACaptureIsNoScenario(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.pcap")
	if err := os.WriteFile(path, append([]byte("\xd4\xc3\xb2\xa1\x02\x00\x04\x00"), make([]byte, 16)...), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := scenarios.Load(path); err == nil || !strings.Contains(err.Error(), "--trace") || !strings.Contains(err.Error(), "pktq fit") {
		t.Errorf("got %v", err)
	}
}

func TestNamesHoldNoControlCharacters(t *testing.T) {
	if s := must(scenarios.Read(strings.NewReader(clean+"version: 1.0\n"), "a\x1b[2J\nb.yaml", ".")); s.Name != "a [2J b" || must(s.Point(0)).System == nil {
		t.Errorf("got %q", s.Name)
	}
}
