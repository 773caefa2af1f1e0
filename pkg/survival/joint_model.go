package survival

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

// A joint model is one of counts, or with covariates or random terms. This file
// writes it as a growth.Model, whose engine fits any formula.

func (m Model) joint() bool { return m.Method == Binomial || len(m.Fixed)+len(m.Effects) > 0 }

// checkedJoint fills in the defaults of a joint model, and spells out its lines.
func (m Model) checkedJoint() (_ Model, err error) {
	if m.Fixed, err = spelledOut(m.Fixed, "~", m.Degree); err != nil {
		return m, err
	}
	if m.Effects, err = spelledOut(m.Effects, "|", m.Degree); err != nil {
		return m, err
	}
	if m.Method == Binomial {
		m.Link, m.Overdispersion = cmp.Or(strings.ToLower(m.Link), "logit"), cmp.Or(strings.ToLower(m.Overdispersion), "auto")
	}
	switch {
	case m.Method != Binomial && m.Link+m.Overdispersion != "":
		return m, errors.New("a link and overdispersion belong to counts: choose the method binomial, or leave them out")
	case !m.joint() && m.Likelihood != "":
		return m, errors.New("the likelihood is a choice only for counts or random terms: leave it out")
	case !m.joint():
	case m.Method != Binomial && m.Method != OLS && m.Method != MLE:
		return m, fmt.Errorf("%s takes no covariates or random terms: choose the method ols, or binomial for counts", m.Method.inText())
	case m.Degree > 3:
		return m, fmt.Errorf("the degree is %d, and with counts, covariates or random terms it can be 1, 2 or 3", m.Degree)
	case m.Method != Binomial:
	case m.Initial == "":
		return m, errors.New("the binomial method needs counts: name the column of starting numbers in Initial (--initial), and that of survivors in Survival")
	case links[m.Link].of == nil:
		return m, fmt.Errorf("there is no link %q: choose logit, cloglog or identity", m.Link)
	case !slices.Contains([]string{"auto", "always", "none"}, m.Overdispersion):
		return m, fmt.Errorf("overdispersion is %q: choose auto, always or none", m.Overdispersion)
	}
	return m, nil
}

// spelledOut checks the parameters on the left of each line. A line with none is about smax.
func spelledOut(lines []string, sign string, degree int) (out []string, err error) {
	all := ParameterNames()
	for _, line := range lines {
		left, right, found := strings.Cut(line, sign)
		if strings.TrimSpace(line) == "" {
			continue
		} else if !found {
			left, right = "", " "+line
		}
		names := frame.Names(left)
		if names == nil || slices.Equal(names, []string{"1"}) {
			names = []string{"smax"}
		}
		for i, name := range names {
			k := slices.IndexFunc(all[:min(degree+1, 4)], func(known string) bool { return strings.EqualFold(known, name) })
			if k < 0 {
				return nil, fmt.Errorf("%q names %s, and the parameters of a curve of degree %d are %s", line, name, degree, strings.Join(all[:min(degree+1, 4)], ", "))
			}
			names[i] = all[k]
		}
		out = append(out, strings.Join(names, " + ")+" "+sign+right)
	}
	return out, nil
}

// renamed gives smax, Vopt, b0 and b1 the names listed, and leaves out any beyond them.
func renamed(lines []string, sign string, names []string) (out []string) {
	all := ParameterNames()
	for _, line := range lines {
		left, right, _ := strings.Cut(line, sign)
		var kept []string
		for _, name := range frame.Names(left) {
			if k := slices.Index(all[:], name); k < len(names) {
				kept = append(kept, names[k])
			}
		}
		if kept != nil {
			out = append(out, strings.Join(kept, " + ")+" "+sign+right)
		}
	}
	return out
}

// shapeVaries reports whether anything but smax has covariates or random terms.
func (m Model) shapeVaries() bool {
	return slices.ContainsFunc(m.Fixed, func(line string) bool { return !strings.HasPrefix(line, "smax ~") }) ||
		slices.ContainsFunc(m.Effects, func(line string) bool { return !strings.HasPrefix(line, "smax |") })
}

// checkCounts names the first row that is not survivors out of a starting number.
func (d *dataset) checkCounts() error {
	m := d.model
	left, start := d.selection.Numeric(m.Survival), d.selection.Numeric(m.Initial)
	for i, row := range d.rows {
		switch {
		case left[i] != math.Round(left[i]) || start[i] != math.Round(start[i]):
			return fmt.Errorf("the binomial method needs whole numbers of individuals, and row %d has %v in %q out of %v in %q: give counts, not proportions or densities, or choose the method ols",
				row+1, left[i], m.Survival, start[i], m.Initial)
		case left[i] < 0 || left[i] > start[i]:
			return fmt.Errorf("row %d has %v survivors in %q out of %v in %q: correct that row, or leave out new arrivals", row+1, left[i], m.Survival, start[i], m.Initial)
		}
	}
	return nil
}

// layout is a joint model with the rows it is fitted to.
type layout struct {
	Model
	frame dataframe.DataFrame
	// The polynomial is in powers of (V - centre)/half, and starts level at mean.
	centre, half, mean float64
	// record names a column that numbers the rows, when each has a random effect.
	record string
}

// unusedName is name, with dots after it if the frame has such a column.
func unusedName(df dataframe.DataFrame, name string) string {
	for slices.Contains(df.Names(), name) {
		name += "."
	}
	return name
}

// overdispersed gives each row a random effect of its own on smax.
func (l layout) overdispersed() layout {
	numbers := make([]int, l.frame.Nrow())
	for i := range numbers {
		numbers[i] = i + 1
	}
	l.record = unusedName(l.frame, "record")
	l.frame = l.frame.Mutate(series.New(numbers, series.Int, l.record))
	l.Effects = append(slices.Clip(l.Effects), "smax | "+formula.Quote(l.record))
	return l
}

// growthModel has the curve given, in which names stand for smax, Vopt, b0 and b1.
func (l layout) growthModel(curve string, start map[string]float64, names []string) growth.Model {
	g := growth.Model{Formula: formula.Quote(l.Survival), Start: start, Likelihood: l.Likelihood,
		Fixed: renamed(l.Fixed, "~", names), Effects: renamed(l.Effects, "|", names)}
	if l.Method == Binomial {
		g.Family, g.Trials, g.Link = "binomial", l.Initial, l.Link
	} else if l.Initial != "" {
		g.Formula += "/" + formula.Quote(l.Initial)
	}
	g.Formula += " ~ " + curve
	return g
}

var polynomialNames = []string{"beta0", "beta1", "beta2", "beta3"}

// polynomial needs no peak. What acts on smax acts on its height, what moves Vopt
// tilts it, and what acts on b0 and b1 acts on its higher powers.
func (l layout) polynomial() growth.Model {
	names := polynomialNames[:l.Degree+1]
	curve, start := names[0], map[string]float64{names[0]: l.link().of(l.mean)}
	for j := 1; j < len(names); j++ {
		curve += fmt.Sprintf(" + %s*((%s - (%v))/%v)^%d", names[j], formula.Quote(l.Density), l.centre, l.half, j)
		start[names[j]] = 0
	}
	return l.growthModel(curve, start, names)
}

// hump is the paper's form, from a peak on the scale of the link.
func (l layout) hump(from Parameters) growth.Model {
	all, curve := ParameterNames(), "smax - (%s - Vopt)^2*b0*(1 + b1*(%[1]s - Vopt))"
	if l.Degree == 2 {
		curve = "smax - (%s - Vopt)^2*b0"
	}
	start := map[string]float64{}
	for k, name := range all[:l.Degree+1] {
		start[name] = from.Values()[k]
	}
	return l.growthModel(fmt.Sprintf(curve, formula.Quote(l.Density)), start, all[:l.Degree+1])
}
