package main

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/app/fit"
	"github.com/pktq/pktq/internal/input/driver"
	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print a script that completes commands, flags, keys and scenario names",
		UsageText: "pktq completion bash|zsh|fish",
		Description: `Examples:
  source <(pktq completion bash)
  pktq completion fish > ~/.config/fish/completions/pktq.fish`,
		Flags:  []cli.Flag{textFlag("Scripts", "keys", "print the keys of the first scenario among these `WORDS`, as the scripts ask for them")},
		Action: runCompletion,
	}
}

func runCompletion(_ context.Context, c *cli.Command) error {
	if c.IsSet("keys") {
		_, err := fmt.Println(keysAmong(strings.Fields(c.String("keys"))))
		return err
	}
	shell, err := oneArgument(c, "a shell: bash, zsh or fish")
	if err != nil {
		return err
	}
	var script string
	switch strings.ToLower(shell) {
	case "bash":
		script = choices(c.Root()) + bashScript
	case "zsh":
		script = choices(c.Root()) + zshScript
	case "fish":
		script, err = c.Root().ToFishCompletion()
		script += fmt.Sprintf("complete -c pktq -n 'not __fish_pktq_no_subcommand' -a '%s'\n", strings.Join(scenarios.Builtin(), " "))
	default:
		err = fmt.Errorf("there is no completion for %q; choose bash, zsh or fish", shell)
	}
	if err == nil {
		_, err = fmt.Print(script)
	}
	return err
}

// choicesScript is common to bash and zsh. From the words before and the word begun, it sets the names to
// offer, and whether files are too.
const choicesScript = `_pktq_choices() {
  local flags=""
  case "${before#help }" in
    *"= " | *" -o " | *"--output " | *"--tail " | *"--report " | *"--dir " | *"--trace " | *"--against " | *"--timeline " | *"--latency ") files=yes ;;
    "report "*"--format ") names="html svg png pdf" ;;
    "completion ") names="bash zsh fish" ;;
%s  esac
  [[ "$word" != -* ]] || names="$flags" files=""
}
`

// Bash cuts words at "=", so a flag's value may come after one.
const bashScript = `_pktq() {
  local word="${COMP_WORDS[COMP_CWORD]}" before="" names="" files="" kept="" i
  for ((i = 1; i < COMP_CWORD; i++)); do before+="${COMP_WORDS[i]} "; done
  [[ "$word" == "=" ]] && word="" before+="= "
  [[ "$before" =~ \ --[a-z-]+\ =\ $ ]] && before="${before%= }"
  [[ "$word" == *,* ]] && kept="${word%,*}," word="${word##*,}"
  _pktq_choices
  COMPREPLY=($(compgen -P "$kept" -W "$names" -- "$word"))
  [[ "${COMPREPLY[*]}" == *= ]] && compopt -o nospace 2>/dev/null
  if [[ -n "$files" ]]; then
    compopt -o filenames 2>/dev/null
    local IFS=$'\n'
    COMPREPLY+=($(compgen -P "$kept" -f -- "$word"))
  fi
  return 0
}
complete -F _pktq pktq
`

const zshScript = `_pktq() {
  local word="$PREFIX" before="" names="" files="" i
  for ((i = 2; i < CURRENT; i++)); do before+="$words[i] "; done
  [[ "$word" == --*=* ]] && before+="${word%%=*} " && compset -P 1 '*='
  compset -P '*=' && before+="= "
  compset -P '*,'
  word="$PREFIX"
  _pktq_choices
  compadd -S '' -- ${(M)${=names}:#*=}
  compadd -- ${${=names}:#*=}
  [[ -z "$files" ]] || _files
  return 0
}
(( $+functions[compdef] )) || { autoload -U compinit && compinit; }
compdef _pktq pktq
`

func words[S ~string](list []S) string { return strings.Trim(fmt.Sprint(list), "[]") }

func methods() (names []string) {
	for _, system := range []model.System{&model.Poll{}, &model.IRQ{}, &model.NAPI{}, &model.VSwitch{}, &model.Controller{}, &model.Pipeline{}} {
		names = append(names, analytic.Methods(system)...)
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

func choices(app *cli.Command) string {
	var cases strings.Builder
	for _, value := range [][2]string{
		{"format", "table csv json"},
		{"method", words(methods())},
		{"family", words(fit.Families)},
		{"assume", words(model.Assumptions()) + " all"},
		{"metrics require minimize maximize", words(model.Metrics())},
		{"set sweep vary", "$(pktq completion --keys \"$before\" 2>/dev/null)"},
		{"driver", words(driver.Names())},
	} {
		fmt.Fprintf(&cases, "    *\"--%s \") names=\"%s\" ;;\n", strings.ReplaceAll(value[0], " ", ` " | *"--`), value[1])
	}
	var describe func(path string, commands []*cli.Command)
	describe = func(path string, commands []*cli.Command) {
		var names []string
		for _, command := range commands {
			if names = append(names, command.Name); len(command.Commands) > 0 {
				describe(path+command.Name+" ", command.Commands)
				continue
			}
			var flags, builtin []string
			for _, flag := range command.Flags {
				flags = append(flags, "--"+flag.Names()[0])
			}
			if strings.Contains(command.UsageText, "SCENARIO") || command.Name == "scenarios" {
				builtin = scenarios.Builtin()
			}
			fmt.Fprintf(&cases, "    %q*) flags=%q names=%q files=yes ;;\n", path+command.Name+" ", strings.Join(flags, " "), strings.Join(builtin, " "))
		}
		fmt.Fprintf(&cases, "    %q) flags=--help names=%q ;;\n", path, strings.Join(names, " "))
	}
	describe("", app.Commands)
	return fmt.Sprintf(choicesScript, cases.String())
}

// keysAmong lists, each with its =, the keys of the first scenario that a command line names, or else those of any model.
func keysAmong(line []string) string {
	paths := keys.Scenario.Paths()
	for _, word := range line {
		if info, err := os.Stat(word); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
			continue // reading a pipe would block the shell
		}
		if s, err := scenarios.Load(word); err == nil && keys.Models[s.Model()] != nil {
			paths = s.Paths()
			break
		}
	}
	// The shell expands what it is offered.
	paths = slices.DeleteFunc(paths, func(path string) bool { return !plainKey.MatchString(path) })
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(paths))), "= ") + "="
}

var plainKey = regexp.MustCompile(`^[\pL\pN_.]+$`)
