package populationcmd

import (
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/internal/testkit/shareddata"
)

const census = "cupcoral_census.csv --size length --time year --next length_next --survived survived --recruit recruit --group quadrat --samples 100 "

func run(t *testing.T, line string) (string, error) {
	args := strings.Fields(line)
	args[0] = shareddata.Path(t, args[0])
	var stdout strings.Builder
	err := Run(t.Context(), args, &stdout, io.Discard)
	return stdout.String(), err
}

// The values are those of shared/cases/population/README.md.
func TestJSON(t *testing.T) {
	text, err := run(t, census+"--parents length^2 --seed 3 --derive lambda^2 --methods --json")
	again, _ := run(t, census+"--parents length^2 --seed 3 --derive lambda^2 --methods --json")
	var got struct {
		Converged    bool
		Coefficients map[string]struct{ Estimate, SE, Lower, Upper float64 }
		Checks       []struct{ Kind, Text string }
		Derived      struct{ Rows [][]any }
		Warnings     []string
	}
	if err != nil || json.Unmarshal([]byte(text), &got) != nil || text != again || !got.Converged || len(got.Derived.Rows) != 1 || len(got.Checks) == 0 {
		t.Fatalf("got %v, %s", err, text)
	}
	for name, want := range map[string]float64{"lambda": 1.057333, "R0": 3.32501, "generationTime": 21.551, "lifeExpectancy": 23.2826, "meanSize": 7.76111} {
		if c := got.Coefficients[name]; math.Abs(c.Estimate/want-1) > 1e-3 || !(c.Lower < want && want < c.Upper && c.SE > 0) {
			t.Errorf("%s is %+v", name, c)
		}
	}
	for _, c := range got.Checks {
		if !slices.Contains(got.Warnings, c.Text) {
			t.Errorf("%q is no warning", c.Text)
		}
	}
}

func TestEachAnalysisPrintsAndSaves(t *testing.T) {
	for line, want := range map[string]string{
		census + "--years 5 --tables --label length=Length":                "reproductive value",
		census + "--growth next~length+year --at year=2007 --at year=2009": "from growth",
		census + "--open --where year>2007":                                "as the 33 of 2 steps did",
		"cod_bering.csv --ages age_yr --group year --where year<1997":      "By group",
	} {
		folder := t.TempDir()
		text, err := run(t, line+" --save "+filepath.Join(folder, "a.svg")+" --save "+filepath.Join(folder, "a.docx"))
		if files, _ := os.ReadDir(folder); err != nil || !strings.Contains(text, want) || len(files) != 2 {
			t.Errorf("%s gave %v, %d files and\n%s", line, err, len(files), text)
		}
	}
}

func TestRefusals(t *testing.T) {
	for line, want := range map[string]string{
		census + "--ages length":    "two commands",
		census + "--first-age 2":    "needs --ages",
		census + "--by quadrat":     "has 19",
		census + "--samples 5":      "from 100 to 20000",
		census + "--cells 5000":     "up to 1600",
		census + "--years 5000":     "at most 1000",
		census + "--alive survived": "not both",
		census + "--growth year~1":  "left side must be length_next",
		"cupcoral_census.csv":       "--size",
	} {
		if _, err := run(t, line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", line, err, want)
		}
	}
}
