package slurm

import (
	"strings"
	"testing"
)

func TestOptionsAreReadAsSbatchReadsThem(t *testing.T) {
	for words, want := range map[string]string{
		"-HQ": "--quiet", "-vvHW": "--wait", "-Ha0-3": "--array", "-sa 0-3": "--array", "--qui": "--quiet", "-t 5 -OQ": "--quiet", "-k -Q": "--quiet",
		"--hold job.sh": "job.sh", "-H job.sh": "job.sh", "--time=5 job.sh": "job.sh", "-t5 -- -H": `"--"`, "-n 1 : -n 2": `":"`,
		"-JQuick": "", "-HJWait": "", "-J -Q": "", "-pQ -t 5 --comment a": "", "--wait-all-nodes=1": "", "-Hv --exclusive": "",
	} {
		err := Array{Options: strings.Fields(words)}.Check()
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", words, err, want)
		}
	}
	for words, want := range map[string]bool{"-Ho x.log": true, "-sex.log": true, "--out x": true, "-Jo": false, "--overcommit": false} {
		if got := (Array{Options: strings.Fields(words)}).OwnLogs(); got != want {
			t.Errorf("%s: OwnLogs is %v", words, got)
		}
	}
}
