package survival

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/pkg/frame"
)

// joint reports whether the model needs the likelihood engine, which the paper's polynomial methods
// do not: it has counts, covariates, random terms, unequal times or a curve that is no polynomial.
func (m Model) joint() bool {
	return m.Method == Binomial || len(m.Fixed)+len(m.Effects) > 0 || m.Elapsed != "" || m.monotone() != nil
}

// hasLikelihood reports whether the method is one that a joint model can use.
func (m Method) hasLikelihood() bool { return m == Binomial || m == OLS || m == MLE }

// checkedJoint fills in the defaults of a joint model, and spells out its lines.
func (m Model) checkedJoint() (_ Model, err error) {
	if m.Fixed, err = m.spelledOut(m.Fixed, "~"); err != nil {
		return m, err
	}
	if m.Effects, err = m.spelledOut(m.Effects, "|"); err != nil {
		return m, err
	}
	if m.Method == Binomial {
		if m.monotone() != nil {
			m.Link = "identity"
		}
		m.Link, m.Overdispersion = cmp.Or(strings.ToLower(m.Link), "logit"), cmp.Or(strings.ToLower(m.Overdispersion), auto)
	}
	const choose = "choose the method ols, or binomial for counts"
	switch {
	case m.Method != Binomial && m.Link+m.Overdispersion != "":
		return m, errors.New("a link and overdispersion belong to counts: choose the method binomial, or leave them out")
	case !(m.Interval >= 0) || math.IsInf(m.Interval, 0):
		return m, fmt.Errorf("the interval over which survival is given must be above zero, not %v", m.Interval)
	case m.Interval > 0 && m.Elapsed == "":
		return m, errors.New("an interval needs the time that each record covers: name its column in Elapsed (--elapsed)")
	case !m.joint() && m.Likelihood != "":
		return m, errors.New("the likelihood is a choice only for counts or random terms: leave it out")
	case !m.joint():
	case !m.Method.hasLikelihood() && m.monotone() != nil:
		return m, fmt.Errorf("%s fits only polynomials, and not the curve %s: %s", m.Method.inText(), m.Curve, choose)
	case !m.Method.hasLikelihood() && m.Elapsed != "":
		return m, fmt.Errorf("%s takes no column of elapsed time: %s", m.Method.inText(), choose)
	case !m.Method.hasLikelihood():
		return m, fmt.Errorf("%s takes no covariates or random terms: %s", m.Method.inText(), choose)
	case m.Degree > 3:
		return m, fmt.Errorf("the degree is %d, and with counts, covariates or random terms it can be 1, 2 or 3", m.Degree)
	case m.Method != Binomial:
	case m.Initial == "":
		return m, errors.New("the binomial method needs counts: name the column of starting numbers in Initial (--initial), and that of survivors in Survival")
	case links[m.Link].of == nil:
		return m, fmt.Errorf("there is no link %q: choose logit, cloglog or identity", m.Link)
	case !slices.Contains([]string{auto, always, never}, m.Overdispersion):
		return m, fmt.Errorf("overdispersion is %q: choose auto, always or none", m.Overdispersion)
	}
	return m, nil
}

// spelledOut checks the parameters on the left of each line. A line with none is about the height.
func (m Model) spelledOut(lines []string, sign string) (out []string, err error) {
	known, curve := m.parameterNames(), fmt.Sprintf("a curve of degree %d", m.Degree)
	if c := m.monotone(); c != nil {
		curve = c.words
	}
	for _, line := range lines {
		left, right, found := strings.Cut(line, sign)
		if strings.TrimSpace(line) == "" {
			continue
		} else if !found {
			left, right = "", " "+line
		}
		names := frame.Names(left)
		if names == nil || slices.Equal(names, []string{"1"}) {
			names = []string{known[0]}
		}
		for i, name := range names {
			k := slices.IndexFunc(known, func(own string) bool { return strings.EqualFold(own, name) })
			if k < 0 {
				return nil, fmt.Errorf("%q names %s, and the parameters of %s are %s", line, name, curve, strings.Join(known, ", "))
			}
			names[i] = known[k]
		}
		out = append(out, strings.Join(names, " + ")+" "+sign+right)
	}
	return out, nil
}

// leftOf lists the parameters that a line names.
func leftOf(line, sign string) []string {
	left, _, _ := strings.Cut(line, sign)
	return frame.Names(left)
}

// renamed gives the parameters of some lines the names in the same places of another list, and
// leaves out any beyond its end.
func renamed(lines []string, sign string, from, to []string) (out []string) {
	for _, line := range lines {
		var kept []string
		for _, name := range leftOf(line, sign) {
			if k := slices.Index(from, name); k >= 0 && k < len(to) {
				kept = append(kept, to[k])
			}
		}
		if _, right, _ := strings.Cut(line, sign); kept != nil {
			out = append(out, strings.Join(kept, " + ")+" "+sign+right)
		}
	}
	return out
}

// shapeVaries reports whether anything but the height has covariates or random terms.
func (m Model) shapeVaries() bool {
	height := m.parameterNames()[:1]
	return slices.ContainsFunc(m.Fixed, func(line string) bool { return !slices.Equal(leftOf(line, "~"), height) }) ||
		slices.ContainsFunc(m.Effects, func(line string) bool { return !slices.Equal(leftOf(line, "|"), height) })
}

// checkCounts names the first row that is not survivors out of a starting number.
func (d *dataset) checkCounts() error {
	m := d.model
	left, start := d.selection.Numeric(m.Survival), d.selection.Numeric(m.Initial)
	for i, row := range d.rows {
		switch {
		case left[i] != math.Round(left[i]) || start[i] != math.Round(start[i]):
			return fmt.Errorf("the binomial method needs whole numbers of individuals, and row %d has %v in %q out of %v in %q: give counts, not proportions or densities, or choose the method ols",
				d.number(row), left[i], m.Survival, start[i], m.Initial)
		case left[i] < 0 || left[i] > start[i]:
			return fmt.Errorf("row %d has %v survivors in %q out of %v in %q: correct that row, or leave out new arrivals", d.number(row), left[i], m.Survival, start[i], m.Initial)
		}
	}
	return nil
}
