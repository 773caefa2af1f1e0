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
)

const labHelp = `Usage: littoral lab [DIR] [flags] [-- JUPYTER OPTIONS]

Sets up what is missing, then opens JupyterLab in DIR. A new or empty DIR is first
filled as by "littoral init". Without DIR it opens the working folder or, at the
top of a checkout, its notebooks.`

// Lab is `littoral lab`. On success it does not return: the process becomes JupyterLab.
func Lab(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	var extra []string
	if i := slices.Index(args, "--"); i >= 0 {
		args, extra = args[:i], args[i+1:]
	}
	cmd := cli.NewCommand("lab", labHelp)
	port := cmd.Int("port", 0, "listen on this `PORT` (default: the first free one from 8888)")
	ip := cmd.String("ip", "127.0.0.1", "listen on this `ADDRESS` (default 127.0.0.1, this computer only)")
	prefix := cmd.String("base-url", "/", "serve under this URL `PREFIX`")
	noBrowser := cmd.Bool("no-browser", false, "print the address without opening a browser")
	positional, err := cmd.Read(args, 1, stdout)
	if err != nil {
		return err
	}
	in, err := setup.Locate()
	if err != nil {
		return err
	}
	root, err := labFolder(in, positional, stdout)
	if err != nil {
		return err
	}
	if err := in.Ensure(ctx, setup.Needs{Python: true, Completion: true}, stderr); err != nil {
		return err
	}
	if err := in.QuietenLab(); err != nil {
		return err
	}
	argv := []string{in.Python(), "-I", "-m", "jupyterlab",
		"--ServerApp.root_dir=" + root,
		"--ServerApp.ip=" + *ip,
		"--ServerApp.base_url=" + *prefix,
		"--LabApp.default_url=" + firstPage(root),
		"--MappingKernelManager.default_kernel_name=" + setup.KernelName,
		"--KernelSpecManager.ensure_native_kernel=False",
		// GoNB says it is idle only in answer to kernel_info_request, which the default
		// list ignores, leaving the status at "Unknown" until a cell is run.
		"--MappingKernelManager.untracked_message_types=comm_info_request",
		// JupyterLab would otherwise call out for updates and extensions.
		"--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
		"--LabApp.extension_manager=readonly",
	}
	if *port != 0 {
		argv = append(argv, "--ServerApp.port="+strconv.Itoa(*port), "--ServerApp.port_retries=0")
	}
	if *noBrowser {
		argv = append(argv, "--no-browser")
	}
	if os.Geteuid() == 0 {
		argv = append(argv, "--allow-root")
	}
	fmt.Fprintf(stderr, "Opening JupyterLab in %s. Press Ctrl-C twice to stop it.\n", root)
	return syscall.Exec(argv[0], append(argv, extra...), in.JupyterEnviron())
}

// labFolder returns the folder to serve, making it a workspace if it is new or empty.
func labFolder(in *setup.Installation, positional []string, stdout io.Writer) (string, error) {
	root, err := filepath.Abs(append(positional, ".")[0])
	if err != nil {
		return "", err
	}
	if in.Checkout && len(positional) == 0 && root == in.Source {
		return filepath.Join(root, "notebooks"), nil
	}
	entries, err := os.ReadDir(root)
	if errors.Is(err, os.ErrNotExist) || err == nil && len(entries) == 0 {
		return root, writeWorkspace(root, stdout)
	} else if err != nil {
		return "", fmt.Errorf("lab needs a folder to open: %w", err)
	}
	return root, nil
}

// firstPage opens the file browser on the notebooks.
func firstPage(root string) string {
	if info, err := os.Stat(filepath.Join(root, "notebooks")); err == nil && info.IsDir() {
		return "/lab/tree/notebooks"
	}
	return "/lab"
}
