package slurm

import (
	"fmt"
	"slices"
	"strings"
)

// option is one option of sbatch as it was given: "-M", "--clusters" or an abbreviation, and its value.
type option struct{ name, value string }

// is also finds the abbreviations that sbatch takes.
func (o option) is(short, long string) bool {
	return o.name == short || len(o.name) > len("--x") && strings.HasPrefix(long, o.name)
}

// shortSwitches take no value, so another short option can follow in the same word, as in -HQ.
const shortSwitches = "hHOQsvVW"

// longSwitches take no value, or only one that is joined by "=". The same goes for -k.
var longSwitches = []string{
	"--contiguous", "--exclusive", "--get-user-env", "--help", "--hold", "--ignore-pbs", "--nice", "--no-kill", "--no-requeue",
	"--overcommit", "--oversubscribe", "--parsable", "--propagate", "--quiet", "--reboot", "--requeue", "--spread-job",
	"--test-only", "--usage", "--use-min-nodes", "--verbose", "--version", "--wait",
}

// parseOptions splits words as sbatch's getopt does. A long option that is not known here may take the next
// word, unless that looks like an option.
func parseOptions(words []string) ([]option, error) {
	var options []option
	for i := 0; i < len(words); i++ {
		word, wantsValue := words[i], false
		switch {
		case !strings.HasPrefix(word, "-") || strings.Trim(word, "-") == "":
			return nil, fmt.Errorf("%q is no option of sbatch, which would take it or the next word for the script", word)
		case strings.HasPrefix(word, "--"):
			name, value, joined := strings.Cut(word, "=")
			options = append(options, option{name, value})
			wantsValue = !joined && !slices.Contains(longSwitches, name) && (i+1 == len(words) || !strings.HasPrefix(words[i+1], "-"))
		default:
			rest := strings.TrimLeft(word[1:], shortSwitches)
			for _, letter := range word[1 : len(word)-len(rest)] {
				options = append(options, option{name: "-" + string(letter)})
			}
			if rest != "" {
				options, wantsValue = append(options, option{"-" + rest[:1], rest[1:]}), len(rest) == 1 && rest != "k"
			}
		}
		if wantsValue && i+1 < len(words) {
			i++
			options[len(options)-1].value = words[i]
		}
	}
	return options, nil
}

// reserved are sbatch's options that would break the array, with what to do instead.
var reserved = []struct{ short, long, mend string }{
	{"-a", "--array", "pktq makes the array; use --jobs and --at-once before the --"},
	{"-W", "--wait", "it reports success for cancelled jobs; put --wait before the --"},
	{"-Q", "--quiet", "pktq needs the job's id"},
	{"", "--wrap", "pktq writes the script"},
	{"", "--test-only", "use --dry-run before the --"},
}

// option returns the value of the last of the user's options that has one of these names.
func (a Array) option(short, long string) (value string, given bool) {
	options, _ := parseOptions(a.Options) // Check reports a mistake
	for _, o := range slices.Backward(options) {
		if o.is(short, long) {
			return o.value, true
		}
	}
	return "", false
}

func (a Array) checkOptions() error {
	for _, r := range reserved {
		if _, given := a.option(r.short, r.long); given {
			return fmt.Errorf("sbatch's %s cannot be passed on: %s", r.long, r.mend)
		}
	}
	_, err := parseOptions(a.Options)
	return err
}
