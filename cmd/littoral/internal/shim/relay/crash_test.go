package relay

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/cmd/littoral/internal/shim/cells"
)

func TestACrashInPiecesStillNamesItsCells(t *testing.T) {
	program := filepath.Join(t.TempDir(), "gonb_1f", "main.go")
	source := "package main\n\nfunc f(x []int) {\n\tprintln(x[1])\n}\n\nfunc main() {\n\tflag.Parse()\n\tx := []int{1, 2}\n\tprintln(x[1])\n\tf(x[:1])\n}\n"
	if err := os.Mkdir(filepath.Dir(program), 0o755); err != nil || os.WriteFile(program, []byte(source), 0o600) != nil {
		t.Fatal("the program could not be written", err)
	}
	x := &run{relay: &relay{notebook: cells.NewNotebook(nil)}}
	for i, code := range []string{"// f\nfunc f(x []int) {\n  println(x[1])\n}", "%%\nx := []int{1,2}\nprintln(x[1])\nf(x[:1])"} {
		x.notebook.Sent(x.notebook.Plan(cells.Read(code)), i+1)
	}
	var shown strings.Builder
	for _, piece := range []string{"50%", "panic: ", "oh\n\t", program, ":", "4", " +", "0xc5\n\t", program, ":", "11", "\n\t", program, ":8\n\t", program, ":99\n"} {
		if shown.WriteString(x.inCells(x.crash.whole(piece))); shown.Len() == 0 {
			t.Fatal("text before the crash was held back")
		}
	}
	want := "50%panic: oh\n\t [[ Cell [1] Line 3 ]] P:4 +0xc5\n\t [[ Cell [2] Line 4 ]] P:11\n\tP:8\n\tP:99\n"
	if got := strings.ReplaceAll(shown.String(), program, "P"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
