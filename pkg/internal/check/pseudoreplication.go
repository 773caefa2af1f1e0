package check

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/model"
)

var _ = register(check{Pseudoreplication, func(c *Case) bool { return c.residuals() != nil && len(c.groupings()) > 0 }, pseudoreplication})

// grouping is some columns whose levels, such as sites or fish, each hold several rows.
type grouping struct {
	columns []string
	// term is its first random term, or -1.
	term int
}

// groupings lists those that the fit knows of: its random terms, its Group, and the animal
// whose captures or rings were made into rows.
func (c *Case) groupings() (list []grouping) {
	add := func(columns []string, term int) {
		known := slices.ContainsFunc(list, func(g grouping) bool { return sameColumns(g.columns, columns) })
		if len(columns) > 0 && columns[0] != "" && !known {
			list = append(list, grouping{columns, term})
		}
	}
	for t, term := range c.Fit.Spec.Terms {
		add(term.Columns, t)
	}
	add([]string{c.Fit.Spec.Group}, -1)
	var animal []string
	for i, name := range c.Fit.Frame.Names() {
		if origin.NoteOf(c.Fit.Frame, i).Animal {
			animal = append(animal, name)
		}
	}
	add(animal, -1)
	return list
}

func sameColumns(a, b []string) bool { return design.Within(a, b) && design.Within(b, a) }

// members lists the fit's rows in each level. A row that lacks a label is in none.
func (c *Case) members(g grouping) [][]int {
	e := c.Fit.Estimate
	if g.term >= 0 {
		return (&design.Data{Rows: e.Data.Rows, Group: e.Data.Terms[g.term]}).Members(len(e.Terms[g.term].Levels))
	} else if slices.Equal(g.columns, []string{e.Group}) {
		return e.Data.Members(len(e.Levels[e.Group]))
	}
	selection, err := frame.Select(c.Fit.Frame, frame.Need{Categorical: g.columns})
	if err != nil {
		return nil
	}
	keys := slices.Repeat([]int{-1}, c.Fit.Frame.Nrow())
	for _, row := range selection.Rows {
		keys[row] = 0
	}
	for _, name := range g.columns {
		factor := selection.Factor(name)
		for i, row := range selection.Rows {
			keys[row] = keys[row]*len(factor.Levels) + factor.Codes[i]
		}
	}
	var members [][]int
	positions := map[int]int{}
	for row, inFrame := range e.Data.Rows {
		if key := keys[inFrame]; key >= 0 {
			if _, seen := positions[key]; !seen {
				positions[key], members = len(members), append(members, nil)
			}
			members[positions[key]] = append(members[positions[key]], row)
		}
	}
	return members
}

// pseudoreplication finds rows that are taken as independent, and differ by site or animal.
func pseudoreplication(c *Case) *finding {
	for _, g := range c.groupings() {
		if f := c.pseudoreplicationBy(g); f != nil {
			return f
		}
	}
	return nil
}

func (c *Case) pseudoreplicationBy(g grouping) *finding {
	const fewestLevels = 3
	e, members := c.Fit.Estimate, c.members(g)
	if len(members) < fewestLevels || len(members) == e.Data.Len() {
		return nil
	}
	// Where the model lets the levels differ already, a further parameter needs its own effect
	// only for the sake of a covariate. Anything else is a choice among models, and no fault.
	modelled := g.term >= 0 || len(g.columns) == 1 && hasOwnCoefficients(e, g.columns[0])
	var have, compared, differing []int
	covariate, p, sure := "", c.residuals(), false
	for k, parameter := range e.Params {
		if c.variesWith(parameter, g) {
			have = append(have, k)
			continue
		}
		name, level := c.covariateBetween(parameter, members), levelOfUnitsWithCovariate
		if name == "" && modelled {
			continue
		} else if name == "" {
			level = levelOfUnits / float64(len(e.Params))
		} else {
			compared, covariate = append(compared, k), name
		}
		if g.term >= 0 && g.term != e.FinestTerm() {
			p = project(e.Standardise(g.term))
		}
		if p == nil {
			continue
		}
		chance := p.chanceOfNoVariance(p.Slopes[parameter.At], members)
		inDoubt := name != "" && chance < levelOfUnitsInDoubt && c.hasSignificantSlope(parameter)
		if sure = sure || chance < level; chance < level || inDoubt {
			differing = append(differing, k)
		}
	}
	if differing == nil {
		return nil
	}
	name := strings.Join(g.columns, ":")
	fault := fmt.Sprintf("The rows of one %s are alike, and are not independent as the model takes them to be.", name)
	if covariate != "" {
		fault = fmt.Sprintf("%s has one value for each %s, so it rests on %d values, and not on %d independent rows.", covariate, name, len(members), e.Data.Len())
	}
	// The first two parameters of a curve, its size and its rate, are those that usually vary.
	usual := differing[:min(len(differing), 2)]
	if !sure || e.Curve == nil && e.Errors.Link != nil && !modelled {
		usual = differing[:1]
	} else if e.Curve != nil && !modelled {
		usual = slice.Sequence(min(len(e.Params), 2))
	}
	for _, random := range [][]int{slices.Concat(have, compared, usual), slices.Concat(have, compared, differing[:1]), differing[:1]} {
		line := c.effectLine(random, g)
		cure := c.refit(func(t *design.Text) { c.replaceEffects(t, g, line) })
		if cure == nil {
			continue
		}
		changed := those(changes(c.Regression.Estimates(), coefficients(cure)), func(own change) bool { return own.widens() || own.moves() })
		isSlope := func(own change) bool {
			return e.Data.Covariates[slices.Index(e.Coefficients, own.before.Name)] != nil && own.widens()
		}
		if len(changed) == 0 || !sure && !slices.ContainsFunc(those(changed, isSlope), change.overturns) {
			return nil
		}
		effect, instead := sayEstimates(changed), ""
		if slopes := those(changed, isSlope); len(slopes) > 0 {
			effect = sayError(slopes)
		} else if !changed[0].moves() {
			effect = sayError(changed)
		}
		if have != nil {
			instead = ", in place of the present one"
		}
		return &finding{gain: max(c.Fit.AIC-cure.AIC, 0), cure: cure, text: fmt.Sprintf(
			"%s Allowing for that, %s. Use %s%s.", fault, effect, c.say("Effects", "effect", line), instead)}
	}
	if covariate == "" || !sure {
		return nil
	}
	return &finding{text: fault + " Its standard error is too small, and random effects could not be fitted: fit each level alone, and compare those estimates."}
}

func (c *Case) hasSignificantSlope(p design.Parameter) bool {
	return slices.ContainsFunc(c.Regression.Estimates()[p.At+1:p.At+p.N], func(s model.Summary) bool { return s.P < significant })
}

// variesWith reports whether a parameter has a random effect of the grouping.
func (c *Case) variesWith(p design.Parameter, g grouping) bool {
	return slices.ContainsFunc(c.Fit.Spec.Terms, func(t design.RandomTerm) bool {
		return sameColumns(t.Columns, g.columns) && slices.Contains(t.Effects, p.Random)
	})
}

// covariateBetween names a covariate of the parameter that has one value in each level, unless
// the parameter has as many coefficients as there are levels, and so one for each.
func (c *Case) covariateBetween(p design.Parameter, members [][]int) string {
	e := c.Fit.Estimate
	for k := p.At + 1; k < p.At+p.N && p.N < len(members); k++ {
		x := e.Data.Covariates[k]
		varies := func(rows []int) bool {
			return slices.ContainsFunc(rows, func(row int) bool { return x[row] != x[rows[0]] })
		}
		if slices.ContainsFunc(members, varies) {
			continue
		}
		name := strings.TrimPrefix(e.Coefficients[k], p.Label()+".")
		for _, v := range slices.Concat(p.Terms...) {
			if v.Categorical && strings.HasPrefix(name, v.Name) {
				return v.Name
			}
		}
		return name
	}
	return ""
}

// chanceOfNoVariance is the score test of a random effect with the column z. Its statistic is the
// sum of the levels' squared scores, over the sum of squares. That ratio lies between 0 and the
// largest eigenvalue of Z'PZ, and is taken to have the beta distribution with its mean and variance.
func (p *projection) chanceOfNoVariance(z []float64, members [][]int) float64 {
	s, k := p.scores(z, members), len(p.u)
	// trace and traceOfSquare are those of Z'PZ, whose elements off the diagonal are −taken·taken.
	trace, traceOfSquare, gram := floats.Sum(s.variance), floats.Dot(s.variance, s.variance), make([]float64, k*k)
	for _, taken := range s.taken {
		traceOfSquare -= math.Pow(dense.Dot(taken, taken), 2)
		for a, v := range taken {
			dense.AddScaled(dense.Part(gram, a, k), v, taken)
		}
	}
	traceOfSquare += floats.Dot(gram, gram)
	if trace <= 1e-8*floats.Dot(z, z) {
		return 1
	}
	df := trace * trace / traceOfSquare
	between := floats.Dot(s.score, s.score) / trace * df // a sum of squares on df degrees of freedom
	if p.KnownScale {
		return distuv.ChiSquared{K: df}.Survival(between)
	}
	return tailOfF(between/df/(max(p.squares-between, 1e-10*p.squares)/(p.df-df)), df, p.df-df)
}

// effectLine is like "Linf + K | site".
func (c *Case) effectLine(parameters []int, g grouping) string {
	names := slice.Map(slice.Distinct(parameters), func(k int) string { return formula.Quote(c.Fit.Spec.Params[k].Name) })
	return strings.Join(names, " + ") + " | " + strings.Join(slice.Map(g.columns, formula.Quote), ":")
}

// replaceEffects writes the model's random terms afresh, with a line in place of the grouping's own.
func (c *Case) replaceEffects(t *design.Text, g grouping, line string) {
	s := c.Fit.Spec
	t.Random, t.Effects = "", []string{line}
	for _, term := range s.Terms {
		if sameColumns(term.Columns, g.columns) {
			continue
		}
		random := slices.DeleteFunc(slice.Sequence(len(s.Params)), func(k int) bool { return !slices.Contains(term.Effects, s.Params[k].Random) })
		own := c.effectLine(random, grouping{columns: term.Columns})
		if term.Diagonal {
			own = strings.Replace(own, " | ", " || ", 1)
		}
		t.Effects = append(t.Effects, own)
	}
}
