// Command shim starts the Littoral kernel, and stands between GoNB and the two
// programs GoNB calls for every cell. It acts on the name it is called by:
//
//	littoral-kernel   puts itself first on PATH and runs GoNB behind a relay
//	go                gives a new notebook the library, and builds cells without the network
//	goimports         imports the library's packages without searching the module cache
//	gopls             does nothing
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"github.com/littoral-go/littoral/cmd/littoral/internal/shim/relay"
	"github.com/littoral-go/littoral/internal/release"
)

// The launcher tells the other roles where the real programs are.
const (
	envGo    = "LITTORAL_GO"
	envTools = "LITTORAL_TOOLS"
)

func main() {
	var err error
	switch args := os.Args[1:]; filepath.Base(os.Args[0]) {
	case "go":
		err = goCommand(args)
	case "goimports":
		err = goimports(args)
	case "gopls": // GoNB would start the user's own, for work that the relay does
	default:
		err = launch(args)
	}
	var exit *exec.ExitError
	if errors.As(err, &exit) {
		os.Exit(max(1, exit.ExitCode()))
	} else if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func launch(args []string) error {
	fs := flag.NewFlagSet("littoral-kernel", flag.ContinueOnError)
	source := fs.String("source", "", "folder of the library's source")
	registeredGo := fs.String("go", "", "the go command")
	tools := fs.String("tools", "", "folder that holds gonb and goimports")
	fs.String("gopls", "", "ignored; a kernel registered by release 0.1 passes it")
	results := fs.String("results", "", "folder of cached results")
	if err := fs.Parse(args); err != nil {
		return err
	}
	if _, err := os.Stat(filepath.Join(*source, "go.mod")); err != nil {
		return fmt.Errorf("the library is no longer in %s: run `littoral kernel` again", *source)
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	goProgram, goVersion, err := findGo(*registeredGo)
	if err != nil {
		return err
	}
	if err := followGo(self, *source, goProgram, goVersion); err != nil {
		fmt.Fprintf(os.Stderr, "Tab and help may not work, since the kernel was built before %s was installed: %v\n", goVersion, err)
	}
	env := map[string]string{
		"PATH":            filepath.Dir(self) + string(os.PathListSeparator) + os.Getenv("PATH"),
		"CGO_ENABLED":     "0", // as set-up built the cache; no C compiler is needed
		"GOWORK":          "",
		"GOOS":            "",
		"GOARCH":          "",
		envGo:             goProgram,
		envTools:          *tools,
		release.EnvSource: *source,
	}
	if os.Getenv(release.EnvResults) == "" {
		env[release.EnvResults] = *results
	}
	for name, value := range env {
		if err := os.Setenv(name, value); err != nil {
			return err
		}
	}
	return relay.Run(relay.Options{
		Connection: fs.Arg(0), Go: goProgram, Known: knownPackages(*source), Batch: os.Getenv(release.EnvBatch) != "",
		GoNB: func(connection string) *exec.Cmd {
			// GoNB's log would fill JupyterLab's terminal with every cell and every slip in one.
			cmd := exec.Command(filepath.Join(*tools, "gonb"), "--kernel", connection, "-raw_error",
				"-logtostderr=false", "-stderrthreshold=FATAL", "-extra_log="+os.DevNull, "-log_file="+os.DevNull)
			cmd.Stdout = os.Stdout
			return cmd
		},
	})
}

// become replaces this process with another program.
func become(program string, args ...string) error {
	err := syscall.Exec(program, append([]string{program}, args...), os.Environ())
	return fmt.Errorf("cannot start %s: %w; run `littoral doctor`", program, err)
}
