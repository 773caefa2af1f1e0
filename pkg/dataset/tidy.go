package dataset

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/table"
)

// choose returns some columns, each given as "name" or as "new=old".
func choose(df dataframe.DataFrame, columns string) dataframe.DataFrame {
	var names []string
	for _, column := range strings.Fields(columns) {
		name, old, renamed := strings.Cut(column, "=")
		if names = append(names, name); renamed {
			df = df.Rename(name, old)
		}
	}
	return df.Select(names)
}

// rounded returns df with a column that is another times a factor, to three decimals.
func rounded(df dataframe.DataFrame, name, from string, factor float64) dataframe.DataFrame {
	return frame.Derive(df, name, func(v ...float64) float64 { return math.Round(v[0]*factor*1000) / 1000 }, from)
}

// keys returns the labels of several columns, joined, for each row.
func keys(df dataframe.DataFrame, columns ...string) []string {
	return frame.Cross(df, "key", columns...).Col("key").Records()
}

func rowsWhere(df dataframe.DataFrame, keep func(row int) bool) dataframe.DataFrame {
	var rows []int
	for row := range df.Nrow() {
		if keep(row) {
			rows = append(rows, row)
		}
	}
	return df.Subset(rows)
}

// firstOfEach keeps the first row with each key.
func firstOfEach(df dataframe.DataFrame, columns ...string) dataframe.DataFrame {
	key, seen := keys(df, columns...), map[string]int{}
	return rowsWhere(df, func(row int) bool {
		seen[key[row]]++
		return seen[key[row]] == 1
	})
}

// consistent drops all the rows of a key that has two values in a column.
func consistent(df dataframe.DataFrame, column string, columns ...string) dataframe.DataFrame {
	key, values := keys(df, columns...), df.Col(column).Records()
	last, clash := map[string]string{}, map[string]bool{}
	for row, k := range key {
		if before, ok := last[k]; ok && before != values[row] {
			clash[k] = true
		}
		last[k] = values[row]
	}
	return rowsWhere(df, func(row int) bool { return !clash[key[row]] })
}

func quiet(string) {}

func tidyCupCorals(originals []dataframe.DataFrame) []tidied {
	census := frame.Dates(choose(originals[0], "quadrat=quad coral=coral.id date feret area_cm2=area code sizeOK surv recruit"), "", "date")
	// A dead coral's row has sizeOK 1, and a size that means nothing.
	annual := consistent(frame.Drop(frame.Keep(census, "sizeOK", "1"), "code", "dead"), "feret", "coral", "date")
	annual = choose(rounded(annual, "length_mm", "feret", 10), "quadrat coral date length_mm area_cm2 recruit")
	pairs := frame.ReadOptions{Pair: "coral", Time: "date", Size: "length_mm", Warn: quiet}.Reshape(annual)
	fates := frame.Dates(choose(originals[1], "era=time quadrat=quad coral=ID date1=ini.date date2=fin.date area1_cm2=ini.area survived=survival"), "", "date1", "date2")
	return []tidied{
		{"cupcoral_annual.csv", "each good measurement of a living coral", annual},
		{"cupcoral_increments.csv", "each two successive measurements", choose(pairs, "quadrat coral date1 date2 dt_yr=dt length1_mm=length1 length2_mm=length2")},
		{"cupcoral_survival.csv", "survival in each quadrat and year", quadratSurvival(firstOfEach(census, "coral", "date"))},
		{"cupcoral_eras.csv", "each coral's size and its fate three years on", rounded(fates, "dt_yr", "years(date1, date2)", 1)},
		{"cupcoral_fates.csv", "each coral that was seen at a census, alive or dead", coralFates(census)},
	}
}

// coralFates is the census with a row for each coral that was seen. A length is left empty if it is
// marked as unusable, is given twice, or is the one below 2 mm, which is no measurement.
func coralFates(census dataframe.DataFrame) dataframe.DataFrame {
	const smallest = 2
	seen := frame.Keep(census, "surv", "0", "1")
	times := map[string]int{}
	for _, key := range keys(seen, "coral", "date") {
		times[key]++
	}
	seen = rounded(firstOfEach(seen, "coral", "date"), "length_mm", "feret", 10)
	lengths, usable, alive := seen.Col("length_mm").Float(), seen.Col("sizeOK").Records(), seen.Col("surv").Records()
	for row, key := range keys(seen, "coral", "date") {
		if usable[row] != "1" || alive[row] != "1" || times[key] > 1 || lengths[row] < smallest {
			lengths[row] = math.NaN()
		}
	}
	return choose(seen.Mutate(series.New(lengths, series.Float, "length_mm")), "quadrat coral date length_mm alive=surv recruit")
}

// quadratSurvival counts the corals alive at each census, those of them whose fate
// is known at the next, and those that survived.
func quadratSurvival(census dataframe.DataFrame) dataframe.DataFrame {
	quadrats, corals, dates := census.Col("quadrat").Records(), census.Col("coral").Records(), census.Col("date").Records()
	state, living := map[[2]string]string{}, map[[2]string][]string{}
	for row, surv := range census.Col("surv").Records() {
		if state[[2]string{corals[row], dates[row]}] = surv; surv == "1" {
			visit := [2]string{quadrats[row], dates[row]}
			living[visit] = append(living[visit], corals[row])
		}
	}
	days := slice.Distinct(dates)
	var quadrat, date1, date2 []string
	var alive, followed, survivors []int
	for _, visit := range slices.SortedFunc(maps.Keys(living), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }) {
		next := slices.Index(days, visit[1]) + 1
		if next == len(days) {
			continue
		}
		fates := map[string]int{}
		for _, coral := range living[visit] {
			fates[state[[2]string{coral, days[next]}]]++
		}
		quadrat, date1, date2 = append(quadrat, visit[0]), append(date1, visit[1]), append(date2, days[next])
		alive, followed, survivors = append(alive, len(living[visit])), append(followed, fates["0"]+fates["1"]), append(survivors, fates["1"])
	}
	return table.New("", table.Text("quadrat", quadrat...), table.Text("date1", date1...), table.Text("date2", date2...),
		table.Counts("alive", alive...), table.Counts("followed", followed...), table.Counts("survivors", survivors...)).Frame()
}

func tidyReefFish(originals []dataframe.DataFrame) []tidied {
	const columns = "family species location fish=id age_yr=agei radius_mm=radi capture_age_yr=agecap capture_radius_mm=radcap capture_length_mm=lencap hatch_length_mm=l0p weight_g=weight"
	otoliths := consistent(choose(originals[0], columns), "capture_age_yr", "species", "fish")
	rings := frame.ReadOptions{Warn: quiet, Otoliths: frame.Otoliths{
		Method: "biological-intercept", Radius: "radius_mm", CaptureRadius: "capture_radius_mm", CaptureLength: "capture_length_mm",
		HatchLength: "hatch_length_mm", Age: "age_yr", Fish: "fish", Species: "species",
	}}.Reshape(otoliths)
	return []tidied{
		{"reeffish_otoliths.csv", "the radius of each ring, and at hatching", otoliths},
		{"reeffish_rings.csv", "length at each ring, by biological intercept", choose(rounded(rings, "length_mm", "length", 1), "family species location fish age_yr length_mm")},
		{"reeffish_captures.csv", "age and length of each fish when caught",
			choose(firstOfEach(otoliths, "species", "fish").Drop("age_yr"), "family species location fish age_yr=capture_age_yr length_mm=capture_length_mm weight_g")},
	}
}
