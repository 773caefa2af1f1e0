package live

import (
	"crypto/sha256"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/internal/page"
)

func mustParse(t *testing.T, code string) *cell {
	t.Helper()
	c, err := parseCell(`package main; import ("os"; run "os/exec"; "net/http"; "github.com/littoral-go/littoral/kernelext/nb");` + code)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestWhatAPageCannotDoIsNamed(t *testing.T) {
	for code, want := range map[string]string{
		`func main() { os.WriteFile("a", nil, 0) }`:                                            "writes files (os.WriteFile)",
		`func main() { nb.Explore(draw) }; func draw() { f().Save("a.png") }`:                  "writes files (Save)",
		`func main() { nb.Save("a.docx") }`:                                                    "writes files (nb.Save)",
		`func main() { run.Command("sh") }`:                                                    "another program (run.Command)",
		`func main() {}; var page, _ = http.Get("")`:                                           "network (http.Get)",
		`func main() {}; func init() { os.Getenv("A") }`:                                       "machine",
		`func main() { nb.Show(t{}) }; type t struct{}; func (*t) String() { os.Remove("a") }`: "os.Remove",
		// Earlier cells' declarations are in every program, and most never run.
		`func main() { save := 1; x.save(save) }; func save() { os.Create("a") }`: "",
		`func main() { t{}.Save() }; type t struct{}; func (t) Save() {}`:         "",
		`func main() { os := system(); os.Remove(); nb.Show(` + "`\n!`" + `) }`:   "",
	} {
		err := mustParse(t, code).obstacle(code)
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", code, err, want)
		}
	}
	if err := mustParse(t, "func main() {}").obstacle("!touch a\n%%"); err == nil || !strings.Contains(err.Error(), "calls a shell (!touch a)") {
		t.Error(err)
	}
}

func TestOnlyFilesThatTheCodeInUseNamesAreCarried(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"a.csv", "b.csv", "private.csv", "site"} {
		if err := os.WriteFile(filepath.Join(dir, name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	c := mustParse(t, `var data, other = "a.csv", "private.csv"; func unused() { nb.Load(other) }
		func main() { nb.Menu("site", data, "b.csv", "absent.csv", ".") }`)
	if got := c.namedFiles(dir); !slices.Equal(slices.Sorted(slices.Values(got)), []string{"a.csv", "b.csv"}) {
		t.Error(got)
	}
	source, err := c.asPackage(func(text string) string { return strings.Replace(text, "private", "public", 1) })
	if err != nil || strings.Contains(source, "private") || !strings.HasPrefix(source, "package cell") {
		t.Error(source, err)
	}
}

func TestAFileThatChangedAfterItWasShownIsRefused(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "a.csv"), []byte("later"), 0o600); err != nil {
		t.Fatal(err)
	}
	program := page.Program{Source: "package main; func main() {}", Files: map[string][32]byte{"a.csv": sha256.Sum256([]byte("earlier"))}}
	if _, err := Build(t.Context(), nil, []Explorer{{Program: program}}, dir, nil); err == nil || !strings.Contains(err.Error(), "a.csv, which has changed") {
		t.Error(err)
	}
}

func TestTheScriptIsTheSameFromAnyLineEnds(t *testing.T) {
	if got := script("a\r\nb", "c\rd", "e\nf\r\n"); got != "(a\nb)(c\nd, e\nf\n)" {
		t.Errorf("the script is %q", got)
	}
}
