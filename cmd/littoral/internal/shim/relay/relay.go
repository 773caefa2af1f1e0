// Package relay stands between Jupyter and GoNB, and does what GoNB does not: it stops
// Run All at a failed cell, refuses to use a superseded declaration, explains slips and
// completes and describes names. All else passes through.
package relay

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/littoral-go/littoral/cmd/littoral/internal/shim/build"
	"github.com/littoral-go/littoral/cmd/littoral/internal/shim/cells"
)

// EnvLink names a link, which the go command's stand-in makes, to GoNB's own folder.
const EnvLink = "LITTORAL_CELL_FOLDER"

// Options describes a kernel.
type Options struct {
	Connection string                            // Jupyter's connection file
	GoNB       func(connection string) *exec.Cmd // the kernel to stand in front of
	Go         string                            // the real go command
	Known      map[string]string                 // import paths, by the names that need no import
	Batch      bool                              // no one is watching
}

type relay struct {
	Options
	jupyter, gonb side
	process       *os.Process
	folder        build.Folder
	library       *library
	notebook      *cells.Notebook

	queue      chan request
	lastQueued atomic.Int64 // in nanoseconds since started
	started    time.Time
	interrupts chan struct{}
	stopping   atomic.Bool
	running    atomic.Pointer[exchange]
	comm       atomic.Pointer[commContent]
}

// A request waits its turn.
type request struct {
	*message
	arrived time.Duration // since the relay started
}

// An exchange collects what GoNB says in answer to one request.
type exchange struct {
	id    string
	heard chan *message
	over  chan struct{}
}

// The first step of a request's route to GoNB says which socket its reply leaves by.
const viaShell, viaControl = "shell", "control"

// Run serves a notebook until it is shut down, or Jupyter or GoNB dies.
func Run(o Options) error {
	outer, err := readConnection(o.Connection)
	if err != nil {
		return err
	}
	private, err := privateFolder()
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(private) }()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	r := &relay{Options: o, queue: make(chan request, 10000), started: time.Now(), interrupts: make(chan struct{}, 1)}
	if r.jupyter, err = listen(context.Background(), outer); err != nil {
		return err
	}
	defer r.jupyter.close()

	// GoNB takes the kernel's id from the name of the file.
	inner := connection{"ipc", filepath.Join(private, "s"), rand.Text(), "hmac-sha256", 1, 2, 3, 4, 5}
	file, link := filepath.Join(private, filepath.Base(o.Connection)), filepath.Join(private, "cell")
	content, _ := json.Marshal(inner)
	if err := os.WriteFile(file, content, 0o600); err != nil {
		return err
	}
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	gonb := o.GoNB(file)
	gonb.Env = append(gonb.Environ(), EnvLink+"="+link)
	gonb.Stderr, gonb.WaitDelay = untilStopping{r}, time.Second
	if err := gonb.Start(); err != nil {
		return err
	}
	r.process = gonb.Process
	go r.watch(ctx, signals)
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := r.connect(ctx, inner, link); err != nil {
			if ctx.Err() == nil {
				fmt.Fprintln(os.Stderr, "cannot reach GoNB:", err)
				r.stop()
			}
			return
		}
		r.serve(ctx)
	})
	err = gonb.Wait()
	cancel()
	serving.Wait()
	if r.folder.Dir != "" {
		_ = os.RemoveAll(r.folder.Dir) // GoNB leaves it if it is killed
	}
	if r.stopping.Load() {
		return nil
	}
	return err
}

// untilStopping passes on GoNB's complaints, but not the panic with which it sometimes shuts down.
type untilStopping struct{ *relay }

func (u untilStopping) Write(text []byte) (int, error) {
	if u.stopping.Load() {
		return len(text), nil
	}
	return os.Stderr.Write(text)
}

// privateFolder has a path short enough for the sockets in it.
func privateFolder() (string, error) {
	if len(os.TempDir()) > 70 {
		return os.MkdirTemp("/tmp", "littoral-")
	}
	return os.MkdirTemp("", "littoral-")
}

// watch acts on signals, and ends the kernel if its Jupyter server is killed, as a hub's may be.
func (r *relay) watch(ctx context.Context, signals <-chan os.Signal) {
	server, _ := strconv.Atoi(os.Getenv("JPY_PARENT_PID"))
	gone := func() bool { return errors.Is(syscall.Kill(server, 0), syscall.ESRCH) }
	var seconds <-chan time.Time
	if server > 1 && !gone() { // in a container, it may be out of sight
		seconds = time.Tick(time.Second)
	}
	for {
		select {
		case <-ctx.Done():
			return
		case s := <-signals:
			if r.interrupt(); s != os.Interrupt {
				r.stop()
			}
		case <-seconds:
			if gone() {
				r.interrupt()
				r.stop()
			}
		}
	}
}

func (r *relay) interrupt() {
	select {
	case r.interrupts <- struct{}{}:
	default:
	}
}

// stop ends GoNB, and with it the relay.
func (r *relay) stop() {
	r.stopping.Store(true)
	_ = r.process.Signal(syscall.SIGTERM)
	time.AfterFunc(3*time.Second, func() { _ = r.process.Kill() })
}

// connect returns once GoNB is ready, and what it publishes is sure to be heard.
func (r *relay) connect(ctx context.Context, inner connection, link string) (err error) {
	if r.gonb, err = dial(ctx, inner); err != nil {
		return err
	}
	go r.gonb.shell.each(r.fromGoNB)
	heard := make(chan struct{})
	hear := sync.OnceFunc(func() { close(heard) })
	go r.gonb.iopub.each(func(m *message) {
		if hear(); m.parent.Session != probeSession {
			m.route = nil
			r.fromGoNB(m)
		}
	})
	probe := &message{parts: [][]byte{[]byte("{}")}, header: header{Session: probeSession}}
	for {
		r.gonb.shell.send(probe.child("kernel_info_request", fields{}))
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-heard:
			r.folder = build.Folder{Go: r.Go}
			r.folder.Dir, err = os.Readlink(link)
			return err
		case <-time.After(50 * time.Millisecond):
		}
	}
}

const probeSession = "littoral-probe"

func (r *relay) serve(ctx context.Context) {
	r.library = &library{ctx: ctx, folder: r.folder, known: r.Known}
	r.notebook = cells.NewNotebook(r.library)
	var working sync.WaitGroup
	defer working.Wait()
	// This has the library compiled by the time of the first cell. It also marks the library as
	// in use before any other go command can trim it from the cache.
	working.Go(func() { _, _ = r.folder.Packages(ctx) })
	working.Go(func() { r.work(ctx) })

	go r.jupyter.shell.each(func(m *message) { r.fromJupyter(m, viaShell) })
	go r.jupyter.control.each(func(m *message) { r.fromJupyter(m, viaControl) })
	go r.jupyter.stdin.each(r.gonb.stdin.send)
	go r.gonb.stdin.each(func(m *message) {
		m.route = m.route[min(1, len(m.route)):]
		r.jupyter.stdin.send(m)
	})
	go func() {
		for beat, err := r.jupyter.heartbeat.Recv(); err == nil; beat, err = r.jupyter.heartbeat.Recv() {
			_ = r.jupyter.heartbeat.Send(beat)
		}
	}()
}

func (r *relay) fromJupyter(m *message, via string) {
	m.route = slices.Insert(m.route, 0, []byte(via))
	switch m.header.Type {
	case "kernel_info_request":
		r.gonb.shell.send(m)
	case "comm_open", "comm_close":
		r.followComm(m)
		r.gonb.shell.send(m)
	case "interrupt_request":
		r.interrupt()
		r.toJupyter(m.child("interrupt_reply", fields{"status": "ok"}))
	case "shutdown_request":
		content := fields{"restart": false}
		m.read(&content)
		content["status"] = "ok"
		r.interrupt()
		r.toJupyter(m.child("shutdown_reply", content))
		r.stopping.Store(true)
		m.route = nil // it has had its reply
		r.gonb.shell.send(m)
		time.AfterFunc(2*time.Second, func() { _ = r.process.Kill() })
	default:
		if !strings.HasSuffix(m.header.Type, "_request") {
			r.gonb.shell.send(m)
			return
		}
		now := time.Since(r.started)
		r.lastQueued.Store(int64(now))
		r.queue <- request{m, now}
	}
}

// fromGoNB takes a reply, or with no route, something published.
func (r *relay) fromGoNB(m *message) {
	if e := r.running.Load(); e != nil && e.id == m.parent.ID {
		select {
		case e.heard <- m:
			return
		case <-e.over:
		}
	}
	if m.parent.Session != probeSession && m.header.Type != "shutdown_reply" {
		r.toJupyter(m)
	}
}

// toJupyter sends a reply back along its route, and publishes a message that has none.
func (r *relay) toJupyter(m *message) {
	out, socket := *m, r.jupyter.shell
	switch {
	case len(m.route) == 0:
		out.route, socket = [][]byte{[]byte(m.header.Type)}, r.jupyter.iopub
	case string(m.route[0]) == viaControl:
		socket = r.jupyter.control
		fallthrough
	default:
		out.route = m.route[1:]
	}
	socket.send(&out)
}

func (r *relay) publish(parent *message, kind string, content fields) {
	m := parent.child(kind, content)
	m.route = nil
	r.toJupyter(m)
}
