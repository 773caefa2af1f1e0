package nb

import (
	"bufio"
	"crypto/sha256"
	"fmt"
	"go/version"
	"path"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/page"
	"github.com/littoral-go/littoral/internal/release"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/table"
)

// Provenance shows what is needed to repeat a notebook: the versions of the
// software, the seeds, and the size and checksum of the data. It shows nothing
// that varies with the machine or the day. Without data, pass an empty frame.
func Provenance(df dataframe.DataFrame, seeds ...uint64) {
	var items, values []string
	add := func(item, value string) { items, values = append(items, item), append(values, value) }
	add("Littoral", release.Version)
	add("Go", version.Lang(strings.Fields(runtime.Version())[0]))
	if modules := moduleVersions(); modules != "" {
		add("Libraries", modules)
	}
	var texts []string
	for _, seed := range seeds {
		texts = append(texts, strconv.FormatUint(seed, 10))
	}
	if len(texts) == 0 {
		texts = []string{"none"}
	}
	add("Seeds", strings.Join(texts, ", "))
	if Must(df, df.Err).Ncol() > 0 {
		size := fmt.Sprintf("%d rows, %d columns", df.Nrow(), df.Ncol())
		if frame.IsSimulated(df) {
			size += ", simulated"
		}
		add("Data", size)
		add("Data checksum", checksum(df))
	}
	record := table.New("Provenance", table.Text("Item", items...), table.Text("Value", values...))
	emit(display{text: record.String(), html: record.HTML(), extra: page.Extra{Provenance: true}})
}

// moduleVersions lists the libraries that have a hand in the numbers and figures.
func moduleVersions() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return ""
	}
	var list []string
	for _, module := range info.Deps {
		if name := path.Base(module.Path); slices.Contains([]string{"gonb", "gonum", "gota", "plot"}, name) {
			list = append(list, name+" "+module.Version)
		}
	}
	return strings.Join(list, ", ")
}

// checksum digests the names and values, not the file, so the same data give the
// same sum from CSV and from Excel. Twelve digits hide the rounding in a derived
// column, which can differ between processors.
func checksum(df dataframe.DataFrame) string {
	sum := sha256.New()
	out := bufio.NewWriter(sum)
	types := df.Types()
	for j, name := range df.Names() {
		fmt.Fprintf(out, "%q", name)
		for i := range df.Nrow() {
			switch cell := df.Elem(i, j); {
			case cell.IsNA():
				fmt.Fprint(out, ",")
			case types[j] == series.Float || types[j] == series.Int:
				fmt.Fprintf(out, ",%.12g", cell.Float())
			default:
				fmt.Fprintf(out, ",%q", cell.String())
			}
		}
		fmt.Fprintln(out)
	}
	_ = out.Flush() // a hash takes every write
	return fmt.Sprintf("sha256:%x", sum.Sum(nil)[:12])
}
