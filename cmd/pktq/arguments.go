package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/internal/base/spelling"
)

// arrange checks a command line, for messages that urfave/cli does not give, and puts the flags ahead of the other arguments.
func arrange(app *cli.Command, args []string) ([]string, error) {
	command, path := &cli.Command{Commands: app.Commands}, []string{}
	for len(command.Commands) > 0 {
		switch {
		case len(args) == 0 || slices.Contains([]string{"-h", "--help"}, args[0]):
			return append(path, "--help"), nil
		case len(path) == 0 && slices.Contains([]string{"-v", "--version", "version"}, args[0]):
			return []string{"--version"}, nil
		case args[0] == "help":
			args = append(slices.Clone(args[1:]), "--help")
			continue
		}
		next, err := findCommand(command.Commands, args[0])
		if err != nil {
			return nil, fmt.Errorf("%w; `%s` lists the commands", err, strings.Join(append([]string{"pktq help"}, path...), " "))
		}
		command, path, args = next, append(path, next.Name), args[1:]
	}
	var flags, others []string
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			app.Metadata[afterDashes] = len(args) - i - 1
			others, i = append(others, args[i+1:]...), len(args)
		case arg == "-h" || arg == "--help":
			return append(path, arg), nil
		case strings.HasPrefix(arg, "—") || strings.HasPrefix(arg, "–"):
			return nil, fmt.Errorf("%s begins with a long dash, as word processors write two hyphens; type --", arg)
		case arg == "-" || !strings.HasPrefix(arg, "-"):
			others = append(others, arg)
		default:
			length, err := flagLength(app, command, args[i:])
			if err != nil {
				return nil, fmt.Errorf("%w; `pktq help %s` lists the flags", err, strings.Join(path, " "))
			}
			flags, i = append(flags, args[i:i+length]...), i+length-1
		}
	}
	return slices.Concat(path, flags, []string{"--"}, others), nil
}

// afterDashes is the key, in the app's Metadata, of the number of arguments that stood after "--".
const afterDashes = "after dashes"

func findCommand(commands []*cli.Command, name string) (*cli.Command, error) {
	var names []string
	for _, command := range commands {
		if command.HasName(strings.ToLower(name)) {
			return command, nil
		}
		names = append(names, command.Name)
	}
	if strings.HasPrefix(name, "-") {
		return nil, fmt.Errorf("%s must come after the command", name)
	}
	return nil, fmt.Errorf("there is no command %q%s", name, spelling.Suggest(name, names))
}

// flagLength is the number of arguments that the flag in args[0] takes up, itself included.
func flagLength(app *cli.Command, command *cli.Command, args []string) (int, error) {
	name, _, joined := strings.Cut(strings.TrimPrefix(args[0][1:], "-"), "=")
	known := []string{"--help"}
	for _, flag := range command.Flags {
		if known = append(known, "--"+flag.Names()[0]); !slices.Contains(flag.Names(), name) {
			continue
		}
		if _, bare := flag.(*cli.BoolFlag); bare || joined {
			return 1, nil
		}
		if len(args) == 1 || strings.HasPrefix(args[1], "--") {
			return 0, fmt.Errorf("%s needs a value", args[0])
		}
		return 2, nil
	}
	for _, other := range app.Commands {
		if slices.ContainsFunc(other.Flags, func(flag cli.Flag) bool { return flag.Names()[0] == name }) {
			return 0, fmt.Errorf("%s has no flag --%s, though %s has", command.Name, name, other.Name)
		}
	}
	return 0, fmt.Errorf("%s has no flag %s%s", command.Name, args[0], spelling.Suggest("--"+name, known))
}
