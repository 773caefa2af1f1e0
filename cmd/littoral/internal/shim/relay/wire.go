package relay

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"slices"
	"time"
)

// The format is Jupyter's: https://jupyter-client.readthedocs.io/en/latest/messaging.html

var delimiter = []byte("<IDS|MSG>")

// The four signed parts of a message.
const (
	headerPart = iota
	parentPart
	metadataPart
	contentPart
)

type header struct {
	ID       string `json:"msg_id"`
	Type     string `json:"msg_type"`
	Session  string `json:"session"`
	Username string `json:"username"`
	Date     string `json:"date"`
	Version  string `json:"version"`
}

// A message is parsed only as far as routing needs, so that figures pass through untouched.
type message struct {
	route          [][]byte // the way back to the sender
	parts          [][]byte // the signed four, then any buffers
	header, parent header
}

// A key signs messages. An empty one turns signing off.
type key []byte

func (k key) sign(parts [][]byte) []byte {
	if len(k) == 0 {
		return nil
	}
	mac := hmac.New(sha256.New, k)
	for _, part := range parts[:contentPart+1] {
		mac.Write(part)
	}
	return hex.AppendEncode(nil, mac.Sum(nil))
}

// decode returns nil for a message that is malformed, or was not signed with the key.
func (k key) decode(frames [][]byte) *message {
	i := slices.IndexFunc(frames, func(frame []byte) bool { return bytes.Equal(frame, delimiter) })
	if i < 0 || len(frames) < i+3+contentPart {
		return nil
	}
	m := &message{route: frames[:i], parts: frames[i+2:]}
	if len(k) > 0 && !hmac.Equal(frames[i+1], k.sign(m.parts)) ||
		json.Unmarshal(m.parts[headerPart], &m.header) != nil || json.Unmarshal(m.parts[parentPart], &m.parent) != nil {
		return nil
	}
	return m
}

func (k key) encode(m *message) [][]byte {
	return slices.Concat(m.route, [][]byte{delimiter, k.sign(m.parts)}, m.parts)
}

// fields is the content of a message.
type fields map[string]any

// read fills in what content the message has. Fields that it lacks keep their values.
func (m *message) read(content any) { _ = json.Unmarshal(m.parts[contentPart], content) }

// with returns the message with some of its content changed.
func (m *message) with(changes fields) *message {
	content := fields{}
	m.read(&content)
	for name, value := range changes {
		content[name] = value
	}
	changed := *m
	changed.parts = slices.Clone(m.parts)
	changed.parts[contentPart], _ = json.Marshal(content) // it came from JSON
	return &changed
}

// child returns a new message in answer to m.
func (m *message) child(kind string, content fields) *message {
	h := header{rand.Text(), kind, m.header.Session, m.header.Username, time.Now().UTC().Format(time.RFC3339Nano), "5.4"}
	head, _ := json.Marshal(h)
	body, _ := json.Marshal(content)
	return &message{route: m.route, parts: [][]byte{head, m.parts[headerPart], []byte("{}"), body}, header: h, parent: m.header}
}
