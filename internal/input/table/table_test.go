package table

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model/dist"
)

func readValues(source io.Reader, o ValueOptions) ([]float64, error) {
	d, err := readDistribution(source, o)
	return d.Values, err
}

func TestSavedFormsGiveTheSameValues(t *testing.T) {
	want := []float64{0.5e-6, 1234.25e-6, 3e-6}
	for name, text := range map[string]string{
		"clean":                "size,time_us\n64,0.5\n128,1234.25\n256,3\n",
		"mark and CRLF":        "\ufeffsize,time_us\r\n64,0.5\r\n128,1234.25\r\n256,3",
		"semicolons":           "size;time_us\n64;0,5\n128;1234,25\n256;3\n",
		"declared":             "sep=;\nsize;time_us\n64;0,5\n128;1.234,25\n256;3\n",
		"tabs":                 "size\tTime (µs)\n64\t0,5\n128\t1\u202f234,25\n256\t3\n",
		"quoted":               "\"size\",\"TIME [US]\"\n\"64\",\"0.5\"\n\"128\",\"1,234.25\"\n\"256\",\"3\"\n",
		"quoted commas":        "size,time_us\n64,\"0,5\"\n128,\"1234,25\"\n256,3\n",
		"title":                "Run 7, 2 March;;\nhost;4;\n;;\nsize;note;time_us\n64;a, b;0,5\n128;;1234,25\n256;c;3\n;;\n",
		"comments":             "# made by a script\nsize,time_us\n\n64,0.5\n# warm now\n128,1234.25 # odd\n\n256,3\n",
		"commented header":     "# size time_us\n64 0.5\n128   1234.25\n256 3\n",
		"spaces":               "size  time (us)\n  64  0,5\n 128  1234,25\n 256  3\n",
		"spaces after commas":  "size, time_us\n64, 0.5\n128, 1234.25\n256, 3\n",
		"row of units":         "size,time\nB,us\n64,0.5\n128,1234.25\n256,3\n",
		"repeated header":      "size,time_us\n64,0.5\nsize,time_us\n128,1234.25\n256,3\n",
		"line break in a cell": "note,time_us\n\"a \"\"b\"\"\nc\",0.5\nd,1234.25\ne,3\n",
		"totals":               "size,time_us\n64,0.5\n128,1234.25\n256,3\nTotal,1237.75\n",
		"fenced":               "```csv\nsize,time_us\n64,0.5\n128,1234.25\n256,3\n```\n",
		"markdown":             "| size | time_us |\n|---|---|\n| 64 | 0.5 |\n| 128 | 1234.25 |\n| 256 | 3 |\n",
		"units in cells":       "500ns\n1.23425 ms\n3 µs\n",
		"one column of commas": "time in microseconds\n0,5\n1234,25\n3\n",
		"a shorter column":     "size,time_us\n64,0.5\n128,1234.25\n256,3\n512,\n1024\n",
		"totals below names":   "name,time_us\na,0.5\nb,1234.25\nc,3\nTotal,1237.75\nMean:,412.6\n",
		"totals further right": "n,name,time_us\n1,a,0.5\n2,b,1234.25\n3,c,3\n,Sum,1237.75\n",
		"labels of its own":    "name,time_us\nmin,0.5\nbig,1234.25\nusual,3\n",
		"a sparse first row":   "time_us,a,b,c,d\n0.5,,,,\n1234.25,1,1,1,1\n3,1,1,1,1\n",
		"a name like a label":  "name,kind,time_us\nbase,a,0.5\nmax,a,1234.25\nmin,b,3\n",
		"an unnamed index":     ",time_us\n0,0.5\n1,1234.25\n2,3\n",
		"line break in a name": "\"a\nb\",time_us\nc,0.5\nd,1234.25\ne,3\n",
	} {
		if got, err := readValues(strings.NewReader(text), ValueOptions{Dimension: units.Time}); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestTheTableSettlesWhatAMarkMeans(t *testing.T) {
	for text, want := range map[string]float64{
		"n;v\na;1,234\nb;2,345\n":         1.234,
		"n;v\na;1.234\nb;0,5\n":           1234,
		"n;v\na;1.234\nb;7\n":             1.234,
		"n,v\na,\"1,234\"\nb,0.5\n":       1234,
		"n\tv\na\t1,234\nb\t0,5\n":        1.234,
		"n\tv\na\t1,234,567\nb\t7\n":      1234567,
		"n;v\na;1,5E-06\nb;2\n":           1.5e-6,
		"n;v\na;1.234\nb;1.234.567\n":     1234,
		"n;v\na;1.234\nb;1.234,5\n":       1234,
		"n,v\na,\"1,234\"\nb,\"1,234.5\"": 1234,
	} {
		if got, err := readValues(strings.NewReader(text), ValueOptions{Column: "V"}); err != nil || got[0] != want {
			t.Errorf("%q: got %v, %v; want %g first", text, got, err, want)
		}
	}
}

func TestMistakesNameTheCauseAndTheMend(t *testing.T) {
	for _, c := range []struct {
		text string
		o    ValueOptions
		want string
	}{
		{"a,b\n1,2\n", ValueOptions{}, `columns "a", "b" could each hold the values; choose one with column:`},
		{"1,5\n2,25\n", ValueOptions{}, "sep=;"},
		{"a,b\n1,2\n", ValueOptions{Column: "c"}, `no column "c"; the columns are "a", "b"`},
		{"1\n2\n", ValueOptions{Dimension: units.Time}, `line 1: "1" has no unit`},
		{"1\n2\n", ValueOptions{Dimension: units.Time, Unit: "GHz"}, "not a unit of time"},
		{"1us\n2GHz\n", ValueOptions{Dimension: units.Time}, `line 2: "2GHz" is a frequency, not a time`},
		{"v\n1\n2\nNaN\n", ValueOptions{}, "line 4"},
		{"v\nNaN\n1\n2\n", ValueOptions{}, "line 2"},
		{"v\n1\n#N/A\n2\n", ValueOptions{}, "line 3"},
		{"v\n1\n-2\n", ValueOptions{}, "line 3: -2 is below 0"},
		{"n\tv\na\t1,234\n", ValueOptions{}, "may be a decimal mark or a thousands separator"},
		{"a,b\n1,2\n3,4\n5,6,7\n", ValueOptions{Column: "b"}, "line 4 has 3 cells"},
		{"a,b\n1,2,5\n3,4,5\n", ValueOptions{Column: "b"}, "line 2 has 3 cells"},
		{"a,b\nx,1\n\"y,2\nz,3\n", ValueOptions{}, "line 3: a quote is never closed"},
		{"n,v\n1,about 2\n2,3\n3,4\n", ValueOptions{Column: "v"}, "line 2"},
		{"n,v\n1,2\n2,\n3,4\n", ValueOptions{Column: "v"}, `line 3, column "v": the cell is empty`},
		{"n,m,v\na,b,\nc,d,2\ne,f,4\n", ValueOptions{}, `line 2, column "v": the cell is empty`},
		{"v\nNone\n1\n2\n", ValueOptions{}, "line 2"},
		{"only words\n", ValueOptions{}, "no rows with numbers"},
		{strings.Repeat("1", 2<<20), ValueOptions{}, "longer than the limit of 1 MiB"},
	} {
		if _, err := readValues(strings.NewReader(c.text), c.o); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: got %v, want %q", c.text, err, c.want)
		}
	}
}

func gzipped(data []byte) []byte {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestCompression) // as a bomb would be
	_, _ = w.Write(data)
	_ = w.Close()
	return packed.Bytes()
}

func TestReadDistributionUnpacksAndNamesTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "values")
	if _, err := ReadDistribution(path, ValueOptions{}); !errors.Is(err, os.ErrNotExist) || !strings.HasPrefix(err.Error(), path+": ") {
		t.Errorf("got %v", err)
	}
	if err := os.WriteFile(path, gzipped([]byte("1 2\n3 4\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := ReadDistribution(path, ValueOptions{Column: "2", Unit: "ms", Dimension: units.Time}); !slices.Equal(got.Values, []float64{2e-3, 4e-3}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestAGzipBombMeetsTheLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("unpacks over 100 MB")
	}
	content, err := Unpack(bytes.NewReader(bytes.Repeat(gzipped(make([]byte, 4<<20)), 250)))
	if err != nil {
		t.Fatal(err)
	}
	if n, err := io.Copy(io.Discard, content); err == nil || !strings.Contains(err.Error(), "500 times") || n > 256<<20 {
		t.Errorf("read %d bytes and got %v", n, err)
	}
}

// FuzzReadDistribution holds that whatever is read is a distribution.
func FuzzReadDistribution(f *testing.F) {
	for _, seed := range []string{
		"sep=;\nTitle\na;b_us\n1;\"2,5\"\n", "# a b\n1 2us\n", "0,5\n1,05\n", "a,b\nus,B\n\"1\n\",2\n",
		hdrTable, "from,to,count\n1,2,3\n,,3\n", "x,ccdf\n1-2,0.5\n[3],0\n", "@a:\n[1, 2K) 3 |@|\n",
	} {
		f.Add(seed, "", "")
	}
	f.Fuzz(func(t *testing.T, text, column, weights string) {
		d, err := readDistribution(strings.NewReader(text), ValueOptions{Column: column, Weights: weights, Unit: "us", Dimension: units.Time})
		if err != nil {
			return
		}
		if _, err := dist.Empirical(d.Values, d.Weights); err != nil {
			t.Errorf("got %v: %v", d, err)
		}
	})
}
