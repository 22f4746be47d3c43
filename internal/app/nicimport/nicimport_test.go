package nicimport

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/input/ethtool"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

const na = ethtool.Unknown

func unchanged(s scenarios.Scenario) (scenarios.Scenario, error) { return s, nil }

// system reads back what a user would have saved.
func system(t *testing.T, findings output.Findings, err error) (model.System, string) {
	t.Helper()
	var saved strings.Builder
	if err == nil {
		err = findings.Write(&saved, output.Table)
	}
	if err != nil {
		t.Fatal(err)
	}
	s, err := scenarios.Read(strings.NewReader(saved.String()), "saved", ".")
	if err != nil {
		t.Fatal(err)
	}
	point, err := s.Point(0)
	if err != nil {
		t.Fatal(err)
	}
	return point.System, saved.String()
}

func imported(t *testing.T, d ethtool.Device) (*model.NAPI, string) {
	t.Helper()
	findings, err := Describe(d).Findings(unchanged)
	s, text := system(t, findings, err)
	return s.(*model.NAPI), text
}

func isAssumed(text, key string) bool {
	return slices.ContainsFunc(strings.Split(text, "\n"), func(line string) bool {
		return strings.HasPrefix(strings.TrimSpace(line), key+":") && strings.Contains(line, "# assumed")
	})
}

func TestModerationByDriver(t *testing.T) {
	for _, c := range []struct {
		driver                       string
		adaptive, cqe, usecs, frames int
		want, assumed                string // rule, microseconds, frames and table
	}{
		{"ixgbe", na, na, 20, na, "1 20 0 ", ""},
		{"ixgbe", 0, na, 1, 0, "1 50 0 ", "timer"},
		{"igb", na, na, 3, na, "1 50 0 ", "timer"},
		{"i40e", 1, na, 84, na, "1 84 0 ", "timer"},
		{"ice", 1, na, 50, na, "1 50 0 ice", ""},
		{"mlx5_core", 1, 1, 8, 128, "2 8 128 cqe", ""},
		{"mlx5_core", 1, 0, 8, 128, "1 8 128 eqe", ""},
		{"mlx5_core", 0, na, 16, 32, "2 16 32 ", "timer_from"},
		{"ena", 0, na, 20, na, "0 20 0 ", "timer_from"},
		{"virtio_net", na, na, na, 1, "0 0 1 ", ""},
		{"virtio_net", 0, na, 0, 64, "0 0 1 ", ""},
		{"tg3", na, na, 20, 5, "0 20 5 ", "timer_from"},
	} {
		n, text := imported(t, ethtool.Device{
			Driver:   &ethtool.Driver{Name: c.driver},
			Coalesce: &ethtool.Coalesce{Adaptive: ethtool.Switch(c.adaptive), CQEMode: ethtool.Switch(c.cqe), Usecs: c.usecs, Frames: c.frames},
		})
		if got := fmt.Sprintf("%d %.0f %d %s", n.TimerFrom, n.Timer*1e6, n.Frames, n.Adaptive); got != c.want {
			t.Errorf("%v: got %s", c, got)
		}
		for _, key := range []string{"timer", "timer_from", "frames", "ring", "service"} {
			if isAssumed(text, key) != (key == c.assumed || key == "ring" || key == "service") {
				t.Errorf("%v: %s is marked wrongly in\n%s", c, key, text)
			}
		}
	}
}

func TestKeyAndTable(t *testing.T) {
	key, zeros, uneven := bytes.Repeat([]byte{0x12, 0x34}, 26), make([]byte, 40), []int{0, 0, 0, 0, 0, 0, 1, 2}
	for name, c := range map[string]struct {
		rss     ethtool.RSS
		key     []byte
		share   float64 // of the first core
		assumed string
	}{
		"in turn":   {ethtool.RSS{Key: key, Table: []int{0, 1, 2, 0, 1, 2, 0, 1}}, key, 3. / 8, ""},
		"uneven":    {ethtool.RSS{Key: key, Table: uneven}, key, 6. / 8, ""},
		"zero key":  {ethtool.RSS{Key: zeros, Table: uneven}, model.MicrosoftKey(), 6. / 8, "key"},
		"all zeros": {ethtool.RSS{Key: zeros, Table: make([]int, 8)}, model.MicrosoftKey(), 3. / 8, "key table"},
		"xor":       {ethtool.RSS{Key: key, Table: uneven, Functions: []string{"xor"}}, model.MicrosoftKey(), 6. / 8, "key"},
		"cut":       {ethtool.RSS{Key: key, TableCut: true}, key, 43. / 128, "table"},
	} {
		c.rss.Queues = 3
		n, text := imported(t, ethtool.Device{RSS: &c.rss})
		got := n.Multicore.Hash.Key
		if got == nil {
			got = model.MicrosoftKey()
		}
		if !bytes.Equal(got, c.key) || model.LayoutOf(n).Queues[0].Share != c.share ||
			isAssumed(text, "key") != strings.Contains(c.assumed, "key") || isAssumed(text, "table") != strings.Contains(c.assumed, "table") {
			t.Errorf("%s: got\n%s", name, text)
		}
	}
}

func TestIntoKeepsWhatTheOutputDoesNotShow(t *testing.T) {
	const pipeline = `model: pipeline
arrivals: {rate: 5kpps}
stages:
  nic: {model: napi, ring: 64, timer: 30us, adaptive: eqe, service: 7us, next: app}
  app: {model: controller, service: 1us}`
	s, err := scenarios.Read(strings.NewReader(pipeline), "p", ".")
	if err != nil {
		t.Fatal(err)
	}
	findings, err := Describe(ethtool.Device{Name: "null", Driver: &ethtool.Driver{Name: "igb"}, Coalesce: &ethtool.Coalesce{Usecs: 100}}).Into(s, unchanged)
	p, text := system(t, findings, err)
	n := p.(*model.Pipeline).Stages[0].System.(*model.NAPI)
	if n.Ring != 64 || n.Timer != 100e-6 || n.Adaptive != "" || n.TimerFrom != model.FromLastInterrupt || n.Service.Mean() != 7e-6 || !strings.Contains(text, `device: "null"`) {
		t.Errorf("got\n%s", text)
	}
}

func TestTheDeviceIsKeptWithoutAKnownDriver(t *testing.T) {
	for _, name := range []*ethtool.Driver{nil, {Name: "tg3"}} {
		_, text := imported(t, ethtool.Device{Name: "eno2", Driver: name, Ring: &ethtool.Count{Current: 200, Most: 2047}})
		if !strings.Contains(text, "driver:\n  device: eno2\n  max_ring: 2047\n") {
			t.Errorf("got\n%s", text)
		}
	}
}

// FuzzImport holds that whatever is read gives a scenario that can be read back, or a message.
func FuzzImport(f *testing.F) {
	f.Add("driver: ice\nCoalesce parameters for eth0:\nAdaptive RX: on\nrx-usecs: 8\nrx-frames: 2\n")
	f.Add("RX flow hash indirection table for e with 2 RX ring(s):\n0: 0 1 1 1 0 0 0 1\nRSS hash key:\n12:34\nxor: on\n")
	f.Fuzz(func(t *testing.T, text string) {
		var o ethtool.Output
		if o.Read(strings.NewReader(text), "f") != nil {
			return
		}
		if d, err := o.Device(""); err == nil {
			if findings, err := Describe(d).Findings(unchanged); err == nil {
				system(t, findings, nil)
			} else if !strings.Contains(err.Error(), "must be") && !strings.Contains(err.Error(), "never") {
				t.Error(err)
			}
		}
	})
}

func TestWhatGrepHasDroppedIsAssumed(t *testing.T) {
	_, text := imported(t, ethtool.Device{
		Driver:   &ethtool.Driver{Name: "mlx5_core"},
		Coalesce: &ethtool.Coalesce{Adaptive: na, CQEMode: na, Usecs: 8, Frames: na, Partial: true},
	})
	if !isAssumed(text, "frames") || isAssumed(text, "timer") {
		t.Error(text)
	}
}
