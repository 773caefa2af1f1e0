// Package cli holds the flag handling that every subcommand shares.
package cli

import (
	"flag"
	"strings"
)

// Parse reads flags wherever they stand among the positional arguments, and
// returns the positional arguments in order. Everything after "--" is
// positional. A request for help is returned as [flag.ErrHelp].
func Parse(fs *flag.FlagSet, args []string) (positional []string, err error) {
	var flags []string
	for i := 0; i < len(args); i++ {
		arg := args[i]
		switch {
		case arg == "--":
			return append(positional, args[i+1:]...), fs.Parse(flags)
		case len(arg) < 2 || arg[0] != '-':
			positional = append(positional, arg)
		case takesValue(fs, arg) && i+1 < len(args):
			flags = append(flags, arg, args[i+1])
			i++
		default:
			flags = append(flags, arg)
		}
	}
	return positional, fs.Parse(flags)
}

// takesValue reports whether the flag consumes the next argument.
func takesValue(fs *flag.FlagSet, arg string) bool {
	f := fs.Lookup(strings.TrimLeft(arg, "-"))
	if f == nil {
		return false
	}
	b, ok := f.Value.(interface{ IsBoolFlag() bool })
	return !ok || !b.IsBoolFlag()
}

// List is a flag that may be given many times.
type List []string

// String implements [flag.Value].
func (l *List) String() string {
	if l == nil {
		return ""
	}
	return strings.Join(*l, ", ")
}

// Set implements [flag.Value].
func (l *List) Set(value string) error {
	*l = append(*l, value)
	return nil
}
