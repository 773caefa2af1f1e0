package relay

import (
	"fmt"
	"testing"
)

func TestCompleteness(t *testing.T) {
	const complete, incomplete = "map[status:complete]", "map[indent: status:incomplete]"
	for code, want := range map[string]string{
		"": complete, "x := 1": complete, "x := 1 // (": complete, "%%\nf(1)\n": complete, "!ls": complete,
		"x := )": complete, `x := "slip`: complete, "// a note": complete, "x := `a\nb`": complete,
		"x := 1 +": incomplete, "x := `a": incomplete, "x := 1 /* a": incomplete, "/* a": incomplete, "%%": incomplete, `!ls \`: incomplete,
		"func f() {\n\tg(1,": "map[indent:\t\t status:incomplete]",
		"%%bash\nls":         "map[status:unknown]",
	} {
		if got := fmt.Sprint(completeness(code)); got != want {
			t.Errorf("%q: %q, want %q", code, got, want)
		}
	}
}

func TestCommInfoFollowsTheWidgetsComm(t *testing.T) {
	r, client := &relay{}, &message{parts: [][]byte{[]byte("{}")}}
	listed := func(target string) string {
		return fmt.Sprint(r.comms(client.child("comm_info_request", fields{"target_name": target}))["comms"])
	}
	r.followComm(client.child("comm_open", fields{"comm_id": "a", "target_name": "gonb_comm"}))
	r.followComm(client.child("comm_open", fields{"comm_id": "b", "target_name": "jupyter.widget"}))
	r.followComm(client.child("comm_close", fields{"comm_id": "b"}))
	if all, other := listed(""), listed("jupyter.widget"); all != "map[a:map[target_name:gonb_comm]]" || other != "map[]" {
		t.Errorf("all: %s; of another target: %s", all, other)
	}
	if r.followComm(client.child("comm_close", fields{"comm_id": "a"})); listed("") != "map[]" {
		t.Error("a closed comm is listed")
	}
}
