package memo

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/files/origin"
)

func Example() {
	dir, _ := os.MkdirTemp("", "results")
	defer func() { _ = os.RemoveAll(dir) }()
	code := &Code{Executable: "one version"}
	key, _ := code.Key(math.Sqrt, 2.25)
	fmt.Println(Load[float64](dir, key))
	_ = Save(dir, key, math.Sqrt(2.25))
	fmt.Println(Load[float64](dir, key))
	// Output:
	// 0 false
	// 1.5 true
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestDamagedAndForeignEntriesAreMisses(t *testing.T) {
	dir := t.TempDir()
	check(t, Save(dir, "k", []float64{1, 2, 3}))
	path := filepath.Join(dir, "k"+extension)
	sound, err := os.ReadFile(path)
	check(t, err)
	entries := map[string][]byte{
		"another format": []byte(strings.Replace(string(sound), format, "littoral result 0\n", 1)),
		"a longer file":  append(slices.Clone(sound), 0),
	}
	for i := range sound {
		flipped := slices.Clone(sound)
		flipped[i] ^= 1
		entries[fmt.Sprint("a bit flipped in byte ", i)], entries[fmt.Sprint("cut at byte ", i)] = flipped, sound[:i]
	}
	for name, entry := range entries {
		check(t, os.WriteFile(path, entry, 0o600))
		if got, found := Load[[]float64](dir, "k"); found {
			t.Errorf("%s gave %v", name, got)
		}
	}
	check(t, Save(dir, "k", []float64{4}))
	if got, _ := Load[[]float64](dir, "k"); !slices.Equal(got, []float64{4}) {
		t.Errorf("the entry that replaces a damaged one gave %v", got)
	}
	if got, found := Load[string](dir, "k"); found {
		t.Errorf("an entry of another type gave %q", got)
	}
	check(t, os.Rename(path, filepath.Join(dir, "other"+extension)))
	if got, found := Load[[]float64](dir, "other"); found {
		t.Errorf("an entry under another's name gave %v", got)
	}
}

func TestWhatWouldNotComeBackIsNotSaved(t *testing.T) {
	type partlyHidden struct{ Shown, hidden int }
	dir := t.TempDir()
	if Save(dir, "a", partlyHidden{1, 2}) == nil || Save(dir, "b", math.Sqrt) == nil {
		t.Error("a hidden field or a function was saved")
	}
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		t.Errorf("%v was left", entries)
	}
}

func TestProcessesShareAFolder(t *testing.T) {
	const envDir = "MEMO_TEST_DIR"
	if dir := os.Getenv(envDir); dir != "" {
		mine := slices.Repeat([]int{os.Getpid()}, 5000)
		for range 100 {
			check(t, Save(dir, "k", mine))
			if got, found := Load[[]int](dir, "k"); !found || len(got) != len(mine) || slices.Min(got) != slices.Max(got) {
				t.Fatalf("found: %v, with %d values; want one process's whole entry", found, len(got))
			}
		}
		return
	}
	dir, failures := t.TempDir(), make(chan error)
	for range 2 {
		go func() {
			cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
			cmd.Env = append(os.Environ(), envDir+"="+dir)
			out, err := cmd.CombinedOutput()
			if err != nil {
				err = fmt.Errorf("%w\n%s", err, out)
			}
			failures <- err
		}()
	}
	check(t, errors.Join(<-failures, <-failures))
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestOnlyOurUnusedEntriesArePruned(t *testing.T) {
	dir, old := t.TempDir(), time.Now().Add(-unusedFor-time.Hour)
	unused, used := strings.Repeat("a", 64), strings.Repeat("b", 64)
	keys := []string{unused, used, "my thesis"}
	for _, key := range keys {
		check(t, Save(dir, key, 1))
	}
	for _, key := range keys {
		check(t, os.Chtimes(filepath.Join(dir, key+extension), old, old))
	}
	Load[int](dir, used)
	check(t, Save(dir, "new", 1))
	for _, key := range keys {
		if _, found := Load[int](dir, key); found != (key != unused) {
			t.Errorf("%s: found is %v", key, found)
		}
	}
}

func TestFramesKeepEveryDigitAndGap(t *testing.T) {
	df := origin.Pack(dataframe.New(
		series.New([]float64{1e-9, math.NaN(), 1.0 / 3}, series.Float, "x"),
		series.New([]string{"007", "", "NaN"}, series.String, "tag"),
		series.New([]string{"1", "NaN", "3"}, series.Int, "n"))).Unpack()
	x, tag, n := df.Col("x").Float(), df.Col("tag"), df.Col("n")
	if x[0] != 1e-9 || !math.IsNaN(x[1]) || x[2] != 1.0/3 || tag.Records()[0] != "007" || !tag.Elem(2).IsNA() ||
		n.Type() != series.Int || !n.Elem(1).IsNA() {
		t.Error(df)
	}
}
