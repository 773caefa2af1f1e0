package notebooks_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/cmd/littoral/e2e"
)

// The solutions are run, and must be right. So a key that they share is one that can be met.
func TestExercisesHideTheirAnswersAndAreSolved(t *testing.T) {
	code := func(path string) (text string) {
		for _, cell := range e2e.ReadNotebook(t, path).Cells {
			if cell.Type == "code" {
				text += string(cell.Source) + "\n"
			}
		}
		return text
	}
	key, open := regexp.MustCompile(`(?s)nb\.Exercise\(.*?("[\w-]{28}")`), regexp.MustCompile(`nb\.(Check|CheckChoice|Key|ChoiceKey)\(`)
	paths, _ := filepath.Glob(filepath.Join(e2e.Checkout, "notebooks", "*.ipynb"))
	keys := 0
	for _, path := range paths {
		name, text := filepath.Base(path), code(path)
		if call := open.FindString(text); call != "" {
			t.Errorf("%s shows an answer, in %s...): use nb.Exercise with a key", name, call)
		}
		for _, match := range key.FindAllStringSubmatch(text, -1) {
			if keys++; !strings.Contains(code(filepath.Join(filepath.Dir(path), "solutions", name)), match[1]) {
				t.Errorf("%s: no solution is checked with the key %s", name, match[1])
			}
		}
	}
	if keys == 0 {
		t.Error("no exercises were found")
	}
}
