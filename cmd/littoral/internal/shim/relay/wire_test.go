package relay

import "testing"

// The relay signs afresh what it passes on, so it must pass on nothing that was not signed.
func TestOnlySignedMessagesAreRead(t *testing.T) {
	parts := [][]byte{[]byte(`{"msg_type":"execute_request"}`), []byte("{}"), []byte("{}"), []byte(`{"code":"1"}`)}
	frames := key("secret").encode(&message{route: [][]byte{[]byte("client")}, parts: parts})
	// From jupyter_client's Session(key=b"secret").sign.
	if signature := string(frames[2]); signature != "dd0d53212e51bca7ca20364fe8cec8bfa4dc10f818ea74cf6997c5e465e44d33" {
		t.Errorf("the signature is %s", signature)
	}
	if m := key("secret").decode(frames); m == nil || m.header.Type != "execute_request" || string(m.route[0]) != "client" {
		t.Errorf("a sound message was read as %+v", m)
	}
	for cut := range frames {
		if key("secret").decode(frames[:cut]) != nil {
			t.Errorf("a message of %d frames was read", cut)
		}
	}
	if key("other").decode(frames) != nil {
		t.Error("a message signed with another key was read")
	}
	if frames[6] = []byte(`{"code":"2"}`); key("secret").decode(frames) != nil {
		t.Error("a changed message was read")
	}
}
