package sampled

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// errorMap takes the sampled error parameters to their part of ψ. On their links' scales
// the two are related linearly: ψ = inverse·(linked − offset).
//
// Some parameters have units that depend on others: under a power variance sigma is in
// mm^(1 − power). No default prior on such a one could be free of the units, so unless the
// user states a prior, its value for a typical row is sampled, and it is derived.
type errorMap struct {
	links   []joint.Link
	offset  []float64
	inverse *mat.Dense
	// parts are the positions of constpower's log ratios, if sigma.typical is sampled: ψ
	// holds the constant part of the SD alone.
	parts []int
}

// link is the inverse of joint.Link.Inverse, and its derivative.
func link(l joint.Link, v float64) (linked, slope float64) {
	switch l {
	case joint.Logarithm:
		return math.Log(v), 1 / v
	case joint.Fisher:
		return math.Atanh(v), 1 / (1 - v*v)
	case joint.Decay:
		return math.Log(-math.Log(v)), 1 / (v * math.Log(v))
	}
	return v, 1
}

// forward sets psi, and leaves the links' derivatives in slope.
func (e *errorMap) forward(psi, linked, slope, values []float64) {
	for i, v := range values {
		linked[i], slope[i] = link(e.links[i], v)
		linked[i] -= e.offset[i]
	}
	for i := range values {
		psi[i] = floats.Dot(e.inverse.RawRowView(i), linked)
	}
	for _, at := range e.parts {
		psi[0] -= math.Log1p(math.Exp(psi[at]))
	}
}

// reverse sets the log-likelihood's gradient by the values from the cost's by psi, which it spoils.
func (e *errorMap) reverse(byValues, byPsi, psi, slope []float64) {
	for _, at := range e.parts {
		byPsi[at] -= byPsi[0] / (1 + math.Exp(-psi[at]))
	}
	for i, by := range byPsi {
		for j, v := range e.inverse.RawRowView(i) {
			byValues[j] -= by * v * slope[j]
		}
	}
}

var typicalNotes = map[string]string{
	"sigma.typical": "sigma.typical is the residual SD of a typical row.",
	"ratio":         "A constpower ratio is the power part of that SD over its constant part.",
	"nu.typical":    "nu.typical is the proportional part of a typical row's SD over its constant part.",
	"rho.typical":   "rho.typical is the correlation across the mean gap in time.",
}

// poseErrors adds the parameters of the errors, the family and the ages to the problem.
func (m *Model) poseErrors(s *scales, o bayes.Options) {
	j := m.Joint
	n := len(j.Box.Start) - j.ScaleAt
	if n == 0 {
		return
	}
	components, offset, matrix := linearForm(j)
	start := slices.Clone(j.Box.Start[j.ScaleAt:])
	if m.Psi != nil {
		copy(start, m.Psi[j.ScaleAt:])
	} else if j.Family.Scaled {
		start[0] = math.Log(s.residual)
	}
	e := &m.errors
	e.offset, e.inverse = offset, &mat.Dense{}
	for i, c := range components {
		row, name := matrix.RawRowView(i), c.Name
		if tangled := floats.Norm(row, 1) > math.Abs(row[i])+1e-9 || c.Link == joint.Decay && offset[i] != 0; tangled && !o.States(name) {
			m.derive(c, slices.Clone(row), offset[i])
			clear(row)
			row[i], offset[i], name = 1, 0, name+".typical"
			if stem, ok := strings.CutSuffix(c.Name, ".const"); ok {
				name = stem + ".ratio"
			}
			m.note(name, c.Name)
		}
		linked := offset[i] + floats.Dot(row, start)
		if name == "sigma.typical" {
			for _, shape := range j.Errors.Shapes {
				if at := 1 + shape.At; shape.Kind == joint.ConstPower {
					e.parts, linked = append(e.parts, at), linked+math.Log1p(math.Exp(start[at]))
				}
			}
		}
		u := bayes.Unknown{Name: name, Start: c.Link.Inverse(linked)}
		if u.Range, u.Default = s.errorPrior(c, j.ScaleAt+i, u.Start, row[i]); name == "" {
			// The density carries the prior on the distribution of ages; this one is too wide to matter.
			u.Name, u.Nuisance, u.Scale, u.Range, u.Default = fmt.Sprint("age density ", j.ScaleAt+i-j.AgesAt+1), true, 1, bayes.Real, prior("normal", 0, 100)
		}
		for _, source := range j.Sources() {
			if source.At == j.ScaleAt+i {
				u.Scale = source.Most / 5
			}
		}
		m.Problem.Errors, e.links = append(m.Problem.Errors, u), append(e.links, c.Link)
	}
	_ = e.inverse.Inverse(matrix) // it is triangular, with no 0 on its diagonal
}

func (m *Model) note(sampled, derived string) {
	text, ok := typicalNotes[sampled]
	if !ok {
		text = typicalNotes["ratio"]
	}
	m.Problem.Notes = append(m.Problem.Notes, fmt.Sprintf("%s It takes the default prior in place of %s, whose meaning depends on the units.", text, derived))
}

func (m *Model) derive(c joint.Component, row []float64, offset float64) {
	n := len(row)
	psi, linked, slope := make([]float64, n), make([]float64, n), make([]float64, n)
	m.Problem.Derived = append(m.Problem.Derived, bayes.Derived{Name: c.Name, Of: func(at bayes.Point) float64 {
		m.errors.forward(psi, linked, slope, at.Errors)
		return c.Link.Inverse(offset + floats.Dot(row, psi))
	}})
}

// linearForm finds the components on their links' scales as offset + matrix·ψ, for ψ from
// the scale onwards. The heights of the density of ages stand for themselves, without names.
func linearForm(j *joint.Model) (components []joint.Component, offset []float64, matrix *mat.Dense) {
	n, all := len(j.Box.Start)-j.ScaleAt, j.Components()
	random := j.ScaleAt - j.Fixed // a term has as many components as its L has elements
	known, heights := j.AgesAt-j.ScaleAt, n-(len(all)-random)
	components = slices.Insert(all[random:], known, make([]joint.Component, heights)...)
	at := func(psi []float64) []float64 {
		return slices.Insert(j.Linked(psi)[random:], known, psi[j.AgesAt:j.AgesAt+heights]...)
	}
	psi := make([]float64, len(j.Box.Start))
	offset, matrix = at(psi), mat.NewDense(n, n, nil)
	for k := range n {
		psi[j.ScaleAt+k] = 1
		column := at(psi)
		floats.Sub(column, offset)
		matrix.SetCol(k, column)
		psi[j.ScaleAt+k] = 0
	}
	return components, offset, matrix
}
