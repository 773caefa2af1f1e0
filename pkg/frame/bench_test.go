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

// BenchmarkShapes reads a simulated sheet of ten dated columns, as CSV or xlsx, and
// takes it through Gather and Pair.
func BenchmarkShapes(b *testing.B) {
	header := []any{"colony"}
	for year := range 10 {
		header = append(header, fmt.Sprintf("15/06/%d", 2010+year))
	}
	for _, format := range []string{"csv", "xlsx"} {
		for _, colonies := range []int{1e4, 1e5} {
			b.Run(fmt.Sprintf("%s-%dk", format, colonies/100), func(b *testing.B) {
				path := wideSheet(b, format, header, colonies)
				options := ReadOptions{Wide: "15/06/2010:15/06/2019", Into: "date, mm", Pair: "colony", Time: "date", Size: "mm", Warn: func(string) {}}
				b.ReportAllocs()
				for b.Loop() {
					if df, err := Read(path, options); err != nil || df.Nrow() != 9*colonies {
						b.Fatalf("%d rows, %v", df.Nrow(), err)
					}
				}
				reportPeak(b)
			})
		}
	}
}

func wideSheet(b *testing.B, format string, header []any, colonies int) string {
	b.Helper()
	book, rng := newBook(b), rand.New(rand.NewPCG(1, 2))
	stream, err := book.NewStreamWriter("Sheet1")
	book.do(err)
	var text strings.Builder
	for i, row := 0, header; i <= colonies; i++ {
		if format == "xlsx" {
			book.do(stream.SetRow("A"+strconv.Itoa(i+1), row))
		} else {
			fmt.Fprintln(&text, row...)
		}
		for row = []any{"c" + strconv.Itoa(i)}; len(row) < len(header); {
			row = append(row, float64(1+rng.IntN(999))/10)
		}
	}
	if book.do(stream.Flush()); format == "xlsx" {
		return write(b, book.content())
	}
	return write(b, strings.ReplaceAll(text.String(), " ", ","))
}
