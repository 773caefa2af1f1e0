package growth

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/design"
)

// Columns names the data for a linearisation: Size and Age, or for tagged animals
// Size, Before and Interval.
type Columns struct {
	// Size is the length, at recapture for tagged animals.
	Size string
	Age  string
	// ClassWidth is the width of the age classes whose mean lengths stand in for
	// one animal measured repeatedly. The default is 1.
	ClassWidth float64
	// Before is the length at release, and Interval the time at liberty.
	Before, Interval string
	// Group is optional. It plays no part in the estimates, and serves figures and
	// cross-validation.
	Group string
}

// GullandHolt regresses growth rate on mean length (Gulland and Holt 1959):
// ΔL/Δt = a + b·L, with K = −b and Linf = a/K.
func GullandHolt(df dataframe.DataFrame, columns Columns) (*Linearisation, error) {
	return gullandHolt.fit(df, columns)
}

// Fabens regresses each length on the length one interval earlier, as the coral
// studies apply Fabens (1965): L₂ = a + b·L₁, with K = −ln(b)/Δt and
// Linf = a/(1 − b). For recaptures at unequal intervals, fit the curve fabens.
func Fabens(df dataframe.DataFrame, columns Columns) (*Linearisation, error) {
	return fabens.fit(df, columns)
}

// BassoKehr takes the largest length as Linf and regresses ln(1 − L/Linf) on age
// through the origin, with slope −K (Basso and Kehr 1991).
func BassoKehr(df dataframe.DataFrame, columns Columns) (*Linearisation, error) {
	return bassoKehr.fit(df, columns)
}

// method is one way to straighten the curve.
type method struct {
	name   string
	origin bool // the line passes through the origin
	// points sets the line's data and the names of its axes.
	points func(l *Linearisation) error
	// convert gives Linf and K from the intercept and slope.
	convert func(l *Linearisation, a, b float64) (linf, k float64)
}

var gullandHolt = &method{
	name: "Gulland-Holt",
	points: func(l *Linearisation) error {
		before, after, interval := l.data.increments(false)
		for i := range before {
			l.X, l.Y = append(l.X, (before[i]+after[i])/2), append(l.Y, (after[i]-before[i])/interval[i])
		}
		l.XName, l.YName = "mean "+l.data.Size+" over the interval", "growth rate"
		return nil
	},
	convert: func(_ *Linearisation, a, b float64) (float64, float64) { return -a / b, -b },
}

var fabens = &method{
	name: "Fabens",
	points: func(l *Linearisation) error {
		var interval []float64
		if l.X, l.Y, interval = l.data.increments(true); len(interval) > 0 {
			l.interval = stat.Mean(interval, nil)
			if floats.Max(interval) > 1.2*floats.Min(interval) {
				l.Warnings = append(l.Warnings, fmt.Sprintf("The line assumes one interval, and these run from %.3g to %.3g; their mean was used. The curve fabens(length1, dt) allows for each.", floats.Min(interval), floats.Max(interval)))
			}
		}
		l.XName, l.YName = l.data.Size+" at the start of the interval", l.data.Size+" at the end of the interval"
		return nil
	},
	convert: func(l *Linearisation, a, b float64) (float64, float64) { return a / (1 - b), -math.Log(b) / l.interval },
}

var bassoKehr = &method{
	name: "Basso-Kehr", origin: true,
	points: func(l *Linearisation) error {
		if l.data.before != nil {
			return errors.New("Basso-Kehr needs ages, which tagged pairs lack: use GullandHolt or Fabens")
		}
		largest := floats.Max(l.data.size)
		for i, size := range l.data.size {
			if size < largest {
				l.X, l.Y = append(l.X, l.data.time[i]), append(l.Y, math.Log(1-size/largest))
			}
		}
		l.XName, l.YName = l.data.Age, "ln(1 − "+l.data.Size+"/Linf)"
		l.Warnings = append(l.Warnings, fmt.Sprintf("Linf is simply the largest size, so it has no standard error. That size gives ln 0, and is left out of the line (%d of %d rows).", l.N-len(l.X), l.N))
		return nil
	},
	convert: func(l *Linearisation, _, b float64) (float64, float64) { return floats.Max(l.data.size), -b },
}

// sizes is the data for a linearisation. time is age, or the time at liberty.
type sizes struct {
	Columns
	rows, sheetRows    []int
	size, time, before []float64
	group              frame.Factor
}

func (m *method) fit(df dataframe.DataFrame, c Columns) (*Linearisation, error) {
	tagged := c.Before != "" || c.Interval != ""
	need := frame.Need{Numeric: []string{c.Size, c.Age}}
	if tagged {
		need.Numeric = []string{c.Size, c.Interval, c.Before}
	}
	if slices.Contains(need.Numeric, "") || tagged && c.Age != "" {
		return nil, errors.New("name the columns Size and Age, or for tagged animals Size, Before and Interval")
	}
	if c.ClassWidth == 0 {
		c.ClassWidth = 1
	} else if !(c.ClassWidth > 0) {
		return nil, fmt.Errorf("the width of age classes is %v: give one above 0", c.ClassWidth)
	}
	if c.Group != "" {
		need.Categorical = []string{c.Group}
	}
	selection, err := frame.Select(df, need)
	if err != nil {
		return nil, err
	}
	d := sizes{c, selection.Rows, selection.Numbers, selection.Numeric(c.Size), selection.Numeric(need.Numeric[1]), nil, selection.Factor(c.Group)}
	if tagged {
		d.before = selection.Numeric(c.Before)
		if i := slices.IndexFunc(d.time, func(t float64) bool { return t <= 0 }); i >= 0 {
			return nil, fmt.Errorf("%s is %v in row %d, and a time at liberty must be above 0: correct or remove that row", c.Interval, d.time[i], d.sheetRows[i])
		}
	}
	l, err := m.apply(d)
	if err != nil {
		return nil, err
	}
	l.Dropped, l.Simulated, l.Warnings = selection.Dropped, selection.Simulated, append(selection.Warnings, l.Warnings...)
	return l, nil
}

func (d sizes) take(rows []int) sizes {
	pick := func(values []float64) []float64 { return slice.Pick(values, rows) }
	out := sizes{Columns: d.Columns, size: pick(d.size), time: pick(d.time)}
	if d.before != nil {
		out.before = pick(d.before)
	}
	return out
}

// increments gives the tagged pairs, or else pairs of mean lengths in successive
// age classes. If even, pairs across an empty class are left out.
func (d sizes) increments(even bool) (before, after, interval []float64) {
	if d.before != nil {
		return slices.Clone(d.before), slices.Clone(d.size), d.time
	}
	type class struct{ n, age, size float64 }
	classes := map[float64]class{}
	for i, age := range d.time {
		key := math.Floor(age/d.ClassWidth + 0.5)
		c := classes[key]
		classes[key] = class{c.n + 1, c.age + age, c.size + d.size[i]}
	}
	keys := slices.Sorted(maps.Keys(classes))
	for i := 1; i < len(keys); i++ {
		if a, b := classes[keys[i-1]], classes[keys[i]]; !even || keys[i]-keys[i-1] == 1 {
			before, after, interval = append(before, a.size/a.n), append(after, b.size/b.n), append(interval, b.age/b.n-a.age/a.n)
		}
	}
	return before, after, interval
}

// apply fits the line and turns it into a curve.
func (m *method) apply(d sizes) (*Linearisation, error) {
	l := &Linearisation{Method: m.name, N: len(d.size), method: m, data: d}
	if l.N > 0 {
		if err := m.points(l); err != nil {
			return nil, err
		}
	}
	if len(l.X) < 3 || floats.Max(l.X) == floats.Min(l.X) {
		return nil, &design.Failure{Cause: ErrTooFewRows, Detail: fmt.Sprintf("%s has %d points for its line and needs 3 that differ: add ages, or change ClassWidth", m.name, len(l.X))}
	}
	l.regress()
	if l.Linf, l.K = m.convert(l, l.Intercept, l.Slope); m == fabens && l.Slope <= 0 {
		return nil, &design.Failure{Cause: ErrNoGrowth, Detail: fmt.Sprintf("the slope of the Fabens line is %.3g, so sizes do not follow from earlier ones: add young animals", l.Slope)}
	}
	if !(l.K > 0 && l.Linf > 0) || math.IsInf(l.Linf, 0) {
		return nil, &design.Failure{Cause: ErrNoAsymptote, Detail: fmt.Sprintf("the %s line (intercept %.3g, slope %.3g) describes growth that does not slow: add older animals, or fit the curve itself", m.name, l.Intercept, l.Slope)}
	}
	for i, size := range d.size {
		l.Sigma += math.Pow(size-l.predict(d, i), 2) / float64(l.N-2)
	}
	l.Sigma = math.Sqrt(l.Sigma)
	return l, nil
}
