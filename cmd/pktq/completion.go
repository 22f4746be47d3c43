package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pktq/pktq/scenarios"
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print a script that completes commands, flags and scenario names",
		UsageText: "pktq completion bash|zsh|fish",
		Description: `Examples:
  source <(pktq completion bash)
  pktq completion fish > ~/.config/fish/completions/pktq.fish`,
		Action: runCompletion,
	}
}

func runCompletion(c *cli.Context) error {
	shell, err := oneArgument(c, "a shell: bash, zsh or fish")
	if err != nil {
		return err
	}
	var script string
	switch strings.ToLower(shell) {
	case "bash":
		script = bashCompletion(c.App)
	case "zsh":
		script = "(( $+functions[compdef] )) || { autoload -U compinit && compinit; }\nautoload -U bashcompinit && bashcompinit\n" + bashCompletion(c.App)
	case "fish":
		script, err = c.App.ToFishCompletion()
		script += fmt.Sprintf("complete -c pktq -n 'not __fish_pktq_no_subcommand' -a '%s'\n", strings.Join(scenarios.Builtin(), " "))
	default:
		err = fmt.Errorf("there is no completion for %q; choose bash, zsh or fish", shell)
	}
	if err == nil {
		_, err = fmt.Print(script)
	}
	return err
}

const bashScript = `_pktq() {
  local word="${COMP_WORDS[COMP_CWORD]}" before="" flags="" names="" files="" i
  for ((i = 1; i < COMP_CWORD; i++)); do before+="${COMP_WORDS[i]} "; done
  case "$before" in
    *"--format ") names="table csv json" ;;
    *"--method ") names="exact refined published recurrence" ;;
    *"--assume ") names="poisson no-bursts exponential unlimited-buffer constant-speed all" ;;
%s  esac
  [[ "$word" == -* ]] && names="$flags" files=""
  COMPREPLY=($(compgen -W "$names" -- "$word"))
  if [[ -n "$files" ]]; then
    local IFS=$'\n'
    COMPREPLY+=($(compgen -f -- "$word"))
  fi
}
complete -o filenames -F _pktq pktq
`

func bashCompletion(app *cli.App) string {
	var cases strings.Builder
	var describe func(path string, commands []*cli.Command)
	describe = func(path string, commands []*cli.Command) {
		var names []string
		for _, command := range commands {
			if names = append(names, command.Name); len(command.Subcommands) > 0 {
				describe(path+command.Name+" ", command.Subcommands)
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
	return fmt.Sprintf(bashScript, cases.String())
}
