package units

import (
	"math"
	"strings"
	"testing"
)

func TestSpellingsGiveTheSameFloat(t *testing.T) {
	for want, spellings := range map[Quantity][]string{
		{200e-6, Time}:     {"200us", "200 µs", "200μs", "200\u00a0US", "0.2ms", "2e5ns", ".0002 s"},
		{5400, Time}:       {"90min", "1.5h"},
		{7.44e6, Rate}:     {"7.44Mpps", "7.44 mpps", "7440kpps", "7_440_000/s", "7.44/us"},
		{2.4e9, Frequency}: {"2.4GHz", "2400 MHz"},
		{1e10, BitRate}:    {"10Gbps", "10 Gb/s", "10Gbit/s", "10gbps", "10GBPS", "10GBit/s", "10 GBIT/S", "1.25GB/s", "1250MBps", "1.25 gbytes/s"},
		{8 << 20, BitRate}: {"1MiB/s", "8Mibit/s"},
		{1500, Size}:       {"1500b", "1.5kB", "1.5KB", "1500 Bytes"},
		{0.07, Fraction}:   {"7%", "7 %"},
		{1024, Size}:       {"1024B", "1KiB"},
	} {
		for _, text := range spellings {
			if got, err := Parse(text); got != want || err != nil {
				t.Errorf("%q is %v (%v), want %v", text, got, err, want)
			}
		}
	}
}

func TestRefusalsNameTheMend(t *testing.T) {
	for text, want := range map[string]string{
		"200":         "has no unit; write a time, such as 200us",
		"5Mpps":       "is a rate; write a time",
		"5 furlongs":  `unknown unit "furlongs"`,
		"1,5ms":       "decimal point (1.5ms)",
		"1,500us":     "(1500us), or a decimal point (1.500us)",
		"1,000,000ns": "no thousands separator (1000000ns)",
		"512b":        "write 64B or 512B",
		"9kb":         "write 1125B or 9000B",
		"10GB/S":      "write Gbps or GB/s",
		"1..8":        "is not one number",
		"-inf":        "not a finite number",
		"1e400s":      "too large",
		"":            "not a number",
	} {
		if _, err := ParseAs(text, Time); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestSharedUnit(t *testing.T) {
	for pair, refused := range map[[2]string]bool{
		{"1", "14Mpps"}: true, {"10", "90%"}: true, {"500", "1kpps"}: false, {"0.1", "50%"}: false,
		{"0", "1ms"}: false, {"100", "900/s"}: false, {"1", "8"}: false, {"erlang", "1ms"}: false,
	} {
		if err := CheckSharedUnit(pair[0], pair[1]); (err != nil) != refused {
			t.Errorf("%v: %v", pair, err)
		}
	}
}

func TestWriting(t *testing.T) {
	for _, c := range [][2]string{
		{Quantity{7440476.19, Rate}.Text(3), "7.44Mpps"},
		{Quantity{0.001, Time}.Text(4), "1ms"},
		{Quantity{0, Time}.Text(4), "0s"},
		{Quantity{0.5, Fraction}.Text(4), "50%"},
		{Digits(123456, 3), "123000"},
		{Digits(1.234e-7, 2), "1.2e-07"},
		{Count(254321), "250000"},
		{Count(3.14e9), "3.1e9"},
		{Count(9.99e9), "1e10"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}

func TestTextReadsBack(t *testing.T) {
	for dimension := Number; dimension <= Fraction; dimension++ {
		for exponent := -18.0; exponent <= 18; exponent += 0.37 {
			q := Quantity{math.Pow(10, exponent), dimension}
			if got, err := Parse(q.Text(12)); err != nil || got.Dimension != dimension || math.Abs(got.Value/q.Value-1) > 1e-11 {
				t.Errorf("%v is written %s and read as %v (%v)", q, q.Text(12), got, err)
			}
		}
	}
}
