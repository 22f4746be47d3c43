package driver

import (
	"slices"
	"strings"
	"testing"
)

func TestEveryDriverTakesTheCommonValuesAndNoModeIsATime(t *testing.T) {
	for _, d := range drivers {
		times := d.Usecs.List()
		for _, n := range Common.List() {
			if !slices.Contains(times, n) {
				t.Errorf("%s refuses rx-usecs %d", d.Name, n)
			}
		}
		if slices.ContainsFunc(d.Modes, d.Usecs.Has) || !d.Ring.Has(d.DefaultRing) {
			t.Errorf("%s takes a mode for a time, or refuses its own ring", d.Name)
		}
	}
}

func TestValues(t *testing.T) {
	for v, want := range map[Values][]int{
		{}: nil, {Zero: true, Least: 10, Most: 12, Step: 1}: {0, 10, 11, 12}, {Most: 5, Step: 2}: {0, 2, 4}, {Least: 64, Most: 300, Doubling: true}: {64, 128, 256},
	} {
		if got := v.List(); !slices.Equal(got, want) {
			t.Errorf("%v: got %v", v, got)
		}
	}
}

func TestNames(t *testing.T) {
	for name, want := range map[string]string{"mlx5_core": "mlx5", "IXGBE": "ixgbe", "virtio": "virtio-net", "virtio_net": "virtio-net", "bnxt_en": "bnxt", "": "", "r8169": ""} {
		if d, err := Find(name); d.Name != want || want == "" && !strings.Contains(err.Error(), "bnxt, e1000e, ena") {
			t.Errorf("%q: got %q, %v", name, d.Name, err)
		}
	}
	for name, want := range map[string]bool{
		"eth0": true, "enp1s0f0np0.100": true, "br-lan": true, "": false, "eth0;id": false, "a b": false, "$(id)": false, "-h": false, "..": false,
		"a/b": false, "eth0\n": false, "sixteen-letters0": false,
	} {
		if err := CheckDevice(name); (err == nil) != want {
			t.Errorf("%q: got %v", name, err)
		}
	}
}
