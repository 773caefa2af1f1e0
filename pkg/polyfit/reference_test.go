package polyfit_test

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/testkit/shareddata"
	"github.com/littoral-go/littoral/pkg/polyfit"
)

func readCSV(t *testing.T, path string) [][]string {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows[1:]
}

// column returns column j of the rows that start with label, or of all rows.
func column(t *testing.T, path, label string, j int) (values []float64) {
	t.Helper()
	for _, row := range readCSV(t, path) {
		if label == "" || row[0] == label {
			v, err := strconv.ParseFloat(row[j], 64)
			if err != nil {
				t.Fatal(err)
			}
			values = append(values, v)
		}
	}
	if values == nil {
		t.Fatalf("%s has no %q", path, label)
	}
	return values
}

func points(t *testing.T) (x, y, w []float64) {
	const path = "testdata/points.csv"
	return column(t, path, "", 0), column(t, path, "", 1), column(t, path, "", 2)
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func agrees(t *testing.T, fit *polyfit.Fit, path, label string, tolerance, seTolerance float64) {
	t.Helper()
	got, covariance, se := fit.Coefficients(), fit.CovarianceAround(0), column(t, path, label, 2)
	for j, want := range column(t, path, label, 1) {
		near(t, label+" coefficient "+strconv.Itoa(j), got[j], want, tolerance)
		if !math.IsNaN(se[j]) {
			near(t, label+" SE "+strconv.Itoa(j), math.Sqrt(covariance[j*len(got)+j]), se[j], seTolerance)
		}
	}
}

func must(fit *polyfit.Fit, err error) *polyfit.Fit {
	if err != nil {
		panic(err)
	}
	return fit
}

func TestVerticalFitsMatchR(t *testing.T) {
	x, y, w := points(t)
	class, ar1 := make([]int, len(x)), mat.NewSymDense(len(x), nil)
	for i, v := range x {
		class[i] = min(max(int(v/2)-1, 0), 2) // breaks at 4 and 6
		for j := range x {
			ar1.SetSym(i, j, math.Pow(0.5, math.Abs(float64(i-j))))
		}
	}
	const path = "testdata/lm.csv"
	agrees(t, must(polyfit.OLS(x, y, 3)), path, "ols", 1e-10, 1e-10)
	agrees(t, must(polyfit.MLE(x, y, 3)), path, "ols", 1e-10, 1e-10)
	agrees(t, must(polyfit.OLS(x, y, 5)), path, "ols5", 1e-9, 1e-9)
	agrees(t, must(polyfit.WLS(x, y, w, 3)), path, "wls", 1e-10, 1e-10)
	agrees(t, must(polyfit.ClassWLS(x, y, class, 3)), path, "classwls", 1e-10, 1e-10)
	agrees(t, must(polyfit.GLS(x, y, ar1, 3)), path, "gls", 1e-10, 1e-10)
	agrees(t, must(polyfit.GroupedMLE(x, y, class, 3)), path, "grouped", 1e-8, 1e-9)
	agrees(t, must(polyfit.IRLS(x, y, 1, 3)), path, "lad", 1e-6, 0)
	// With next to no error in x, the other estimators tend to OLS.
	agrees(t, must(polyfit.IRLS(x, y, 2-1e-8, 3)), path, "ols", 1e-6, 1e-6)
	agrees(t, must(polyfit.Structural(x, y, 3, polyfit.StructuralOptions{XError: 1e-4})), path, "ols", 1e-4, 1e-4)
	agrees(t, must(polyfit.LOLS(x, y, 3, polyfit.LOLSOptions{XError: []float64{1e-6}})), path, "ols", 1e-6, 1e-6)
}

func TestLOLSMatchesOdrpack(t *testing.T) {
	x, y, w := points(t)
	sx, sy := make([]float64, len(w)), make([]float64, len(w))
	for i, v := range w {
		sx[i], sy[i] = 0.1*v, 0.03/v
	}
	for _, c := range []struct {
		label   string
		degree  int
		options polyfit.LOLSOptions
	}{
		{"scaled1", 1, polyfit.LOLSOptions{}},
		{"scaled2", 2, polyfit.LOLSOptions{}},
		{"scaled3", 3, polyfit.LOLSOptions{}},
		{"scaled3", 3, polyfit.LOLSOptions{TwoStep: true}},
		{"scaled4", 4, polyfit.LOLSOptions{}},
		{"relative", 3, polyfit.LOLSOptions{XError: []float64{0.2}, YError: []float64{0.015}}},
		{"absolute", 3, polyfit.LOLSOptions{XError: []float64{0.2}, YError: []float64{0.015}, Absolute: true}},
		{"bypoint", 3, polyfit.LOLSOptions{XError: sx, YError: sy}},
	} {
		fit := must(polyfit.LOLS(x, y, c.degree, c.options))
		agrees(t, fit, "testdata/odr.csv", c.label, 1e-5, 1e-4)
		near(t, c.label+" S", fit.Objective, column(t, "testdata/odr.csv", c.label+"-S", 1)[0], 1e-10)
	}
}

// The line is that of Neri et al. (1989), with the standard errors of R's bfsl.
// The cubics are from a Levenberg-Marquardt fit in R.
func TestPearsonYork(t *testing.T) {
	path := shareddata.Path(t, "eiv_pearson_york.csv")
	x, y, sx, sy := column(t, path, "", 0), column(t, path, "", 1), column(t, path, "", 2), column(t, path, "", 3)
	for i := range x {
		sx[i], sy[i] = 1/math.Sqrt(sx[i]), 1/math.Sqrt(sy[i])
	}
	york := polyfit.LOLSOptions{XError: sx, YError: sy, Absolute: true}
	line := must(polyfit.LOLS(x, y, 1, york))
	near(t, "intercept", line.Coefficients()[0], 5.47991022, 1e-9)
	near(t, "slope", line.Coefficients()[1], -0.480533407, 1e-9)
	near(t, "S", line.Objective, 11.866353194, 1e-10)
	near(t, "SE of the intercept", line.SE(0), 0.294970735, 1e-8)
	near(t, "SE of the slope", math.Sqrt(line.CovarianceAround(0)[3]), 0.057985009, 1e-8)
	near(t, "S of the weighted cubic", must(polyfit.LOLS(x, y, 3, york)).Objective, 10.486904058, 1e-10)
	unit := must(polyfit.LOLS(x, y, 3, polyfit.LOLSOptions{XError: []float64{1}, YError: []float64{1}}))
	near(t, "S of the unit-weight cubic", unit.Objective, 0.48515248693, 1e-10)
	for j, want := range []float64{6.01526373, -0.99983535, 0.15247160, -0.01324053} {
		near(t, "its coefficient", unit.Coefficients()[j], want, 1e-6)
	}
}

func TestStructuralMatchesPlainEM(t *testing.T) {
	x, y, _ := points(t)
	agrees(t, must(polyfit.Structural(x, y, 3, polyfit.StructuralOptions{XError: 0.2})), "testdata/odr.csv", "em", 1e-4, 0)
}
