package data

import (
	_ "embed" // for the CSV files
	"fmt"
	"math"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/pkg/survival"
	"github.com/littoral-go/littoral/pkg/table"
)

var (
	//go:embed algae_simulated.csv
	algaeSample string
	//go:embed algae_table1.csv
	algaeTable1 string
	//go:embed algae_table1_p.csv
	algaeTable1P string
	//go:embed algae_table2.csv
	algaeTable2 string
)

const algaeSource = "Vieira, Engelen, Huanel and Guillemin (2016), PLoS ONE 11(12): e0167418, CC BY 4.0."

// GracilariaSeed is the seed from which [Gracilaria] was simulated. It is the
// first, counting from 2016, at which LOLS fits all three stages with no warning,
// as it does in the paper. With 35 records a stage, many samples are less kind.
const GracilariaSeed = 2020

// Gracilaria returns 105 SIMULATED records of survival against biomass density
// (L/m²), laid out like the study of Gracilaria chilensis by Vieira et al. (2016).
// They are not that study's data. The columns are site, pool, census, season,
// stage, density, survival, true_density and origin.
func Gracilaria() dataframe.DataFrame { return algaeFrame(algaeSample) }

// GracilariaDesign returns the truth behind [Gracilaria]. The curve is the paper's
// LOLS estimate, and is the same for every stage, pool and season. The spread of
// density and the two error SDs are our own choice: the paper prints none.
//
// Its errors are exactly normal, as a study of the estimators wants; the sample
// is drawn with Bounded set.
func GracilariaDesign() survival.Design {
	return survival.Design{
		Truth: survival.Parameters{Smax: 0.701, Vopt: 4.009, B0: 0.035, B1: -0.119},
		N:     105, MinDensity: 0.9, MaxDensity: 11, Shape: 1.5, Scale: 1.7,
		DensityError: 0.8, SurvivalError: 0.07,
	}
}

// SimulateGracilaria draws another sample like [Gracilaria]: three stages in five
// pools at two sites, over seven intervals that start in October, February and
// June in turn. Each record has its own density, and is rounded to three decimals.
func SimulateGracilaria(seed uint64) dataframe.DataFrame {
	design := GracilariaDesign()
	design.Bounded = true
	drawn := design.Simulate(seed)
	var site, pool, season, stage []string
	var census []int
	for p, where := range []string{"Corral", "Corral", "Niebla", "Niebla", "Niebla"} {
		for c := range 7 {
			for _, s := range []string{"male", "female", "diploid"} {
				site, pool, census = append(site, where), append(pool, fmt.Sprint("P", p+1)), append(census, c+1)
				season, stage = append(season, []string{"October", "February", "June"}[c%3]), append(stage, s)
			}
		}
	}
	columns := []series.Series{series.New(site, series.String, "site"), series.New(pool, series.String, "pool"),
		series.New(census, series.Int, "census"), series.New(season, series.String, "season"), series.New(stage, series.String, "stage")}
	for _, name := range []string{"density", "survival", "true_density"} {
		values := drawn.Col(name).Float()
		for i, v := range values {
			values[i] = math.Round(1000*v) / 1000
		}
		columns = append(columns, series.New(values, series.Float, name))
	}
	return dataframe.New(append(columns, drawn.Col("origin"))...)
}

// GracilariaTable1 returns the paper's Table 1 as printed: the LOLS parameters of
// each stage, and the p-values of their differences.
func GracilariaTable1() table.Report {
	return table.Report{Title: "Published: Table 1 of the algae paper", Tables: []table.Table{
		algaeTable("Published LOLS estimates for each stage (n = 35)", algaeTable1),
		algaeTable("Published permutation p-values", algaeTable1P, algaeSource),
	}}
}

// GracilariaTable2 returns the paper's Table 2 as printed: the parameters of all
// 105 records by each method. Its "N-RM" is MLE here, and "N-RM gp" Grouped MLE.
func GracilariaTable2() table.Table {
	return algaeTable("Published: Table 2 of the algae paper (n = 105)", algaeTable2, algaeSource)
}

// GracilariaComparison sets the estimates in fits beside the published ones for
// the same method or stage, and beside the truth if the data were simulated.
func GracilariaComparison(fits *survival.Fits) table.Table {
	if fits == nil {
		return table.Table{}
	}
	printed := GracilariaTable2()
	if fits.By != "method" {
		printed = GracilariaTable1().Tables[0]
	}
	t := table.New("Estimated here and published", table.Text(fits.By))
	for _, source := range []string{"", "published "} {
		for _, name := range survival.ParameterNames() {
			t.Columns = append(t.Columns, table.Decimals(source+name, 3))
		}
	}
	add := func(label string, estimate survival.Parameters) {
		t.Columns[0].Text = append(t.Columns[0].Text, label)
		for k, v := range estimate.Values() {
			published := math.NaN()
			for row, name := range printed.Columns[0].Text {
				if strings.EqualFold(name, label) {
					published = printed.Columns[1+k].Values[row]
				}
			}
			t.Columns[1+k].Values, t.Columns[5+k].Values = append(t.Columns[1+k].Values, v), append(t.Columns[5+k].Values, published)
		}
	}
	t.Notes = []string{"Published values: " + algaeSource}
	if t.Simulated = fits.Simulated; t.Simulated {
		add("True value", GracilariaDesign().Truth)
		t.Notes = append(t.Notes, "They come from field data, so estimates from this simulated sample are not expected to equal them.",
			"The simulation borrows the paper's pooled LOLS estimate as its true curve, which is no evidence that the estimate is right.")
	}
	t.Notes = append(t.Notes, fits.Report().Warnings...)
	for _, r := range fits.Results {
		if r != nil {
			add(r.Label, r.Estimate)
		}
	}
	return t
}

func algaeFrame(csv string) dataframe.DataFrame { return dataframe.ReadCSV(strings.NewReader(csv)) }

func algaeTable(title, csv string, notes ...string) table.Table {
	t := table.FromFrame(title, algaeFrame(csv))
	for j := 1; j < len(t.Columns); j++ {
		t.Columns[j] = table.Decimals(t.Columns[j].Name, 3, t.Columns[j].Values...)
	}
	t.Notes = notes
	return t
}
