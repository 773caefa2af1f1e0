package relay

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"sync"
	"time"

	"github.com/go-zeromq/zmq4"
)

// A connection is Jupyter's connection file.
type connection struct {
	Transport string `json:"transport"`
	IP        string `json:"ip"`
	Key       string `json:"key"`
	Scheme    string `json:"signature_scheme"`
	Shell     int    `json:"shell_port"`
	Control   int    `json:"control_port"`
	Stdin     int    `json:"stdin_port"`
	IOPub     int    `json:"iopub_port"`
	Heartbeat int    `json:"hb_port"`
}

func readConnection(path string) (c connection, err error) {
	content, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(content, &c)
	}
	return c, err
}

func (c connection) address(port int) string {
	if c.Transport == "ipc" {
		return fmt.Sprintf("ipc://%s-%d", c.IP, port)
	}
	return fmt.Sprintf("tcp://%s:%d", c.IP, port)
}

// A socket carries signed messages, and may be sent on by several goroutines.
type socket struct {
	zmq4.Socket
	key     key
	sending sync.Mutex
}

// send drops a message for a peer that has gone, as ZeroMQ does.
func (s *socket) send(m *message) {
	s.sending.Lock()
	defer s.sending.Unlock()
	_ = s.SendMulti(zmq4.NewMsgFrom(s.key.encode(m)...))
}

// each calls handle with every sound message, until the socket is closed.
func (s *socket) each(handle func(*message)) {
	for {
		received, err := s.Recv()
		if err != nil {
			return
		}
		if m := s.key.decode(received.Frames); m != nil {
			handle(m)
		}
	}
}

// A side is the sockets that face Jupyter, or those that face GoNB.
type side struct{ shell, control, stdin, iopub, heartbeat *socket }

var quiet = zmq4.WithLogger(log.New(io.Discard, "", 0))

func listen(ctx context.Context, c connection) (side, error) {
	var err error
	bind := func(s zmq4.Socket, port int) *socket {
		err = errors.Join(err, s.Listen(c.address(port)))
		return &socket{Socket: s, key: key(c.Key)}
	}
	s := side{
		shell: bind(zmq4.NewRouter(ctx, quiet), c.Shell), control: bind(zmq4.NewRouter(ctx, quiet), c.Control),
		stdin: bind(zmq4.NewRouter(ctx, quiet), c.Stdin), iopub: bind(zmq4.NewPub(ctx, quiet), c.IOPub),
		heartbeat: bind(zmq4.NewRep(ctx, quiet), c.Heartbeat),
	}
	return s, err
}

// dial waits for GoNB to listen. GoNB takes control messages on its shell socket as well.
func dial(ctx context.Context, c connection) (side, error) {
	var err error
	options := []zmq4.Option{quiet, zmq4.WithID(zmq4.SocketIdentity("relay")), zmq4.WithDialerRetry(5 * time.Millisecond), zmq4.WithDialerMaxRetries(-1)}
	connect := func(s zmq4.Socket, port int) *socket {
		err = errors.Join(err, s.Dial(c.address(port)))
		return &socket{Socket: s, key: key(c.Key)}
	}
	s := side{shell: connect(zmq4.NewDealer(ctx, options...), c.Shell), stdin: connect(zmq4.NewDealer(ctx, options...), c.Stdin),
		iopub: connect(zmq4.NewSub(ctx, options...), c.IOPub)}
	if err != nil {
		return s, err
	}
	return s, s.iopub.SetOption(zmq4.OptionSubscribe, "")
}

func (s side) close() {
	for _, socket := range []*socket{s.shell, s.control, s.stdin, s.iopub, s.heartbeat} {
		_ = socket.Close()
	}
}
