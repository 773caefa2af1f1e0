package model

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// Warnings lists what to be careful of in a converged fit.
func (e *Estimate) Warnings() []string {
	return slices.Concat(e.likelihoodNotes(), e.boundaryNotes(), e.curveNotes(), e.groupNotes(), e.covariateNotes(), e.orderNotes())
}

func (e *Estimate) likelihoodNotes() (notes []string) {
	if e.Mixed == nil {
		return nil
	}
	notes = slices.Clone(e.Mixed.Cautions)
	if e.Mixed.Direct {
		notes = append(notes, "The usual algorithm (Lindstrom and Bates, as in R's nlme) does not settle on these data, so the same approximate likelihood was maximised directly.")
	}
	for t, term := range e.Terms {
		if e.singleRows(e.Data, t) && e.Errors.Scaled {
			notes = append(notes, fmt.Sprintf("Every %s has a single row, so differences between them are told from residual error only by how the scatter changes along the curve. The split rests on the model's form.", term.Name))
		}
	}
	return notes
}

func (e *Estimate) boundaryNotes() (notes []string) {
	if e.Mixed == nil {
		return nil
	}
	explained := map[string]bool{}
	for _, c := range e.Mixed.Components {
		name, term, _ := strings.Cut(c.Name, "|")
		kind, rest, _ := strings.Cut(name, ".")
		switch {
		case !c.Boundary || math.IsNaN(c.Estimate):
		case kind == "sd":
			explained[term] = true
			notes = append(notes, fmt.Sprintf("The SD of %s between %s is estimated as zero: the groups differ in it no more than chance and the covariates explain. The fit is valid, and equals the one without this random effect.", rest, groupsOf(term)))
		case kind == "cor":
			explained[term] = true
			notes = append(notes, fmt.Sprintf("%s is %+.0f: the groups vary along a single line, as is common with few groups. The fit is valid; one random effect may serve as well.", c.Name, c.Estimate))
		case kind == "df" && c.Estimate > 100:
			notes = append(notes, "The errors have no heavier tails than the normal's, so df ran to its limit. The fit is valid, and the normal family serves as well.")
		default:
			notes = append(notes, fmt.Sprintf("%s is at the edge of its range and has no interval. The fit is valid, but the data do not determine this parameter: a simpler structure may serve as well.", c.Name))
		}
	}
	for t, term := range e.Terms {
		if rank := e.Mixed.Terms[t].Rank; !explained[""] && !explained[term.Name] && rank < len(term.Effects) {
			notes = append(notes, fmt.Sprintf("The %d random effects of %s vary in only %d directions, so their correlations are on a boundary. The fit is valid; fewer random effects may serve as well.", len(term.Effects), term.Name, rank))
		}
	}
	return notes
}

func groupsOf(term string) string {
	if term == "" {
		return "groups"
	}
	return "levels of " + term
}

func (e *Estimate) curveNotes() (notes []string) {
	if e.Curve == nil {
		return e.typedNotes()
	}
	largest := e.Data.Largest()
	typical, _ := e.extremes(e.Data, e.Beta, nil)
	utmost, _ := e.extremes(e.Data, e.Beta, e.GroupEffects())
	_, held := e.Hold["Linf"]
	switch {
	case math.IsInf(max(typical, utmost), 1) && e.Curve.Open:
		notes = append(notes, "The fitted curve does not level off, in all the data or in some group, so it implies no Linf. Trust it only over the range observed.")
	case math.IsInf(max(typical, utmost), 1):
		note := "For some rows the fitted asymptote or rate is not positive, so their curve does not level off."
		if names := e.unlogged(); names != "" {
			note += " Put " + names + " on the Log scale."
		}
		notes = append(notes, note)
	case typical > 2*largest && !held && e.Errors.Scaled:
		notes = append(notes, distantAsymptote(typical, largest))
	case utmost > 2*largest && !held && e.Errors.Scaled:
		notes = append(notes, fmt.Sprintf("The asymptote of some groups reaches %.4g, more than twice the largest size (%.4g). Theirs is an extrapolation.", utmost, largest))
	}
	for _, p := range e.Params[:min(2, len(e.Params))] {
		se := math.Sqrt(e.Cov.At(p.At, p.At))
		if p.N == 1 && p.Name != "t0" && (p.Log && se > 0.5 || !p.Log && se > 0.5*math.Abs(e.Beta[p.At])) {
			notes = append(notes, poorlyDetermined(p.Name))
		}
	}
	return notes
}

func distantAsymptote(linf, largest float64) string {
	return fmt.Sprintf("There is no visible asymptote: the fitted one reaches %.4g, more than twice the largest size (%.4g). It is an extrapolation; trust the curve only over the ages observed.", linf, largest)
}

func poorlyDetermined(name string) string {
	return name + " is poorly determined: its standard error is over half its size. Wald intervals will mislead; use profile or bootstrap intervals."
}

func (e *Estimate) groupNotes() (notes []string) {
	if e.Group == "" {
		return nil
	}
	groups := len(e.Levels[e.Group])
	if len(e.Effects) == 0 {
		if !e.Serial && len(e.Beta) == len(e.Params) && len(e.Factors) == 0 {
			notes = append(notes, fmt.Sprintf("Every %s has the same curve in this model. To let them differ, name parameters in Random.", e.Group))
		}
		return notes
	}
	var covariates []string
	for c, name := range e.Coefficients {
		if _, column, _ := strings.Cut(name, "."); e.Data.Covariates[c] != nil && e.betweenGroups(c) && !slices.Contains(covariates, column) {
			covariates = append(covariates, column)
		}
	}
	if k := len(covariates); k > 0 && groups < 5*k {
		notes = append(notes, fmt.Sprintf("Only %d groups carry %d group-level covariates (%.200s). Their slopes rest on %[1]d points, not on %[4]d rows, and can stand in for any other difference between groups.",
			groups, k, strings.Join(covariates, ", "), e.Data.Len()))
		return notes
	}
	for _, t := range e.Terms {
		if len(t.Levels) < 5 {
			notes = append(notes, fmt.Sprintf("With only %d groups, the variation between them is barely estimated. Consider %s as a fixed covariate.", len(t.Levels), t.Name))
		}
	}
	return notes
}

func (e *Estimate) covariateNotes() (notes []string) {
	if e.aliased != nil {
		notes = append(notes, fmt.Sprintf("Left out, because the other coefficients already account for them, as when a combination of levels has no rows: %.300s. Do not predict for a combination that is not in the data.", strings.Join(e.aliased, ", ")))
	}
	for _, p := range e.Params {
		for a := p.At + 1; p.N <= 20 && a < p.At+p.N; a++ {
			for b := p.At + 1; b < a; b++ {
				if r := stat.Correlation(e.Data.Covariates[a], e.Data.Covariates[b], nil); math.Abs(r) > 0.95 {
					notes = append(notes, fmt.Sprintf("The covariates of %s and %s are nearly collinear (r = %.3f), so the two slopes are unstable. Keep one, or centre them.", e.Coefficients[b], e.Coefficients[a], r))
				}
			}
		}
	}
	return notes
}

// orderNotes detects rows of equal age that were sorted by size.
func (e *Estimate) orderNotes() []string {
	if !e.Serial || e.Time != "" {
		return nil
	}
	d, up, down := e.Data, 0, 0
	for row := range d.Y {
		if !e.Follows(d, row) || slices.ContainsFunc(d.Inputs, func(x []float64) bool { return x[row] != x[row-1] }) {
			continue
		}
		if d.Y[row] > d.Y[row-1] {
			up++
		} else if d.Y[row] < d.Y[row-1] {
			down++
		}
	}
	if up+down < 8 || 10*min(up, down) > up+down {
		return nil
	}
	return []string{fmt.Sprintf("Rows with the same %s are sorted by the response, %s. That alone makes neighbouring residuals alike, so rho measures the sorting. Keep rows in the order collected, or leave AR(1) out.",
		strings.Join(e.Inputs, " and "), e.Response)}
}
