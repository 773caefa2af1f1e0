package growth

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/files/jsonnum"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Linearisation is a von Bertalanffy curve through the origin, estimated from a
// straight line.
type Linearisation struct {
	Method  string
	Linf, K float64
	// Intercept, Slope and R2 describe the line. R2 is about the mean even for a
	// line through the origin, and says nothing of how the curve fits the animals.
	Intercept, Slope, R2 float64
	// X and Y are the line's points. Standardised is their residuals, each divided
	// by its SD with the usual leverage.
	XName, YName       string
	X, Y, Standardised []float64
	// Sigma is the SD of the animals about the curve.
	Sigma      float64
	N, Dropped int
	Warnings   []string
	Simulated  bool

	method   *method
	data     sizes
	interval float64
	// The line is centre + slope·(x − meanX), and the two are uncorrelated.
	meanX, centreVariance, slopeVariance, freedom float64
}

func (l *Linearisation) regress() {
	origin, n := l.method.origin, float64(len(l.X))
	l.Intercept, l.Slope = stat.LinearRegression(l.X, l.Y, nil, origin)
	l.R2, l.freedom = stat.RSquared(l.X, l.Y, nil, l.Intercept, l.Slope), n-1
	base := 0.0 // leverage at meanX
	if !origin {
		l.meanX, base, l.freedom = stat.Mean(l.X, nil), 1/n, n-2
	}
	var spread, variance float64
	for i, x := range l.X {
		residual := l.Y[i] - l.Intercept - l.Slope*x
		spread, variance = spread+(x-l.meanX)*(x-l.meanX), variance+residual*residual/l.freedom
		l.Standardised = append(l.Standardised, residual)
	}
	for i, x := range l.X {
		l.Standardised[i] /= math.Sqrt(variance * (1 - base - (x-l.meanX)*(x-l.meanX)/spread))
	}
	l.centreVariance, l.slopeVariance = variance*base, variance/spread
}

// se is the standard error of a function of Linf and K, by the delta method. It
// takes the line's points as independent, as the method does, and they are not.
func (l *Linearisation) se(f func(linf, k float64) float64) float64 {
	const h = 1e-5
	at := func(centre, slope float64) float64 {
		return f(l.method.convert(l, l.Intercept+centre-slope*l.meanX, l.Slope+slope))
	}
	c, s := h*math.Sqrt(l.centreVariance), h*math.Sqrt(l.slopeVariance)
	return math.Hypot(at(c, 0)-at(-c, 0), at(0, s)-at(0, -s)) / (2 * h)
}

func (l *Linearisation) predict(d sizes, i int) float64 {
	from := 0.0
	if d.before != nil {
		from = d.before[i]
	}
	return grown(l.Linf, l.K, from, d.time[i])
}

func grown(linf, k, from, time float64) float64 { return linf - (linf-from)*math.Exp(-k*time) }

// Err is nil unless there is no result to use.
func (l *Linearisation) Err() error {
	if l == nil || l.method == nil {
		return errors.New("there is no linearisation: look at the error that came with it")
	}
	return nil
}

// Name is the method.
func (l *Linearisation) Name() string {
	if l == nil {
		return ""
	}
	return l.Method
}

// Coefficient is Linf or K, with the standard error that the line implies. That
// ignores the sharing of lengths between points, and between a point's x and y.
func (l *Linearisation) Coefficient(name string) Coefficient {
	c, k := fitted.AsCoefficient(uncertainty.Unknown(name)), slices.Index([]string{"Linf", "K"}, name)
	if l.Err() == nil && k >= 0 {
		pick := func(linf, rate float64) float64 { return [2]float64{linf, rate}[k] }
		if c.Estimate = pick(l.Linf, l.K); k == 1 || !l.method.origin {
			c.SE, c.DF = l.se(pick), l.freedom
		}
	}
	return c
}

func (l *Linearisation) coefficients() []Coefficient {
	return []Coefficient{l.Coefficient("Linf"), l.Coefficient("K")}
}

// Residuals are those of the animals about the curve. Pearson and Normalised
// divide them by Sigma.
func (l *Linearisation) Residuals() Residuals {
	if err := l.Err(); err != nil {
		return Residuals{Table: fitted.FailedTable("Residuals", err)}
	}
	d := l.data
	res := Residuals{Rows: slices.Clone(d.rows), Group: d.group, XName: d.Age, YName: d.Size, X: slices.Clone(d.time), Observed: slices.Clone(d.size)}
	if d.before != nil {
		res.XName, res.X = d.Before, slices.Clone(d.before)
	}
	res.Fitted = slice.Map(slice.Sequence(l.N), func(i int) float64 { return l.predict(d, i) })
	res.Raw = floats.SubTo(make([]float64, l.N), d.size, res.Fitted)
	res.Pearson = floats.ScaleTo(make([]float64, l.N), 1/l.Sigma, res.Raw)
	res.Typical, res.Normalised = slices.Clone(res.Fitted), slices.Clone(res.Pearson)
	fitted.TabulateResiduals(&res, l.Simulated, d.sheetRows)
	return res
}

// Band traces the curve, which is the same for every group, with the band that
// the line implies. For tagged animals it is the size after the mean interval.
// Of the options, X, Individual and Level apply.
func (l *Linearisation) Band(options BandOptions) (Band, error) {
	level, err := uncertainty.Confidence(options.Level)
	if err = errors.Join(l.Err(), err); err != nil {
		return Band{}, err
	}
	res, t, interval := l.Residuals(), uncertainty.Critical(level, l.freedom), stat.Mean(l.data.time, nil)
	b := Band{X: fitted.Grid(options.X, res.X)}
	for _, x := range b.X {
		curve := func(linf, k float64) float64 {
			if l.data.before != nil {
				return grown(linf, k, x, interval)
			}
			return grown(linf, k, 0, x)
		}
		mean, half := curve(l.Linf, l.K), t*l.se(curve)
		if options.Individual {
			half = math.Hypot(half, uncertainty.Critical(level, float64(l.N-2))*l.Sigma)
		}
		b.Fit, b.Lower, b.Upper = append(b.Fit, mean), append(b.Lower, mean-half), append(b.Upper, mean+half)
	}
	fitted.TabulateBand(&b, l.Simulated, l.Method+" curve", level, options.Individual, table.Numbers(res.XName, b.X...))
	return b, nil
}

// Table is Linf and K with their standard errors, and the line.
func (l *Linearisation) Table() table.Table {
	if err := l.Err(); err != nil {
		return fitted.FailedTable("Estimates", err)
	}
	c, nan := l.coefficients(), math.NaN()
	return fitted.NewTable(l.Simulated, "Estimates", table.Text("parameter", "Linf", "K", "intercept", "slope", "R2"),
		table.Numbers("estimate", l.Linf, l.K, l.Intercept, l.Slope, l.R2), table.Numbers("SE", c[0].SE, c[1].SE, nan, nan, nan))
}

// Report is the result as it is printed and shown.
func (l *Linearisation) Report() table.Report {
	if l.Err() != nil {
		return l.Table().Report()
	}
	return table.Report{
		Title: l.Method + " linearisation", Tables: []table.Table{l.Table()}, Warnings: l.Warnings, Simulated: l.Simulated,
		Summary: []string{fmt.Sprintf("%d rows used, %d incomplete rows dropped. The line has %d points.", l.N, l.Dropped, len(l.X))},
	}
}

// String prints the report as text.
func (l *Linearisation) String() string { return l.Report().String() }

// HTML is the report as HTML.
func (l *Linearisation) HTML() string { return l.Report().HTML() }

// Frame is [Linearisation.Table] as a data frame.
func (l *Linearisation) Frame() dataframe.DataFrame { return l.Table().Frame() }

// MarshalJSON writes the result at full precision, with null for what is not known.
func (l *Linearisation) MarshalJSON() ([]byte, error) {
	if l.Err() != nil {
		return []byte("null"), nil
	}
	type f = jsonnum.Float
	return json.Marshal(struct {
		Converged    bool                       `json:"converged"`
		Method       string                     `json:"method"`
		Simulated    bool                       `json:"simulated"`
		N            int                        `json:"n"`
		Dropped      int                        `json:"dropped"`
		Sigma        f                          `json:"sigma"`
		Intercept    f                          `json:"intercept"`
		Slope        f                          `json:"slope"`
		R2           f                          `json:"r2"`
		Coefficients map[string]jsonCoefficient `json:"coefficients"`
		Warnings     []string                   `json:"warnings"`
	}{true, l.Method, l.Simulated, l.N, l.Dropped, f(l.Sigma), f(l.Intercept), f(l.Slope), f(l.R2), jsonCoefficients(slice.Map(l.coefficients(), func(c Coefficient) model.Summary {
		return uncertainty.Student(c.Name, c.Estimate, c.SE, c.DF, 0.95)
	})), append([]string{}, l.Warnings...)})
}

// Fingerprint identifies the method and the data, for caching.
func (l *Linearisation) Fingerprint() string {
	if l == nil {
		return ""
	}
	return fmt.Sprintf("%s %v %#v", l.Method, l.Simulated, l.data)
}
