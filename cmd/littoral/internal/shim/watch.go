package main

import (
	"errors"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"strconv"
	"syscall"
	"time"
)

// GoNB outlives a Jupyter server that is killed, as a hub's may be, and keeps gopls
// and its memory with it. A watcher beside the kernel ends it instead.

const watcherName = "littoral-watcher"

// startWatcher starts this program again as the watcher of this process.
func startWatcher(self string) {
	if server, err := strconv.Atoi(os.Getenv("JPY_PARENT_PID")); err == nil && server > 1 && alive(server) {
		cmd := exec.Command(self)
		cmd.Args = []string{watcherName, strconv.Itoa(os.Getpid())}
		_ = cmd.Start() // the kernel works without it
	}
}

// watch returns when the kernel, its parent and its argument, has ended or has been told to.
func watch(args []string) error {
	signal.Ignore(os.Interrupt) // meant for a cell
	server, err := strconv.Atoi(os.Getenv("JPY_PARENT_PID"))
	for kernel := os.Getppid(); err == nil && slices.Equal(args, []string{strconv.Itoa(os.Getppid())}); time.Sleep(time.Second) {
		if !alive(server) {
			return send(kernel, syscall.SIGTERM)
		}
	}
	return err
}

func alive(pid int) bool { return !errors.Is(send(pid, 0), os.ErrProcessDone) }

func send(pid int, sig syscall.Signal) error {
	process, err := os.FindProcess(pid)
	if err != nil {
		return err
	}
	defer func() { _ = process.Release() }()
	return process.Signal(sig)
}
