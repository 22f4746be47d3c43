package batch

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
)

// fill gives every field a value of its own, so that one which the record lacks or swaps is noticed.
func fill(v reflect.Value, next func() int) {
	awkward := []float64{math.NaN(), math.Inf(1), math.Inf(-1), math.Copysign(0, -1), 5e-324, math.MaxFloat64}
	switch n := next(); v.Kind() {
	case reflect.Struct:
		for _, field := range v.Fields() {
			fill(field, next)
		}
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 7, 7))
		for i := range v.Len() {
			fill(v.Index(i), next)
		}
	case reflect.Float64:
		if v.SetFloat(1 / float64(n)); n%5 == 0 {
			v.SetFloat(awkward[n/5%len(awkward)])
		}
	case reflect.String:
		v.SetString(fmt.Sprintf("<µ \"%d\"\n", n))
	case reflect.Pointer: // only a search, which no validation has
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Interface:
		v.Set(reflect.ValueOf(errors.New("skipped")))
	default:
		v.SetInt(int64(n))
	}
}

func TestARecordKeepsEveryFieldAndEveryBit(t *testing.T) {
	var want study.Outcome
	n := 0
	fill(reflect.ValueOf(&want).Elem(), func() int { n++; return n })
	want.Explanation, want.Timeline, want.SplittingTried = nil, nil, false // no validation shows them
	var record pointRecord
	check(t, json.Unmarshal(must(json.Marshal(newPointRecord(want))), &record))
	got := record.outcome()
	text := func(o study.Outcome) string { return fmt.Sprintf("%#v %#v %v", o.Point, o.Compared, o.Skipped) }
	if text(got) != text(want) || reflect.TypeFor[study.Outcome]().NumField() != 3 {
		t.Errorf("got\n%s\nwant\n%s", text(got), text(want))
	}
}

// The sample was made by the first release. It must never be made again: it stands for the folders that users keep.
func TestAFinishedFolderOfFormat1StillMerges(t *testing.T) {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS("testdata/format1")))
	b := must(Open(dir))
	b.Simulator = "another" // so that computing anything would be refused
	check(t, runAll(t, b))
	got := strings.Split(must(merged(t, b, output.CSV)), "\n")
	// What validate printed then. Later releases may add columns.
	want := strings.Split(string(must(os.ReadFile("testdata/format1.csv"))), "\n")
	if len(got) != len(want) {
		t.Fatalf("got %d lines, want %d", len(got), len(want))
	}
	for i := range want {
		if !strings.HasPrefix(got[i]+",", want[i]+",") {
			t.Errorf("got  %s\nwant %s", got[i], want[i])
		}
	}
}
