package main

import (
	"os"
	"strings"
	"testing"
)

func TestExitStatusAndMessages(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("JUPYTERHUB_SERVICE_URL", "")
	type outcome struct {
		status int
		says   string
	}
	cases := map[string]outcome{
		"":                {2, "littoral lab [DIR]"},
		"fti":             {2, `no command "fti"`},
		"--help":          {0, "littoral doctor"},
		"--version":       {0, "littoral 0."},
		"init":            {1, "name the folder"},
		"init a b":        {1, `unexpected argument "b"`},
		"init 'a b'":      {1, "use double quotes"},
		"lab a --port -1": {1, "from 1 to 65535"},
		"lab a --hub":     {1, "c.Spawner.cmd"},
		"setup --repiar":  {1, "littoral setup --help"},
	}
	for _, c := range commands {
		cases["help "+c.name] = outcome{0, "littoral "}
	}
	for args, want := range cases {
		var stdout, stderr strings.Builder
		status, said := run(t.Context(), strings.Fields(args), &stdout, &stderr), &stderr
		if want.status == 0 {
			said = &stdout
		}
		if status != want.status || !strings.Contains(said.String(), want.says) {
			t.Errorf("littoral %s: status %d, %q, %q; want %v", args, status, &stdout, &stderr, want)
		}
	}
	if entries, _ := os.ReadDir("."); len(entries) > 0 {
		t.Errorf("%v was written", entries)
	}
}
