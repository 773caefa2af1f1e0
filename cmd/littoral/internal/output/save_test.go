package output

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

// run does what a command does with its flags and results.
func run(args string, failure error, results ...table.Reporter) error {
	var out Output
	fs := flag.NewFlagSet("", flag.ContinueOnError)
	fs.SetOutput(io.Discard)
	out.Register(fs)
	if err := fs.Parse(strings.Fields(args)); err != nil {
		return err
	}
	if err := out.Check("data.csv"); err != nil {
		return err
	}
	out.Warner(io.Discard)("a row of totals was left out")
	for _, r := range results {
		out.Add("", r, failure)
	}
	return out.Write(io.Discard, false)
}

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestSaveWritesTablesAndTheFigure(t *testing.T) {
	t.Chdir(t.TempDir())
	fit, err := growth.Fit(data.Balanophyllia(), growth.Model{Formula: "length ~ vonbert0(age)", Group: "site", Random: "K"})
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(run("--save a.csv --save a.docx --decimal-comma --save a.svg --figure-size 127x101.6 --font-size 7", nil, fit),
		run("--save b.csv --methods", nil, fit, fit.GroupParameters())); err != nil {
		t.Fatal(err)
	}
	linf := fmt.Sprint(fit.Estimate("Linf"))
	for file, wanted := range map[string][]string{
		"a.csv": {"Coefficients;Linf;" + strings.Replace(linf, ".", ",", 1), ";Elba;", "Warning: a row of totals"},
		"b.csv": {"Coefficients,Linf," + linf, ",Elba,", "between the 6 sites"},
		"a.svg": {`width="360pt" height="288pt"`, ">Elba<", ">Simulated data<"},
	} {
		for _, want := range wanted {
			if content := read(t, file); strings.Count(content, want) != 1 {
				t.Errorf("%s does not hold %q once:\n%.2000s", file, want, content)
			}
		}
	}
}

func TestSaveLosesNothingOfTheUsers(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.WriteFile("data.csv", []byte("mine"), 0o600), os.WriteFile("old.txt", []byte("mine"), 0o600)); err != nil {
		t.Fatal(err)
	}
	result := table.New("T", table.Counts("n", 1))
	for args, message := range map[string]string{
		"--save old.txt --save new.txt": "add --overwrite", "--save ./data.csv --overwrite": "replace your data", "--save a.odt": ".docx",
		"--overwrite": "needs --save", "--save a.xlsx --decimal-comma": ".csv or .tsv", "--save a.csv --dpi 600": "need --save with",
		"--save a.png --dpi 5": "between 50", "--save a.png --figure-size 85xbig": "not a number", "--save a.png": "no figure",
	} {
		if err := run(args, nil, result); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("%s gave %v, want %q", args, err, message)
		}
	}
	if err := run("--save failed.txt", errors.New("no asymptote"), table.Report{Title: "Fit"}); err == nil || !strings.Contains(err.Error(), "nothing was saved") {
		t.Errorf("a failed fit gave %v", err)
	}
	if entries, _ := os.ReadDir("."); len(entries) != 3 || read(t, "data.csv")+read(t, "old.txt") != "minemine" {
		t.Errorf("the folder holds %v", entries)
	}
	if err := run("--save old.txt --overwrite", nil, result); err != nil || read(t, "old.txt") != read(t, "new.txt") {
		t.Errorf("--overwrite gave %v", err)
	}
}
