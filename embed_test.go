package littoral_test

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/littoral-go/littoral"
)

func ExampleFiles() {
	fmt.Println(fs.Glob(littoral.Files(), "notebooks/06-*"))
	// Output: [notebooks/06-algae-survival.ipynb] <nil>
}

func TestEveryCommittedNotebookAndTableIsCarried(t *testing.T) {
	listing, err := exec.Command("git", "ls-files", "notebooks", "data").Output()
	if err != nil {
		t.Skip("this test needs git and a git checkout")
	}
	for _, name := range strings.Fields(string(listing)) {
		if _, err := fs.Stat(littoral.Files(), name); err != nil && !strings.Contains(name, "/testdata/") {
			t.Errorf("embed.go has no pattern for %s", name)
		}
	}
}

func TestTheImageIsGivenAllThatIsCarried(t *testing.T) {
	rules, err := os.ReadFile(".dockerignore")
	if err != nil {
		t.Fatal(err)
	}
	_ = fs.WalkDir(littoral.Files(), ".", func(name string, entry fs.DirEntry, _ error) error {
		if !entry.IsDir() && !slices.ContainsFunc(strings.Split(string(rules), "\n"), func(rule string) bool {
			pattern, keeps := strings.CutPrefix(rule, "!")
			matches, _ := path.Match(pattern, name)
			return keeps && (matches || strings.HasPrefix(name, pattern+"/"))
		}) {
			t.Errorf(".dockerignore leaves out %s", name)
		}
		return nil
	})
}
