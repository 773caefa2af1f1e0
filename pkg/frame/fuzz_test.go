package frame

import (
	"flag"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/littoral-go/littoral/internal/slice"
)

// The property tests are seeded; -rapid.seed tries other cases.
func init() { _ = flag.Set("rapid.seed", "1") }

// FuzzRead checks that any bytes give an error or a sound frame.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		cleanFile,
		"id,day,May 2019\n1.1,21/07/21 6:30 pm,1\n1.10,3-Dec-10,?\n1.1,39426,2\n",
		"09.2020,1.2021\n20200101,2021.07\n",
		"sep=;\r\nTitle;;\r\n;a;b\r\n1;1.234,5;<0,5\r\n2;12 %;#DIV/0!\r\nTotale;3;4\r\n",
		"\"a\" \"b\"\n\"1\" 2 \"x \"\"y\"\"\"\n\"2\" 3 NA\n",
		"\xff\xfea\x00\t\x00b\x00\n\x001\x00\t\x002\x00",
		"id,n\n,(mm)\n=\"007\",−1e3\n# note\nid,n\nCitt\xe0,1 234\n",
		eight + ",,22,261.3\nMean,,2.75,32.7\n",
		newBook(f, []any{"a", "b"}, []any{1, "x"}).content(),
	} {
		f.Add(seed, uint8(0))
		f.Add(seed, uint8(0x2d))
	}
	f.Fuzz(func(t *testing.T, content string, settings uint8) {
		r := &reader{ReadOptions: ReadOptions{
			Decimal:          []string{"", ",", ".", ""}[settings&3],
			Censored:         []string{"", "missing", "limit", "half"}[settings>>2&3],
			RenameDuplicates: settings&32 != 0,
			HeaderRow:        int(settings >> 6),
		}}
		df, err := r.read(content)
		if err != nil {
			return
		}
		if df.Err != nil || df.Nrow() == 0 || df.Ncol() == 0 {
			t.Fatalf("no error, but a frame of %d by %d with Err %v", df.Nrow(), df.Ncol(), df.Err)
		}
		for c, name := range df.Names() {
			if name == "" || !utf8.ValidString(name) {
				t.Fatalf("column name %q", name)
			}
			if isNumeric(df.Types()[c]) {
				if _, err := numbersOf(df, c); err != nil {
					t.Fatal(err)
				}
			}
		}
		if rows := RowNumbers(df); len(rows) != df.Nrow() || len(slice.Distinct(rows)) != len(rows) || !slices.IsSorted(rows) || rows[0] < 2 {
			t.Fatalf("the rows are numbered %v", rows)
		}
		// Whatever asks for the columns gets an answer or an error too.
		first, last := df.Names()[0], df.Names()[df.Ncol()-1]
		_, _ = Select(df, Need{Either: []string{first, last, "days(" + first + ", " + last + ")"}})
		for _, o := range []ReadOptions{{Wide: last, Into: "t, v", Dates: "dmy"}, {Wide: first + ":" + last, Into: "t, v"}, {Pair: first, Time: df.Names()[df.Ncol()/2], Size: last}} {
			o.Warn = func(string) {}
			if out := o.Reshape(df); out.Err == nil && out.Nrow() == 0 {
				t.Fatalf("%+v gave no error and no rows", o)
			}
		}
	})
}

// FuzzWhere checks that any condition and list of rows give an error, or rows that are all accounted for.
func FuzzWhere(f *testing.F) {
	for _, seed := range []string{"1 < age <= 5", `site %in% c("Elba", 'x') | !is.na(home)`, "days(seen, `again`) > 9 and seen == 2020-06-30", "age is not missing"} {
		f.Add(seed, "2, 4-5")
	}
	df := mustRead(f, survey2020)
	f.Fuzz(func(t *testing.T, rule, rows string) {
		sel, err := Select(ReadOptions{Where: []string{rule}, DropRows: rows, Warn: func(string) {}}.Reshape(df), Need{})
		if err != nil {
			return
		}
		all := sel.Numbers
		for _, o := range sel.Omitted {
			all = append(all, o.Rows...)
		}
		if slices.Sort(all); !slices.Equal(all, RowNumbers(df)) {
			t.Fatalf("kept %v, and left out %+v", sel.Numbers, sel.Omitted)
		}
	})
}

// Whatever the dialect, a table comes back exactly or is refused as ambiguous.
func TestDialectsNeverMisread(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		separator := rapid.SampledFrom([]string{",", ";", "\t", " ", "|"}).Draw(t, "separator")
		decimal := rapid.SampledFrom([]string{".", ","}).Draw(t, "decimal")
		end := rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "line end")
		text := rapid.SampledFrom([]string{"", "Corals" + end, "Corals of Elba, 2012" + end + end}).Draw(t, "title")
		add := func(cells ...string) {
			for i, cell := range cells {
				if strings.Contains(cell, separator) {
					cells[i] = `"` + cell + `"`
				}
			}
			text += strings.Join(cells, separator) + end
		}
		add("site name", "x", "y")
		var sites []string
		var want [2][]float64
		for range rapid.IntRange(2, 12).Draw(t, "rows") {
			cells := []string{rapid.SampledFrom([]string{"Elba", "Punta Nera", "a;b", "Isola, nord", "Città"}).Draw(t, "site")}
			for j := range want {
				v := float64(rapid.IntRange(-900, 2_000_000).Draw(t, "digits")) / math.Pow10(rapid.IntRange(0, 4).Draw(t, "places"))
				want[j] = append(want[j], v)
				cells = append(cells, strings.Replace(strconv.FormatFloat(v, 'f', -1, 64), ".", decimal, 1))
			}
			sites = append(sites, cells[0])
			add(cells...)
		}
		df, err := new(reader).read(text)
		if _, doubt := Select(df, Need{Numeric: []string{"x", "y"}}); doubt != nil && strings.Contains(doubt.Error(), "which may be") {
			df, err = (&reader{ReadOptions: ReadOptions{Decimal: decimal}}).read(text)
		}
		if err != nil || !slices.Equal(df.Names(), []string{"site name", "x", "y"}) || !slices.Equal(df.Col("site name").Records(), sites) ||
			!slices.Equal(df.Col("x").Float(), want[0]) || !slices.Equal(df.Col("y").Float(), want[1]) {
			t.Fatalf("%q gave %v, %v", text, df, err)
		}
	})
}
