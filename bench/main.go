// Command bench measures Littoral beside R and odrpack on the same data, and
// checks that the answers agree. From the top of the repository:
//
//	go run ./bench [flags] [NAME]...
//
// With no names it runs growth, survival, cell and scale, which are among the figures
// of docs/reference/speed.md. The long studies are in docs/reference/accuracy.md; an
// unknown name lists them all.
package main

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/table"
)

var (
	rscript    = flag.String("rscript", "Rscript", "R, with nlme and jsonlite; empty leaves nlme out of the convergence study")
	python     = flag.String("python", "python3", "Python, with odrpack")
	dataFolder = flag.String("data", "../shared/data", "the folder that holds cod_bering.csv")
	samples    = flag.Int("samples", 500, "samples for each model in the studies")
	only       = flag.String("only", "", "keeps the cases of the levels study whose description has this text")
	write      = flag.Bool("write", false, "put each table in its marked place in the manual")
	keep       = flag.String("keep", "", "a folder in which the convergence study keeps nlme's answers between runs")
)

// row is one piece of work, timed on both sides. Target is the wanted Theirs/Ours.
type row struct {
	Work, Peer   string
	Ours, Theirs time.Duration
	Target       float64
}

type part func(context.Context) (table.Table, error)

// parts holds the studies by name. A file may add its own, in init.
var parts = map[string]part{
	"growth":          ratios("Growth", growthRows),
	"survival":        ratios("Survival", func(ctx context.Context) ([]row, error) { return survivalRows(ctx, *python) }),
	"cell":            ratios("Notebook", cellRows),
	"scale":           scaleTable,
	"convergence":     convergenceTable,
	"agreement":       agreementTable,
	"coverage":        coverageTable,
	"coverage-pooled": pooledCoverageTable,
	"boundary":        levelsTable(boundaryCases),
	"permutation":     permutationTable,
	"levels":          levelsTable(levelCases),
}

func main() {
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	status := run(ctx, flag.Args())
	stop()
	os.Exit(status)
}

func run(ctx context.Context, names []string) (status int) {
	if rows := os.Getenv(envScale); rows != "" {
		return scaleChild(ctx, rows)
	}
	if len(names) == 0 {
		names = []string{"growth", "survival", "cell", "scale"}
	}
	if i := slices.IndexFunc(names, func(name string) bool { return parts[name] == nil }); i >= 0 {
		fmt.Fprintf(os.Stderr, "there is no benchmark %q: use %s\n", names[i], strings.Join(slices.Sorted(maps.Keys(parts)), ", "))
		return 2
	}
	fmt.Printf("%s on %s/%s, %d cores\n\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	for _, name := range names {
		t, err := parts[name](ctx)
		if err == nil {
			if fmt.Println(t.Markdown()); *write {
				err = store(name, t.Markdown())
			}
		}
		if err != nil {
			fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
			status = 1
		}
	}
	return status
}

func ratios(title string, measure func(context.Context) ([]row, error)) part {
	return func(ctx context.Context) (table.Table, error) {
		rows, err := measure(ctx)
		ratio := func(r row) float64 { return float64(r.Theirs) / float64(r.Ours) }
		t := table.New(title,
			table.Text("work", slice.Map(rows, func(r row) string { return r.Work })...),
			table.Text("peer", slice.Map(rows, func(r row) string { return r.Peer })...),
			table.Decimals("ours, ms", 2, slice.Map(rows, func(r row) float64 { return 1000 * r.Ours.Seconds() })...),
			table.Decimals("theirs, ms", 1, slice.Map(rows, func(r row) float64 { return 1000 * r.Theirs.Seconds() })...),
			table.Decimals("ratio", 2, slice.Map(rows, ratio)...),
		)
		for _, r := range rows {
			if ratio(r) < r.Target {
				t.Notes = append(t.Notes, fmt.Sprintf("%s falls short of the ratio of %g that is wanted.", r.Work, r.Target))
			}
		}
		return t, err
	}
}
