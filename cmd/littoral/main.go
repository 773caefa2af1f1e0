// Command littoral opens and runs the notebooks, and fits growth and survival
// models from the command line. `littoral help` lists what it does.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/littoral-go/littoral/cmd/littoral/internal/cli"
	"github.com/littoral-go/littoral/cmd/littoral/internal/datacmd"
	"github.com/littoral-go/littoral/cmd/littoral/internal/fitcmd"
	"github.com/littoral-go/littoral/cmd/littoral/internal/labcmd"
	"github.com/littoral-go/littoral/cmd/littoral/internal/populationcmd"
	"github.com/littoral-go/littoral/cmd/littoral/internal/runcmd"
	"github.com/littoral-go/littoral/cmd/littoral/internal/survivalcmd"
	"github.com/littoral-go/littoral/internal/release"
)

type command struct {
	name, arguments, summary string
	run                      func(ctx context.Context, args []string, stdout, stderr io.Writer) error
}

var commands = []command{
	{"lab", "[DIR]", "set up what is missing, then open JupyterLab", labcmd.Lab},
	{"init", "DIR", "write a workspace of notebooks and sample data", labcmd.Init},
	{"run", "NOTEBOOK...", "run notebooks without a browser", runcmd.Run},
	{"fit", "FILE", "fit a growth curve, or any nonlinear model", fitcmd.Run},
	{"survival", "FILE", "fit the density-dependent survival curve", survivalcmd.Run},
	{"population", "FILE", "project a population from a census, or find mortality from ages", populationcmd.Run},
	{"data", "[NAME]", "list or download the real data sets", datacmd.Run},
	{"setup", "", "install what lab and run need, for use offline", labcmd.Setup},
	{"kernel", "", "register the kernel with your own Jupyter", labcmd.Kernel},
	{"doctor", "", "say what is missing and how to mend it", labcmd.Doctor},
	{"version", "", "print the version", version},
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run returns the exit status: 1 for a failure, 2 for no known command.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	if len(args) == 0 {
		usage(stderr)
		return 2
	}
	name, args := args[0], args[1:]
	switch name {
	case "--version":
		name = "version"
	case "help", "-h", "-help", "--help":
		if len(args) == 0 {
			usage(stdout)
			return 0
		}
		name, args = args[0], []string{"--help"}
	}
	for _, c := range commands {
		if c.name != name {
			continue
		}
		if err := c.run(ctx, args, stdout, stderr); err != nil && !errors.Is(err, flag.ErrHelp) {
			if ctx.Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.Cause(ctx))) {
				err = errors.New("interrupted")
			}
			fmt.Fprintf(stderr, "littoral %s: %v\n", name, cli.AdviseOnQuotes(err, args))
			return 1
		}
		return 0
	}
	fmt.Fprintf(stderr, "littoral has no command %q.\n\n", name)
	usage(stderr)
	return 2
}

func usage(w io.Writer) {
	fmt.Fprint(w, "Littoral fits growth and survival models, in notebooks or from the command line.\n\n")
	for _, c := range commands {
		fmt.Fprintf(w, "  littoral %-17s %s\n", c.name+" "+c.arguments, c.summary)
	}
	fmt.Fprint(w, "\n`littoral help COMMAND` lists a command's flags.\n")
}

func version(_ context.Context, _ []string, stdout, _ io.Writer) error {
	_, err := fmt.Fprintf(stdout, "littoral %s (%s, %s/%s)\n", release.Version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return err
}
