package frame

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestShapes(t *testing.T) {
	wide := func(columns string) ReadOptions { return ReadOptions{Wide: columns, Into: "t, v"} }
	for _, c := range []struct {
		name, content string
		option        ReadOptions
		want, report  string
	}{
		{"ages", "id,age1,age2.5,sex\na,1,2,F\nb,3,,M\n", wide("age1:age2.5"), "id,sex,t,v\na,F,1,1\na,F,2.5,2\nb,M,1,3\n", "3 rows; left out: 1 empty"},
		{"list", "id,L1 (mm),note,L3 (mm)\na,1,x,0\n", wide("L1 (mm), L3 (mm)"), "id,note,t,v\na,x,1,1\na,x,3,0\n", "1 cells hold 0"},
		{"two numbers", "id,cm2_5,cm2_7\na,1,2\n", wide("cm2_5:cm2_7"), "id,t,v\na,5,1\na,7,2\n", ""},
		{"months", "id,size May 2019,size Jun 2019\na,1,2\n", wide("size May 2019:size Jun 2019"), "id,t,v\na,2019-05-01,1\na,2019-06-01,2\n", ""},
		{"months of two years", "id,size May 2019,size Jun 2020\na,1,2\n", wide("size May 2019:size Jun 2020"), "id,t,v\na,2019-05-01,1\na,2020-06-01,2\n", ""},
		{"dates in doubt", "id,01/02/2020,01/03/2020\na,1,2\n", ReadOptions{Wide: "01/02/2020:01/03/2020", Into: "t,v", Dates: "dmy"}, "id,t,v\na,2020-02-01,1\na,2020-03-01,2\n", ""},
		{"numbers for names", "Corals\n7,6,12\n1,5,\n2,3,4\n", wide("6:12"), "7,t,v\n1,6,5\n2,6,3\n2,12,4\n", ""},
		{"years found unaided", "id,2019,2020\na,1,2\nb,dead,dead\nc,3,4\nid,2019,2020\nd,5,6\n", ReadOptions{Missing: []string{"dead"}}, "id,2019,2020\na,1,2\nb,NA,NA\nc,3,4\nd,5,6\n", "repeats"},
		{"ages found unaided", "Rings\nid,1,2,3\na,1.5,2,3\n", ReadOptions{}, "id,1,2,3\na,1.5,2,3\n", ""},
		{"a name that is taken", "v,y1,y2\n9,1,2\n", wide("y1:y2"), "v_original,t,v\n9,1,1\n9,2,2\n", `now "v_original"`},
		{
			"captures", "tag,day,mm,sex\na,2021-01-01,14,F\nb,2020-01-01,9,M\na,2020-01-01,10,J\na,2020-06-01,,F\na,2020-01-01,10,J\n,2020-01-01,3,F\n" +
				"a,2022-01-01,15,F\nc,2020-01-01,1,M\nc,2020-01-01,2,M\nd,2020-01-01,1,M\n", ReadOptions{Pair: "tag", Time: "day", Size: "mm"},
			"tag,sex,day1,day2,length1,length2,dt,gain\na,J,2020-01-01,2021-01-01,10,14,1.002053388090349,4\na,F,2021-01-01,2022-01-01,14,15,0.999315537303217,1\n",
			`2 pairs of 1 animals, with dt in years; left out: 1 rows with no size; 1 rows with no id; 1 repeated rows; 2 rows that give an animal two sizes at one time, such as "c" in rows 9 and 10; 2 animals measured once`,
		},
		{
			"wide, then paired by two columns", "site,id,m0,m6\nx,1,5,6\ny,1,7,9\n", ReadOptions{Wide: "m0:m6", Into: "m,mm", Pair: "site, id", Time: "m", Size: "mm"},
			"site,id,m1,m2,length1,length2,dt,gain\nx,1,0,6,5,6,6,1\ny,1,0,6,7,9,6,2\n", "",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			if df, report, _ := read(t, c.content, c.option); dump(df) != c.want || !strings.Contains(report, c.report) {
				t.Errorf("got\n%s%s\nwant\n%s%s", dump(df), report, c.want, c.report)
			}
		})
	}
}

func TestShapesRefuse(t *testing.T) {
	df := mustRead(t, "id,L1,W1,L2,W3,note,day\na,1,2,dead,4,x,01/02/2020\na,5,6,7,8,y,01/03/2020\na,4,6,7,8,y,01/03/2020\n")
	rings := Otoliths{Method: "fraser-lee", Radius: "L1", CaptureRadius: "W1", CaptureLength: "W3"}
	for want, err := range map[string]error{
		`holds "dead"`:           Gather(df, "L1, L2", "t", "v").Err,
		"a time of their own":    Gather(df, "L1:W1", "t", "v").Err,
		"gather one measure":     Gather(df, "L1, W3", "t", "v").Err,
		`"note" has no number`:   Gather(df, "W3:note", "t", "v").Err,
		`no column "L9"`:         Gather(df, "L1:L9", "t", "v").Err,
		"different names":        Gather(df, "L1", "t", "T").Err,
		"--dates":                Pair(df, "id", "day", "L1").Err,
		"two sizes at one time":  Pair(df, "id", "W1", "L1").Err,
		"no pairs":               Pair(df, "L1", "W1", "W3").Err,
		"modified-fry, not":      BackCalculate(df, Otoliths{Method: "fry"}).Err,
		"--fish) to estimate it": BackCalculate(df, rings).Err,
		"--into":                 useLast(t, cleanFile, ReadOptions{Wide: "age"}),
		"--size":                 useLast(t, cleanFile, ReadOptions{Pair: "site", Time: "age"}),
	} {
		wantError(t, err, want)
	}
	rings.Fish = "id"
	wantError(t, BackCalculate(df, rings).Err, "3 rows with no intercept")
}

// The lengths are those of testdata/otoliths.R.
func TestBackCalculation(t *testing.T) {
	want, err := Read("testdata/otoliths_lengths.csv")
	content, errRings := os.ReadFile("testdata/otoliths_simulated.csv")
	if err != nil || errRings != nil {
		t.Fatal(err, errRings)
	}
	// A second species, with the same names for its fish, must not disturb the first.
	header, body, _ := strings.Cut(strings.TrimSpace(string(content)), "\n")
	two := "species," + header + "\nx," + strings.ReplaceAll(body, "\n", "\nx,") + "\ny,a,0,0.1,2,50,simulated\n"
	for _, m := range backCalculations {
		o := Otoliths{Method: m.name, Radius: "R", CaptureRadius: "Rc", CaptureLength: "Lc", Fish: "fish", Age: "age", Species: "species"}
		if m.hatching {
			o.HatchLength = "2"
		}
		df, report, err := read(t, two, ReadOptions{Otoliths: o})
		if err != nil {
			t.Fatal(err)
		}
		got := df.Col("length").Float()
		if !slices.EqualFunc(got, want.Col(m.name).Float(), func(a, b float64) bool { return math.Abs(a/b-1) < 1e-6 }) || !IsSimulated(df) {
			t.Errorf("%s gave %v, want %v", m.name, got, want.Col(m.name).Float())
		}
		if !strings.Contains(report, "5 rows of age 0") || strings.Contains(report, "1 fish have no radius") != m.hatching {
			t.Errorf("%s reports %q", m.name, report)
		}
	}
	given := BackCalculate(mustRead(t, "R,Rc,Lc\n1,4,110\n"), Otoliths{Method: "Fraser-Lee", Radius: "R", CaptureRadius: "Rc", CaptureLength: "Lc", Intercept: "10"})
	if got := dump(given); got != "R,Rc,Lc,length\n1,4,110,35\n" {
		t.Errorf("got %q", got)
	}
}
