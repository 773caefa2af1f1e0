// These tests hold the working tree to what was released. The released notebooks are run
// in the package beside this one, where they share cached results with today's.
package promise_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/cmd/littoral/e2e"
)

func TestMain(m *testing.M) { e2e.Main(m) }

var noCgo = []string{"CGO_ENABLED=0"}

func TestTheReleaseIsKept(t *testing.T) {
	e2e.Begin(t)
	tree, bin := e2e.ReleasedTree(t), t.TempDir()
	old := filepath.Join(bin, "littoral")
	e2e.MustRun(t, tree, noCgo, "go", "build", "-o", old, "./cmd/littoral")

	t.Run("exported names", func(t *testing.T) {
		keepsNames(t, tree, bin)
	})

	t.Run("flags", func(t *testing.T) {
		commands := regexp.MustCompile(`(?m)^  littoral (\w+)`).FindAllStringSubmatch(e2e.MustRun(t, tree, nil, old, "help"), -1)
		flag, checked := regexp.MustCompile(`(?m)^  (--[\w-]+)`), 0
		flags := func(program, command string) (names []string) {
			for _, m := range flag.FindAllStringSubmatch(e2e.MustRun(t, tree, nil, program, "help", command), -1) {
				names = append(names, m[1])
			}
			return names
		}
		for _, command := range commands {
			now := flags(e2e.Binary(), command[1])
			for _, name := range flags(old, command[1]) {
				if !slices.Contains(now, name) {
					t.Errorf("littoral %s has lost %s", command[1], name)
				} else if before, after := needsValue(old, command[1], name), needsValue(e2e.Binary(), command[1], name); before != after {
					t.Errorf("littoral %s %s: takes a value is now %t", command[1], name, after)
				}
				checked++
			}
		}
		if checked < 90 {
			t.Errorf("only %d flags were found in the released help", checked)
		}
	})

	const fit = "fit|data/balanophyllia_simulated.csv|--json|--model|length ~ vonbert0(age)"
	const survival = "survival|data/algae_simulated.csv|--json|--density|density|--survival|survival"
	for _, command := range []string{
		fit + "|--intervals|wald|--age-at|5|--cross-validate|3|--log|K",
		fit + "|--intervals|profile",
		fit + "|--intervals|bootstrap|--samples|99",
		fit + "|--hold|Linf=18",
		fit + "|--group|site|--random|Linf + K|--fixed|K ~ T|--variance|constpower*exp|--correlation|ar1|--reml",
		fit + "|--group|site|--each",
		fit + "|--group|site|--compare-groups",
		fit + "|--group|site|--search",
		fit + "|--method|fabens|--cross-validate|3",
		survival + "|--method|all",
		survival + "|--method|lols|--density-error|0.8|--survival-error|0.05|--two-step",
		survival + "|--method|structural|--density-error|0.8|--sensitivity",
		survival + "|--bootstrap|99",
		survival + "|--degree|2",
		survival + "|--by|stage|--within|site|--permutations|99|--holm",
	} {
		args := strings.Split(command, "|")
		t.Run(strings.Join(args, " "), func(t *testing.T) {
			keepsFields(t, printed(t, tree, old, args...), printed(t, tree, e2e.Binary(), args...))
		})
	}

	t.Run("a program's JSON", func(t *testing.T) {
		const program = "cmd/littoral/e2e/promise/testdata/results.go"
		e2e.WriteFile(t, filepath.Join(tree, program), e2e.ReadFile(t, filepath.Join(e2e.Checkout, program)))
		keepsFields(t, printed(t, tree, "go", "run", program), printed(t, e2e.Checkout, "go", "run", program))
	})
}

// needsValue sees whether a flag swallows the next argument. The unknown flags stop the command from acting.
func needsValue(program, command, flag string) bool {
	said, _ := e2e.Run("", nil, program, command, flag, "--no-such-flag", "--nor-this")
	return !strings.Contains(said, "not defined: -no-such-flag")
}

// printed returns the standard output of a program that must succeed.
func printed(t *testing.T, dir, program string, args ...string) []byte {
	t.Helper()
	var complaint bytes.Buffer
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Stderr = dir, &complaint
	cmd.Env = append(cmd.Environ(), noCgo...)
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, &complaint)
	}
	return out
}

// keepsFields checks that every field of the released JSON is still there, with its type.
func keepsFields(t *testing.T, released, current []byte) {
	t.Helper()
	before, after := fields(t, released), fields(t, current)
	if len(before) < 5 {
		t.Fatalf("the release printed only %s", released)
	}
	for _, path := range slices.Sorted(maps.Keys(before)) {
		if now, kept := after[path]; !kept {
			t.Errorf("%s is lost", path)
		} else if was := before[path]; was != "" && now != "" && was != now {
			t.Errorf("%s was a %s, and is a %s", path, was, now)
		}
	}
}

// fields maps the path of each field to its type, which is "" where it is only ever null.
func fields(t *testing.T, text []byte) map[string]string {
	t.Helper()
	var top any
	if err := json.Unmarshal(text, &top); err != nil {
		t.Fatal(err)
	}
	found := map[string]string{}
	var visit func(path string, value any)
	visit = func(path string, value any) {
		switch v := value.(type) {
		case map[string]any:
			for name, member := range v {
				if found[path+"."+name] += ""; member != nil {
					found[path+"."+name] = fmt.Sprintf("%T", member)
				}
				visit(path+"."+name, member)
			}
		case []any:
			for _, item := range v {
				visit(path+"[]", item)
			}
		}
	}
	visit("", top)
	return found
}
