package frame

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
)

// fiveColumns writes a simulated file of five columns.
func fiveColumns(b *testing.B, rows int) string {
	b.Helper()
	path := filepath.Join(b.TempDir(), "survey.csv")
	f, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	w, rng := bufio.NewWriter(f), rand.New(rand.NewPCG(1, 2))
	_, _ = w.WriteString("site,age,length,weight,temperature\n") // Flush reports any failure
	for range rows {
		_, _ = fmt.Fprintf(w, "site%d,%d,%.1f,%.2f,%.2f\n", rng.IntN(100), 1+rng.IntN(15), 1000*rng.Float64(), 5000*rng.Float64(), 20*rng.Float64())
	}
	if err := errors.Join(w.Flush(), f.Close()); err != nil {
		b.Fatal(err)
	}
	return path
}

// reportPeak adds the process's peak resident memory, on Linux. It is that of
// one benchmark only if that one runs alone.
func reportPeak(b *testing.B) {
	b.Helper()
	status, _ := os.ReadFile("/proc/self/status")
	if _, rest, ok := strings.Cut(string(status), "VmHWM:"); ok {
		kB, _ := strconv.ParseFloat(strings.Fields(rest)[0], 64)
		b.ReportMetric(kB/1024, "peak-MB")
	}
}

func BenchmarkRead(b *testing.B) {
	gota := func(path string) (dataframe.DataFrame, error) {
		f, err := os.Open(path)
		if err != nil {
			return dataframe.DataFrame{}, err
		}
		df := dataframe.ReadCSV(f)
		return df, errors.Join(df.Err, f.Close())
	}
	ours := func(path string) (dataframe.DataFrame, error) { return Read(path) }
	for _, c := range []struct {
		name string
		rows int
		read func(string) (dataframe.DataFrame, error)
	}{{"littoral-100k", 1e5, ours}, {"littoral-1M", 1e6, ours}, {"gota-100k", 1e5, gota}, {"gota-1M", 1e6, gota}} {
		b.Run(c.name, func(b *testing.B) {
			path := fiveColumns(b, c.rows)
			b.ReportAllocs()
			for b.Loop() {
				if df, err := c.read(path); err != nil || df.Nrow() != c.rows {
					b.Fatalf("%d rows, %v", df.Nrow(), err)
				}
			}
			reportPeak(b)
		})
	}
}

func BenchmarkSelect(b *testing.B) {
	for _, rows := range []int{238, 1e6} {
		b.Run(strconv.Itoa(rows), func(b *testing.B) {
			df, err := Read(fiveColumns(b, rows))
			if err != nil {
				b.Fatal(err)
			}
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Select(df, Need{Numeric: []string{"age", "length"}, Categorical: []string{"site"}, Either: []string{"temperature"}}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
