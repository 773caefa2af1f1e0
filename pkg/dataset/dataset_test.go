package dataset

import (
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/testkit/shareddata"
	"github.com/littoral-go/littoral/internal/testkit/shareddata/mirror"
	"github.com/littoral-go/littoral/pkg/frame"
)

func serve(t *testing.T, handler http.HandlerFunc) string {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func read(t *testing.T, path string) dataframe.DataFrame {
	t.Helper()
	df, err := frame.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	return df
}

// The references are the tables of shared/data, which were derived apart from this
// code and rounded to the tolerances used here.
func TestTidyTables(t *testing.T) {
	folder := t.TempDir()
	t.Setenv(mirror.Variable, mirror.Start(t)+"/")
	for _, name := range []string{"cupcoral", "reeffish"} {
		listing, err := Fetch(t.Context(), name, Options{Folder: folder})
		licence, _ := os.ReadFile(filepath.Join(folder, name+"_LICENSE.txt"))
		if err != nil || !strings.Contains(listing.String(), "doi:") || !strings.Contains(string(licence), "Permission is hereby granted") {
			t.Fatalf("%v, %v", listing, err)
		}
	}
	for _, c := range []struct {
		file, reference, keys, values string
		rows, compared                int
		tolerance                     float64
	}{
		{"cupcoral_annual.csv", "cupcoral_annual.csv", "coral date", "length_mm area_cm2 recruit", 546, 546, 0},
		{"cupcoral_increments.csv", "cupcoral_increments.csv", "coral date1 date2", "dt_yr length1_mm length2_mm", 316, 316, 0.0005},
		{"cupcoral_survival.csv", "cupcoral_survival.csv", "quadrat date1 date2", "alive followed survivors", 57, 57, 0},
		{"reeffish_captures.csv", "reef_fish_polynesia.csv", "species length_mm", "", 853, 853, 0},
		{"reeffish_rings.csv", "reef_fish_rings.csv", "fish age_yr", "length_mm", 5436, 3016, 0.01},
	} {
		got, want := read(t, filepath.Join(folder, c.file)), read(t, shareddata.Path(t, c.reference))
		rowOf := map[string]int{}
		for row, key := range keys(want, strings.Fields(c.keys)...) {
			rowOf[key] = row
		}
		compared := 0
		for row, key := range keys(got, strings.Fields(c.keys)...) {
			other, ok := rowOf[key]
			for _, column := range strings.Fields(c.values) {
				a, b := cell(got, row, column), cell(want, other, column)
				if ok = ok && !math.IsNaN(b); ok && !(math.Abs(a-b) <= c.tolerance) {
					t.Fatalf("%s: %s of %s is %v, want %v", c.file, column, key, a, b)
				}
			}
			if ok {
				compared++
			}
		}
		if got.Nrow() != c.rows || compared != c.compared {
			t.Errorf("%s has %d rows, of which %d are in the reference", c.file, got.Nrow(), compared)
		}
	}
	// SOURCES.md: 108 of 127 survived from 1968-69 to 1972; the source gives 2.87 years for the first.
	past := frame.Keep(read(t, filepath.Join(folder, "cupcoral_eras.csv")), "era", "past")
	if past.Nrow() != 127 || past.Col("survived").Sum() != 108 || math.Abs(cell(past, 0, "dt_yr")-2.87) > 0.005 {
		t.Errorf("the past is %v", past)
	}
}

func cell(df dataframe.DataFrame, row int, column string) float64 {
	return df.Elem(row, slices.Index(df.Names(), column)).Float()
}

func TestAFailedDownloadWritesNothing(t *testing.T) {
	good := mirror.Handler(t)
	// The first file always arrives, so that only the second is at fault.
	second := func(fault http.HandlerFunc) string {
		return serve(t, func(w http.ResponseWriter, r *http.Request) {
			if strings.HasSuffix(r.URL.Path, "bael_ipmData.csv") {
				good.ServeHTTP(w, r)
			} else {
				fault(w, r)
			}
		})
	}
	defer func(limit time.Duration) { timeLimit = limit }(timeLimit)
	for want, from := range map[string]string{
		"checksum is": second(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("Please log in")) }),
		"larger than": second(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(make([]byte, 1<<20)) }),
		"404":         second(http.NotFound),
		"EOF":         second(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }),
		"limit of":    second(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }),
	} {
		if timeLimit = time.Minute; want == "limit of" {
			timeLimit = 50 * time.Millisecond
		}
		folder := filepath.Join(t.TempDir(), "new")
		_, err := Fetch(t.Context(), "cupcoral", Options{Folder: folder, From: from})
		byHand := "https://raw.githubusercontent.com/elahi/cupCorals/4150f7875ba283e9159a032c620a5b093e55ba97/data/bael_survivalData.csv\n    as " + filepath.Join(folder, "bael_survivalData.csv")
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), byHand) {
			t.Errorf("got %v, want %q and what to fetch by hand", err, want)
		}
		if _, err := os.Stat(folder); err == nil {
			t.Errorf("after %q the folder exists", want)
		}
	}
}

func TestOfflineAndNothingIsReplaced(t *testing.T) {
	options := Options{Folder: t.TempDir(), From: serve(t, func(http.ResponseWriter, *http.Request) { t.Error("the network was used") })}
	put := func(name string, content []byte) string {
		path := filepath.Join(options.Folder, name)
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	for _, o := range sets[0].originals {
		content, _ := os.ReadFile(shareddata.Path(t, "upstream/"+o.name))
		put(o.name, content)
	}
	edited := put("cupcoral_annual.csv", []byte("mine"))
	listing, err := Fetch(t.Context(), "CupCoral", options)
	if kept, _ := os.ReadFile(edited); err != nil || string(kept) != "mine" || !strings.Contains(strings.Join(listing.Notes, ""), "left as it is") {
		t.Errorf("got %v, %v", listing, err)
	}
	edited = put("bael_ipmData.csv", []byte("mine"))
	_, err = Fetch(t.Context(), "cupcoral", options)
	if kept, _ := os.ReadFile(edited); err == nil || !strings.Contains(err.Error(), "checksum") || string(kept) != "mine" {
		t.Errorf("a changed original gave %v", err)
	}
	if _, err := Fetch(t.Context(), "cod", options); err == nil || !strings.Contains(err.Error(), "cupcoral or reeffish") {
		t.Errorf("an unknown name gave %v", err)
	}
	if _, err := hostOf("mirror/data"); err == nil {
		t.Error("a mirror with no scheme was accepted")
	}
}
