package nb

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image/png"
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
	"gonum.org/v1/plot"

	"github.com/littoral-go/littoral/internal/release"
	"github.com/littoral-go/littoral/pkg/figure"
	"github.com/littoral-go/littoral/pkg/table"
)

// watch returns what a cell showed, and how it failed.
func watch(cell func()) *view { return capture(cell) }

func fish() dataframe.DataFrame {
	return dataframe.New(series.New([]int{1, 2, 3}, series.Int, "age"), series.New([]float64{5, 8, 9.5}, series.Float, "length"))
}

func TestShowKeepsItsOrder(t *testing.T) {
	drawing := figure.Scatter(fish(), "age", "length", "")
	v := watch(func() {
		fmt.Println("printed")
		Show("first", drawing, nil, []table.Table{table.New("second", table.Text("a", "b"))}, plot.New(), drawing, errors.New("third"), fish())
	})
	want := []string{"printed", "first", "PNG", "second", "PNG", "PNG", "third", "9.5"}
	if v.err != nil || len(v.displays) != len(want) {
		t.Fatal(v.text())
	}
	for i, d := range v.displays {
		if _, err := png.Decode(bytes.NewReader(d.png)); err == nil {
			d.text = "PNG"
		}
		if !strings.Contains(d.text, want[i]) {
			t.Errorf("display %d is %q, want %q", i, d.text, want[i])
		}
	}
}

func TestTextStaysText(t *testing.T) {
	const text = `"><img src=x>$a$`
	named := fish().Rename(text, "age")
	page := explorerHTML([]Control{Menu(text, text), Slider(text+"2", 0, 1, 1, 0), Switch(text+"3", true)}, watch(func() {
		fmt.Println(text)
		Show(text, errors.New(text), []string{text}, named, figure.Scatter(named, text, "length", ""))
		CheckChoice(text, "", "a")
	}), "", "")
	if strings.Contains(page, "<img src=x") || strings.Count(page, "&lt;img src=x") < 10 {
		t.Errorf("%.3000s", page)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	choices := Must(startingChoices([]Control{Menu("site", "Elba")}))
	start := func(controls ...Control) func() { return func() { Must(startingChoices(controls)) } }
	for want, cell := range map[string]func(){
		`no column "weight"`:          func() { Show(figure.Scatter(fish(), "age", "weight", "")) },
		"cannot show this data frame": func() { Show(fish().Select("weight")) },
		"is nil":                      func() { Show((*figure.Figure)(nil)) },
		"absent.csv":                  func() { Load("absent.csv", fish) },
		"there is no sample":          func() { Load(" ", nil) },
		"cannot be checked":           func() { Check("q", 1, math.NaN(), 0) },
		"needs a function to call":    func() { Cached[int, int, int](nil, 1, 2) },
		"inside another":              func() { Explore(func(Choices) {}) },
		"the drawing stopped: oh":     func() { panic("oh") },
		"there are: site":             func() { choices.Text("sight") },
		"not a number":                func() { choices.Number("site") },
		"not a switch":                func() { choices.On("site") },
		"at least one option":         start(Menu("a")),
		"a start between":             start(Slider("a", 0, 1, 0.1, 2)),
		"two controls":                start(Switch("a", true), Menu("a", "x")),
		"needs a name":                start(Control{}),
	} {
		if err := watch(cell).err; err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMustEndsTheProgramWithoutATrace(t *testing.T) {
	const envChild = "NB_TEST_CHILD"
	if os.Getenv(envChild) != "" {
		Must(0, errors.New("no such coral"))
		return
	}
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), envChild+"=1")
	if out, _ := cmd.CombinedOutput(); string(out) != "no such coral\n" || cmd.ProcessState.ExitCode() != 1 {
		t.Errorf("status %d: %s", cmd.ProcessState.ExitCode(), out)
	}
}

func TestVerdicts(t *testing.T) {
	v := watch(func() {
		Check("", 1.1, 1, 0.1) // 1.1 - 1 rounds to more than 0.1
		Check("", 1.11, 1, 0.1)
		Check("", math.Inf(1), 1, 0.1)
		Check("", math.NaN(), 1, 0.1)
		CheckChoice("", " Von Bert", "vonbert")
		CheckChoice("", "gompertz", "vonbert")
		CheckChoice("", " ", "vonbert")
	})
	var got []string
	for _, d := range v.displays {
		got = append(got, d.verdict)
	}
	if !slices.Equal(got, []string{"right", "wrong", "wrong", "unanswered", "right", "wrong", "unanswered"}) || strings.Contains(v.html(), "vonbert") {
		t.Error(got, v.html())
	}
}

var computed int

func scaled(_ context.Context, df dataframe.DataFrame, by float64) (dataframe.DataFrame, error) {
	if computed++; by == 0 {
		return df, errors.New("no scale")
	}
	return dataframe.New(series.New([]float64{df.Col("length").Sum() * by}, series.Float, "sum")), nil
}

func TestCachedComputesOnlyWhatIsNew(t *testing.T) {
	results, file := t.TempDir(), filepath.Join(t.TempDir(), "fish.csv")
	t.Setenv(release.EnvResults, results)
	expect := func(what, length string, by, want float64, computes bool) {
		t.Helper()
		if err := os.WriteFile(file, []byte("age,length\n1,5\n2,"+length+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		before, got := computed, 0.0
		watch(func() { got = Cached(scaled, Load(file, nil), by).Elem(0, 0).Float() })
		if got != want || (computed > before) != computes {
			t.Errorf("%s: %v, computed %d times", what, got, computed-before)
		}
	}
	expect("first", "3", 1e-9, 8e-9, true)
	expect("again", "3", 1e-9, 8e-9, false)
	expect("another option", "3", 2, 16, true)
	expect("an edited file", "4", 2, 18, true)
	expect("a failure", "4", 0, 0, true)
	expect("that failure again", "4", 0, 0, true)
	for _, path := range Must(filepath.Glob(filepath.Join(results, "*"))) {
		if err := os.Truncate(path, 60); err != nil {
			t.Fatal(err)
		}
	}
	expect("a damaged entry", "4", 2, 18, true)
	expect("the mended entry", "4", 2, 18, false)

	for offset := range 2 {
		v := watch(func() {
			Show(Cached(func(_ context.Context, a, b int) (int, error) { return a + b + offset, nil }, 1, 2))
		})
		if text := v.text(); !strings.HasPrefix(text, "Not cached") || !strings.HasSuffix(text, fmt.Sprintln(3+offset)) {
			t.Errorf("a function written in place: %s", text)
		}
	}
}

func TestProvenanceFollowsValuesNotTheirStorage(t *testing.T) {
	record := func(ages ...float64) string {
		return watch(func() { Provenance(fish().Mutate(series.New(ages, series.Float, "age")), 7, 8) }).text()
	}
	text := watch(func() { Provenance(fish(), 7, 8) }).text()
	for _, want := range []string{release.Version, "7, 8", "3 rows, 2 columns", "sha256:"} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from:\n%s", want, text)
		}
	}
	if record(1, 2, 3) != text || record(1, 2, 3.0000001) == text || record(1, 3, 2) == text {
		t.Error("the checksum must change with the values and their order, and not with their type")
	}
}

func TestProgressWaitsThrottlesAndClears(t *testing.T) {
	var shown []string
	now := time.Unix(1, 0)
	bar := &progressBar{now: func() time.Time { return now }, show: func(html string) { shown = append(shown, html) }}
	bar.report(1, 2)
	bar.report(2, 2) // quick work shows nothing
	for done := 1; done <= 10; done++ {
		now = now.Add(110 * time.Millisecond)
		bar.report(done, 10)
	}
	if len(shown) != 4 || !strings.HasSuffix(shown[0], "5 of 10") || !strings.HasSuffix(shown[1], "7 of 10") || shown[3] != "" {
		t.Errorf("%q", shown)
	}
}
