package runcmd

import (
	"strings"
	"testing"

	"github.com/littoral-go/littoral/cmd/littoral/internal/notebook"
)

func TestAPageNamesFilesButNotTheirFolders(t *testing.T) {
	dir := inWorkspace(t)
	n := &notebook.Notebook{Cells: []notebook.Cell{{Type: "code", Source: notebook.Text(`var data = "` + dir + `/here.csv"`), Outputs: make([]notebook.Output, 1)}}}
	n.Cells[0].Outputs[0].Metadata.Page.Files = []string{dir + "/here.csv", "beside.csv", "/R&D/beside.csv"}
	files := filesRead(n, "a")
	if got := files.hidePaths("/R&amp;D/beside.csv: a warning; " + dir + "/here.csv"); got != "3/beside.csv: a warning; here.csv" {
		t.Error(got)
	}
	record := string(job{path: "a/n.ipynb"}.record(n, files).Outputs[0].Data["text/html"])
	// The checksum is sha256sum's, of what inWorkspace writes.
	for _, want := range []string{"data = &#34;here.csv&#34;", "2c81fbdecd4b3da69d0563e4c9c4474a8e68edd71d9a12f1339b4c495e65e847", "no longer there", "not recorded"} {
		if !strings.Contains(record, want) || strings.Contains(record, dir) {
			t.Errorf("%q is missing, or the folder is named, in %s", want, record)
		}
	}
}
