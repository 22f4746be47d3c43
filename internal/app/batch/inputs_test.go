package batch

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAPatternKeepsToTheFilesThatWerePlanned(t *testing.T) {
	const text = "model: controller\narrivals: {trace: {file: [first.txt, 'part*.txt']}}\nservice: 1ms\nrun: {packets: 500, replications: 2}\n"
	before, after := filepath.Join(t.TempDir(), "before"), filepath.Join(t.TempDir(), "after")
	for name, times := range map[string]string{"first.txt": "0.5\n1.5\n", "part1.txt": "2.5\n3.5\n", "part2.txt": "4.5\n5.5\n"} {
		put(t, filepath.Join(before, name), []byte("time\n"+times))
	}
	must(Create(t.Context(), filepath.Join(before, "batch"), newStudy(t, text, before), 1, nil))
	check(t, os.Rename(before, after))
	b, added := must(Open(filepath.Join(after, "batch"))), filepath.Join(after, "part3.txt")
	put(t, added, []byte("time\n6.5\n9.25\n"))
	refused(t, runAll(t, b), added+" was not among the inputs")
	check(t, os.Rename(added, filepath.Join(after, "kept")))
	check(t, os.Rename(filepath.Join(after, "part2.txt"), filepath.Join(after, "away")))
	refused(t, runAll(t, b), "needs its input")
	check(t, os.Rename(filepath.Join(after, "away"), filepath.Join(after, "part2.txt")))
	check(t, runAll(t, b))
}
