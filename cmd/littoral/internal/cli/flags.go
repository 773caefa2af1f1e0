package cli

import (
	"errors"
	"flag"
	"fmt"
	"io"
)

// A Command is a set of flags with the text that explains them.
type Command struct {
	*flag.FlagSet
	help string
}

// NewCommand starts a subcommand. Its help is printed above the list of flags.
func NewCommand(name, help string) Command {
	fs := flag.NewFlagSet(name, flag.ContinueOnError)
	fs.SetOutput(io.Discard)
	return Command{fs, help}
}

// Read parses args and returns the positional ones, of which there may be at most
// limit (any number if negative). Asked for help, it prints it to stdout and
// returns [flag.ErrHelp].
func (c Command) Read(args []string, limit int, stdout io.Writer) ([]string, error) {
	positional, err := Parse(c.FlagSet, args)
	if errors.Is(err, flag.ErrHelp) {
		fmt.Fprintf(stdout, "%s\n\n", c.help)
		c.VisitAll(func(f *flag.Flag) {
			value, usage := flag.UnquoteUsage(f)
			fmt.Fprintf(stdout, "  --%-18s %s\n", f.Name+" "+value, usage)
		})
		return nil, err
	}
	if err == nil && limit >= 0 && len(positional) > limit {
		err = fmt.Errorf("unexpected argument %q", positional[limit])
	}
	if err != nil {
		return nil, fmt.Errorf("%w; see `littoral %s --help`", err, c.Name())
	}
	return positional, nil
}
