package design

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
)

// The limits keep a fit within memory: each level is a column of derivatives.
const (
	maxLevels       = 200
	maxCoefficients = 1000
)

// designColumn is the covariate of one coefficient: the product of a term's
// numbers, in the rows where each of its factors has one level, and else zero.
type designColumn struct {
	Term         // nil for an intercept
	levels []int // one for each variable; -1 for a number
}

// settleTerms decides which covariates are categorical, and lays out and names
// the coefficients, as R's model.matrix does with treatment contrasts.
func (s *Spec) settleTerms(c columns) error {
	for i := range s.Params {
		p := &s.Params[i]
		var kept []Term
		for _, term := range p.Terms {
			term, err := s.settleTerm(term, c)
			if err != nil {
				return err
			}
			if !slices.ContainsFunc(kept, func(t Term) bool { return t.Key() == term.Key() }) {
				kept = append(kept, term)
			}
		}
		p.Terms, p.At = kept, len(s.design)
		byTerm, err := s.layOut(*p, c)
		if err != nil {
			return err
		}
		s.design = slices.Concat(s.design, []designColumn{{}}, slices.Concat(byTerm...))
		p.N = len(s.design) - p.At
		for _, column := range s.design[p.At:] {
			s.Coefficients = append(s.Coefficients, s.columnName(*p, column))
		}
	}
	return nil
}

// settleTerm finds the term's factors, and drops a variable that it repeats.
func (s *Spec) settleTerm(term Term, c columns) (settled Term, err error) {
	for _, v := range term {
		if v.Categorical = v.Categorical || v.expr == nil && c.numbers[v.Name] == nil; v.Categorical {
			if levels := s.Levels[v.Name]; len(levels) < 2 {
				return nil, &Failure{ErrCollinear, fmt.Sprintf("%s is %q in every row used, so its effect cannot be estimated: leave it out", v.Name, levels[0])}
			}
			s.Panel = cmp.Or(s.Panel, v.Name)
		}
		if !settled.contains(Term{v}) {
			settled = append(settled, v)
		}
	}
	return settled, nil
}

// contains reports whether every variable of part is in t.
func (t Term) contains(part Term) bool {
	return !slices.ContainsFunc(part, func(v Variable) bool {
		return !slices.ContainsFunc(t, func(w Variable) bool { return w.Name == v.Name && w.Categorical == v.Categorical })
	})
}

func (t Term) hasFactor() bool {
	return slices.ContainsFunc(t, func(v Variable) bool { return v.Categorical })
}

// layOut lists the columns of each of a parameter's terms. Simpler terms take
// precedence, wherever they were typed.
func (s *Spec) layOut(p Parameter, c columns) ([][]designColumn, error) {
	order := slice.Sequence(len(p.Terms))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(len(p.Terms[a]), len(p.Terms[b])) })
	byTerm, earlier, count := make([][]designColumn, len(order)), []Term{nil}, len(s.design)+1
	for _, t := range order {
		var err error
		if byTerm[t], err = s.termColumns(p.Terms[t], earlier); err != nil {
			return nil, err
		}
		earlier, count = append(earlier, p.Terms[t]), count+len(byTerm[t])
	}
	if count > maxCoefficients || count*c.n > 5e8 {
		return nil, fmt.Errorf("%d coefficients on %d rows pass the limits of %d coefficients and 500 million values: make the factor with most levels the Group, with Random effects", count, c.n, maxCoefficients)
	}
	if !slices.ContainsFunc(p.Terms, func(t Term) bool { return len(t) > 1 && t.hasFactor() }) {
		return byTerm, nil
	}
	return byTerm, s.dropAliased(p, byTerm, order, c)
}

// termColumns crosses the levels of a term's factors. A factor's first level is
// left out if the term without that factor is already in the model, and so
// stands for it: sex + sex:temp has a slope for each sex, and temp + sex:temp a
// difference from the first sex's slope.
func (s *Spec) termColumns(term Term, earlier []Term) ([]designColumn, error) {
	crossed, everyCell := []designColumn{{Term: term}}, true
	for j, v := range term {
		from, to := -1, 0
		if v.Categorical {
			from, to = 0, len(s.Levels[v.Name])
			margin := slices.Delete(slices.Clone(term), j, j+1)
			if slices.ContainsFunc(earlier, func(t Term) bool { return t.contains(margin) }) {
				from = 1
			}
			if len(crossed)*(to-from)+from > maxLevels {
				return nil, fmt.Errorf("covariate %s makes %d levels and the limit is %d: merge levels, or make it the Group, with Random effects", v.Name, len(crossed)*to, maxLevels)
			}
		}
		var longer []designColumn
		for level := from; level < to; level++ {
			for _, column := range crossed {
				longer = append(longer, designColumn{term, append(slices.Clip(column.levels), level)})
			}
		}
		crossed, everyCell = longer, everyCell && from == 0
	}
	if everyCell { // they add up to the intercept, which is therefore the first cell
		return crossed[1:], nil
	}
	return crossed, nil
}

// dropAliased removes the columns of interactions with factors that earlier ones
// explain, as where a combination of levels has no rows. A term that would lose
// them all keeps them, for checkCovariates to refuse.
func (s *Spec) dropAliased(p Parameter, byTerm [][]designColumn, order []int, c columns) error {
	var seen Span
	seen.Add(slices.Repeat([]float64{1}, c.n))
	for _, t := range order {
		values, err := c.design(byTerm[t])
		if err != nil {
			return err
		}
		var kept []designColumn
		var dropped []string
		for i, column := range byTerm[t] {
			if _, added := seen.Add(slices.Clone(values[i])); added {
				kept = append(kept, column)
			} else {
				dropped = append(dropped, s.columnName(p, column))
			}
		}
		if kept != nil && len(p.Terms[t]) > 1 && p.Terms[t].hasFactor() {
			byTerm[t], s.Aliased = kept, append(s.Aliased, dropped...)
		}
	}
	return nil
}

// Span is an orthonormal basis, grown by Gram-Schmidt.
type Span [][]float64

// Add overwrites v with what the basis leaves of it, and adds that unless it is
// negligible. It lists the members of the basis that v is related to.
func (b *Span) Add(v []float64) (related []int, added bool) {
	size := floats.Norm(v, 2)
	spread := size
	for i, earlier := range *b {
		along := floats.Dot(v, earlier)
		floats.AddScaled(v, -along, earlier)
		if i == 0 { // the intercept: a year is judged by its spread, not by its size
			spread = floats.Norm(v, 2)
		} else if spread > 1e-10*size && max(along, -along) > 1e-6*spread {
			related = append(related, i)
		}
	}
	left := floats.Norm(v, 2)
	if spread <= 1e-10*size || left < 1e-6*spread {
		return related, false
	}
	floats.Scale(1/left, v)
	*b = append(*b, v)
	return related, true
}

func (s *Spec) columnName(p Parameter, column designColumn) string {
	var parts []string
	for j, v := range column.Term {
		if parts = append(parts, v.Name); v.Categorical {
			parts[j] += s.Levels[v.Name][column.levels[j]]
		}
	}
	if parts == nil {
		return p.Label()
	}
	return p.Label() + "." + strings.Join(parts, ":")
}

// design computes the columns; that of an intercept is nil.
func (c columns) design(list []designColumn) ([][]float64, error) {
	out := make([][]float64, len(list))
	for i, column := range list {
		if column.Term == nil {
			continue
		}
		out[i] = slices.Repeat([]float64{1}, c.n)
		for j, v := range column.Term {
			switch {
			case v.Categorical:
				for row, code := range c.codes[v.Name] {
					if code != column.levels[j] {
						out[i][row] = 0
					}
				}
			case v.expr == nil:
				floats.Mul(out[i], c.numbers[v.Name])
			default:
				values, err := c.compute(v.expr)
				if err != nil {
					return nil, err
				}
				floats.Mul(out[i], values)
			}
		}
	}
	return out, nil
}

// LogVolume is the part of the restricted likelihood that the units of a
// parameter's covariates decide.
func (d *Data) LogVolume(p Parameter) (sum float64) {
	var seen Span
	seen.Add(slices.Repeat([]float64{1}, d.Len()))
	for _, column := range d.Covariates[p.At+1 : p.At+p.N] {
		seen.Add(slices.Clone(column))
		sum += math.Log(math.Abs(floats.Dot(column, seen[len(seen)-1])))
	}
	return sum
}

// OfFactorsAlone reports whether a coefficient's covariate has no number in it.
func (s *Spec) OfFactorsAlone(coefficient int) bool {
	return !slices.ContainsFunc(s.design[coefficient].Term, func(v Variable) bool { return !v.Categorical })
}
