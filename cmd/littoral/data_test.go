package main

import (
	"bytes"
	"context"
	"path/filepath"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/internal/testkit/shareddata/mirror"
)

func TestFromDataSetToFit(t *testing.T) {
	from, folder := mirror.Start(t), t.TempDir()
	t.Setenv(mirror.Variable, from+"/nothing-here") // the flag comes first
	for _, c := range []struct {
		args []string
		want string
	}{
		{[]string{"data"}, "reeffish"},
		{[]string{"data", "cupcoral", "--out", folder, "--from", from}, "Elahi"},
		{[]string{"fit", filepath.Join(folder, "cupcoral_increments.csv"), "--model", "length2_mm ~ fabens(length1_mm, dt_yr)"}, "316 rows"},
	} {
		var out bytes.Buffer
		if status := run(t.Context(), c.args, &out, &out); status != 0 || !strings.Contains(out.String(), c.want) {
			t.Fatalf("%q exits with %d and lacks %q:\n%s", c.args, status, c.want, &out)
		}
	}
}

func TestAnInterruptIsCalledOne(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var out bytes.Buffer
	status := run(ctx, []string{"data", "reeffish", "--out", t.TempDir(), "--from", mirror.Start(t)}, &out, &out)
	if status != 1 || out.String() != "littoral data: interrupted\n" {
		t.Errorf("it exits with %d and %q", status, &out)
	}
}
