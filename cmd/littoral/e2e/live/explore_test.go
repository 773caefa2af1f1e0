package live_test

import (
	"path/filepath"
	"testing"

	"github.com/littoral-go/littoral/cmd/littoral/e2e"
	"github.com/littoral-go/littoral/internal/testkit/shareddata"
)

// With -v this also prints the processor time of each change.
func TestExplorerAnalysesRealFiles(t *testing.T) {
	e2e.Begin(t)
	shared, out := filepath.Dir(filepath.Dir(shareddata.Path(t, "SOURCES.md"))), t.TempDir()
	e2e.MustRun(t, e2e.Checkout, nil, e2e.Binary(), "run", "notebooks/10-explore.ipynb", "--report", "--live", "--out", out)
	t.Log(e2e.Drive(t, "testdata/analyst.py", filepath.Join(out, "10-explore.html"), shared, out))
}
