package main

import "testing"

func TestALongExampleStaysFitToPaste(t *testing.T) {
	got := fitExamples("Examples:\n  pktq size a --vary b=1..9 --strict --quiet  # why\n  pktq solve a  # so", 30)
	if want := "Examples:\n  # why\n  pktq size a --vary b=1..9 \\\n    --strict --quiet\n  pktq solve a  # so"; got != want {
		t.Errorf("got\n%s", got)
	}
}
