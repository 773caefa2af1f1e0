package labcmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/littoral-go/littoral"
	"github.com/littoral-go/littoral/cmd/littoral/internal/cli"
	"github.com/littoral-go/littoral/cmd/littoral/internal/setup"
	"github.com/littoral-go/littoral/cmd/littoral/internal/workspace"
)

// Init is `littoral init`.
func Init(_ context.Context, args []string, stdout, _ io.Writer) error {
	cmd := cli.NewCommand("init", "Usage: littoral init DIR [flags]\n\nWrites a workspace: DIR/notebooks, DIR/data and the manual in DIR/docs. A file that exists is never changed.")
	var options workspace.Options
	cmd.BoolVar(&options.Student, "student", false, "leave out the solutions to the exercises")
	positional, err := cmd.Read(args, 1, stdout)
	if err != nil {
		return err
	}
	if len(positional) == 0 || positional[0] == "" {
		return errors.New("name the folder to write: littoral init DIR")
	}
	if err := writeWorkspace(positional[0], options, stdout); err != nil {
		return err
	}
	fmt.Fprintf(stdout, "Open it with: littoral lab %q\n", positional[0])
	return nil
}

func writeWorkspace(dir string, options workspace.Options, stdout io.Writer) error {
	summary, err := workspace.Write(littoral.Files(), dir, options)
	if err != nil {
		return err
	}
	for _, name := range summary.Kept {
		fmt.Fprintf(stdout, "Kept your %s, which differs from this version's.\n", name)
	}
	fmt.Fprintf(stdout, "Added %d files to %s.\n", len(summary.Written), dir)
	return nil
}

// Setup is `littoral setup`.
func Setup(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	cmd := cli.NewCommand("setup", "Usage: littoral setup [flags]\n\nInstalls everything that lab and run need, so that both then work offline.")
	repair := cmd.Bool("repair", false, "install every part afresh")
	cmd.Bool("no-completion", false, "has no effect: completion and help need nothing installed")
	hub := cmd.Bool("hub", false, "also install what littoral lab --hub needs")
	printPython := cmd.Bool("print-python", false, "print only the path of the private Python")
	if _, err := cmd.Read(args, 0, stdout); err != nil {
		return err
	}
	in, err := setup.Locate()
	if err != nil {
		return err
	}
	if *repair {
		if err := in.Forget(); err != nil {
			return err
		}
	}
	if err := in.Ensure(ctx, setup.Needs{Python: true, Hub: *hub}, stderr); err != nil {
		return err
	}
	if *printPython {
		fmt.Fprintln(stdout, in.Python())
	} else {
		fmt.Fprintf(stdout, "Littoral is set up in %s.\n", in.Home)
	}
	return nil
}

// Kernel is `littoral kernel`.
func Kernel(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	cmd := cli.NewCommand("kernel", "Usage: littoral kernel [flags]\n\nRegisters the kernel \"Go (Littoral)\" with your own Jupyter.")
	prefix := cmd.String("prefix", "", "register with the Python environment in `DIR`, not for your user")
	remove := cmd.Bool("remove", false, "undo the registration")
	if _, err := cmd.Read(args, 0, stdout); err != nil {
		return err
	}
	file, err := setup.UserKernelFile(*prefix)
	if err != nil {
		return err
	}
	if *remove {
		if err := os.Remove(file); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
		_ = os.Remove(filepath.Dir(file)) // stays if the user keeps something in it
		fmt.Fprintln(stdout, "The kernel is not registered any more.")
		return nil
	}
	in, err := setup.Locate()
	if err != nil {
		return err
	}
	if err := in.Ensure(ctx, setup.Needs{}, stderr); err != nil {
		return err
	}
	if err := in.Register(file); err != nil {
		return err
	}
	fmt.Fprintf(stdout, "Registered \"Go (Littoral)\" in %s.\n", file)
	if in.Checkout {
		fmt.Fprintf(stdout, "It uses the checkout in %s: register again if that moves.\n", in.Source)
	}
	return nil
}

// Doctor is `littoral doctor`.
func Doctor(ctx context.Context, args []string, stdout, _ io.Writer) error {
	cmd := cli.NewCommand("doctor", "Usage: littoral doctor\n\nSays what is missing and how to mend it. It changes nothing.")
	if _, err := cmd.Read(args, 0, stdout); err != nil {
		return err
	}
	in, err := setup.Locate()
	if err != nil {
		return err
	}
	problems := 0
	for _, finding := range in.Examine(ctx) {
		if finding.Problem != nil {
			problems++
			fmt.Fprintf(stdout, "MEND  %-21s %v\n", finding.Subject, finding.Problem)
		} else {
			fmt.Fprintf(stdout, "ok    %-21s %s\n", finding.Subject, finding.Detail)
		}
	}
	if problems > 0 {
		return fmt.Errorf("%d of the checks above failed", problems)
	}
	return nil
}
