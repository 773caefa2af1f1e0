package browser_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/cmd/littoral/e2e"
)

func TestBrowserSendsAReadersFileToTheKernel(t *testing.T) {
	e2e.Begin(t)
	dir := t.TempDir()
	e2e.WriteNotebook(t, filepath.Join(dir, "n.ipynb"), `%%
nb.Explore(func(c nb.Choices) {
	nb.Show(table.New(c.Text("size"), table.Numbers("sum", c.Data().Col(c.Text("size")).Sum())))
}, nb.File("file", samples.Balanophyllia()), nb.Column("size", "length"))`)
	// Near the limit of 7 MB, and with a name that a shell would act on.
	own := filepath.Join(dir, "own.csv")
	e2e.WriteFile(t, own, "$(echo x) 'length',note\n"+strings.Repeat("0.5,"+strings.Repeat("x", 64)+"\n", 100_000))
	lab := startLab(t, dir, "/")
	lab.Path = "/lab/tree/n.ipynb"
	e2e.WantAll(t, e2e.Drive(t, "testdata/ownfile.py", lab.String(), own), "$(echo x) 'length'", "downloaded: 50000")
}
