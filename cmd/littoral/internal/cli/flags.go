package cli

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"strings"
)

// A Command is a set of flags with the text that explains them.
type Command struct {
	*flag.FlagSet
	help string
	// Sections group the flags by task. Any that they leave out come last.
	Sections []Section
}

// A Section of the help is a title, and the names of its flags in order, parted by spaces.
// A name that the command lacks is passed over.
type Section struct{ Title, Flags string }

// SharedSections are those of the flags that every analysis has.
var SharedSections = []Section{
	{"Leaving rows out", "where drop-rows all-rows"},
	{"Saving and reporting", "json methods label save overwrite decimal-comma x y log-axis figure-size font-size dpi"},
	{"Reading the file", "sheet header-row columns text missing censored dates decimal separator encoding rename-duplicates"},
	{"Reshaping: wide sheets, capture histories and otolith rings",
		"wide into pair time size back-calculate radius capture-radius capture-length fish ring-age species intercept hatch-length hatch-radius"},
}

// printFlags lists each flag once, under its section.
func (c Command) printFlags(w io.Writer) {
	printed := map[string]bool{}
	section := func(title string, names []string) {
		for _, name := range names {
			f := c.Lookup(name)
			if f == nil || printed[name] {
				continue
			}
			value, usage := flag.UnquoteUsage(f)
			fmt.Fprintf(w, "%s  --%-18s %s\n", title, name+" "+value, usage)
			printed[name], title = true, ""
		}
	}
	last := "\n"
	for _, s := range c.Sections {
		section("\n"+s.Title+":\n", strings.Fields(s.Flags))
		last = "\nOthers:\n"
	}
	var all []string
	c.VisitAll(func(f *flag.Flag) { all = append(all, f.Name) })
	section(last, all)
}

// NewCommand starts a subcommand. Its help is printed above the list of flags.
func NewCommand(name, help string) Command {
	fs := flag.NewFlagSet(name, flag.ContinueOnError)
	fs.SetOutput(io.Discard)
	return Command{FlagSet: fs, help: help}
}

// Read parses args and returns the positional ones, of which there may be at most
// limit (any number if negative). Asked for help, it prints it to stdout and
// returns [flag.ErrHelp].
func (c Command) Read(args []string, limit int, stdout io.Writer) ([]string, error) {
	positional, err := Parse(c.FlagSet, args)
	if errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(stdout, c.help)
		c.printFlags(stdout)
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
