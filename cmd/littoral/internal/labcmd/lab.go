// Package labcmd holds the subcommands that prepare and open JupyterLab: lab,
// init, setup, kernel and doctor.
package labcmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"

	"github.com/littoral-go/littoral/cmd/littoral/internal/cli"
	"github.com/littoral-go/littoral/cmd/littoral/internal/setup"
	"github.com/littoral-go/littoral/cmd/littoral/internal/workspace"
)

const labHelp = `Usage: littoral lab [DIR] [flags] [-- JUPYTER OPTIONS]

Sets up what is missing, then opens JupyterLab in DIR. A new or empty DIR is first
filled as by "littoral init". Without DIR it opens the working folder.`

// Lab is `littoral lab`. On success it does not return: the process becomes JupyterLab.
func Lab(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	var extra []string
	if i := slices.Index(args, "--"); i >= 0 {
		args, extra = args[:i], args[i+1:]
	}
	var s server
	cmd := cli.NewCommand("lab", labHelp)
	cmd.IntVar(&s.port, "port", 0, "listen on this `PORT` (default: the first free one from 8888)")
	cmd.StringVar(&s.ip, "ip", "127.0.0.1", "listen on this `ADDRESS` (default 127.0.0.1, this computer only)")
	cmd.StringVar(&s.prefix, "base-url", "/", "serve under this URL `PREFIX`")
	cmd.BoolVar(&s.noBrowser, "no-browser", false, "print the address without opening a browser")
	cmd.BoolVar(&s.hub, "hub", false, "serve one user of the JupyterHub that starts this command")
	positional, err := cmd.Read(args, 1, stdout)
	if err != nil {
		return err
	}
	if err := s.check(); err != nil {
		return err
	}
	in, err := setup.Locate()
	if err != nil {
		return err
	}
	if s.root, err = labFolder(positional, stdout); err != nil {
		return err
	}
	if err := in.Ensure(ctx, setup.Needs{Python: true, Hub: s.hub}, stderr); err != nil {
		return err
	}
	if err := in.ConfigureLab(); err != nil {
		return err
	}
	fmt.Fprintf(stderr, "Opening JupyterLab in %s. Press Ctrl-C twice to stop it.\n", s.root)
	return syscall.Exec(in.Python(), slices.Concat([]string{in.Python()}, s.arguments(), extra), in.JupyterEnviron())
}

// A server says how JupyterLab is to be served.
type server struct {
	root, ip, prefix string
	port             int
	noBrowser, hub   bool
}

func (s server) check() error {
	switch {
	case s.port < 0 || s.port > 65535:
		return fmt.Errorf("--port takes a number from 1 to 65535, not %d", s.port)
	case s.hub && os.Getenv("JUPYTERHUB_SERVICE_URL") == "":
		return errors.New(`--hub is for JupyterHub to use: set c.Spawner.cmd = ["littoral", "lab", "--hub"] in its configuration`)
	}
	return nil
}

// arguments returns Python's arguments.
func (s server) arguments() []string {
	args := []string{"-I", "-m", "jupyterlab", "--ServerApp.ip=" + s.ip, "--ServerApp.base_url=" + s.prefix}
	if s.port != 0 {
		args = append(args, "--ServerApp.port="+strconv.Itoa(s.port), "--ServerApp.port_retries=0")
	}
	if s.hub { // the hub gives the address, and does the logging in
		args = []string{"-I", "-m", "jupyterhub.singleuser", "--ServerApp.default_url=" + firstPage(s.root)}
	}
	args = append(args,
		"--ServerApp.root_dir="+s.root,
		"--LabApp.default_url="+firstPage(s.root),
		"--MappingKernelManager.default_kernel_name="+setup.KernelName,
		"--KernelSpecManager.ensure_native_kernel=False",
		// GoNB says it is idle only in answer to kernel_info_request, which the default
		// list ignores, leaving the status at "Unknown" until a cell is run.
		"--MappingKernelManager.untracked_message_types=comm_info_request",
		// JupyterLab would otherwise call out for updates and extensions.
		"--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
		"--LabApp.extension_manager=readonly",
	)
	if s.noBrowser {
		args = append(args, "--no-browser")
	}
	if os.Geteuid() == 0 {
		args = append(args, "--allow-root")
	}
	return args
}

// labFolder returns the folder to serve, making it a workspace if it is new or empty.
func labFolder(positional []string, stdout io.Writer) (string, error) {
	root, err := filepath.Abs(append(positional, ".")[0])
	if err != nil {
		return "", err
	}
	entries, err := os.ReadDir(root)
	entries = slices.DeleteFunc(entries, func(entry os.DirEntry) bool { // the system's, not the user's
		return entry.Name() == ".DS_Store" || entry.Name() == "lost+found"
	})
	if errors.Is(err, os.ErrNotExist) || err == nil && len(entries) == 0 {
		return root, writeWorkspace(root, workspace.Options{}, stdout)
	} else if err != nil {
		return "", fmt.Errorf("lab needs a folder to open: %w", err)
	}
	return root, nil
}

// firstPage opens the first notebook or, if the user has removed it, the folder of notebooks.
func firstPage(root string) string {
	for _, name := range []string{"notebooks/01-start-here.ipynb", "01-start-here.ipynb", "notebooks"} {
		if _, err := os.Stat(filepath.Join(root, name)); err == nil {
			return "/lab/tree/" + name
		}
	}
	return "/lab"
}
