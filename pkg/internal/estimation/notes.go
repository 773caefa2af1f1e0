package estimation

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/model"
)

// Notes lists what to be careful of in a converged fit.
func (e *Estimate) Notes() []model.Note {
	ofCurve := e.typedNotes
	if e.Curve != nil {
		ofCurve = func() []model.Note { return e.Curve.Know(e.Spec).Notes(e.Data, e.Beta, e.Cov, e.GroupEffects()) }
	}
	return slices.Concat(e.LikelihoodNotes(), e.boundaryNotes(), e.sharedNotes(ofCurve()), e.DesignNotes())
}

// DesignNotes lists those that follow from the groups, the covariates and the order of the rows.
func (e *Estimate) DesignNotes() []model.Note {
	return slices.Concat(e.groupNotes(), e.covariateNotes(), e.orderNotes())
}

// LikelihoodNotes says where the likelihood is approximate, or rests on the form of the model.
func (e *Estimate) LikelihoodNotes() (notes []model.Note) {
	if e.Mixed == nil {
		return nil
	}
	notes = append(design.Passed("likelihood", e.Mixed.Cautions), e.sourceNotes()...)
	if e.Mixed.Direct {
		notes = append(notes, direct.Say())
	}
	for t, term := range e.Terms {
		if e.SingleRows(e.Data, t) && e.Errors.Scaled {
			notes = append(notes, singleRows.Of(term.Name))
		}
	}
	return notes
}

func (e *Estimate) boundaryNotes() (notes []model.Note) {
	if e.Mixed == nil {
		return nil
	}
	explained, shape := map[string]bool{}, e.Errors.Shape
	for _, c := range e.Mixed.Components {
		name, term, _ := strings.Cut(c.Name, "|")
		kind, rest, _ := strings.Cut(name, ".")
		switch {
		case !c.Boundary || math.IsNaN(c.Estimate) || e.isSource(c.Name):
		case kind == "sd":
			explained[term] = true
			notes = append(notes, zeroSD.Of(rest, groupsOf(term)))
		case kind == "cor":
			explained[term] = true
			notes = append(notes, perfectCorrelation.Of(c.Name, c.Estimate))
		case shape != nil && c.Name == shape.Name && c.Estimate > shape.Start:
			notes = append(notes, model.Note{Kind: "family-at-limit", Subject: c.Name, Text: shape.AtLimit})
		default:
			notes = append(notes, onEdge.Of(c.Name))
		}
	}
	for t, term := range e.Terms {
		if rank := e.Mixed.Terms[t].Rank; !explained[""] && !explained[term.Name] && rank < len(term.Effects) {
			notes = append(notes, lowRank.Say(len(term.Effects), term.Name, rank))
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

func (e *Estimate) groupNotes() (notes []model.Note) {
	if e.Group == "" {
		return nil
	}
	groups := len(e.Levels[e.Group])
	if len(e.Effects) == 0 {
		if !e.Serial && len(e.Beta) == len(e.Params) && len(e.Factors) == 0 && !e.Clustered() {
			notes = append(notes, OneCurve.Of(e.Group))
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
		notes = append(notes, fewGroupsForCovariates.Say(groups, k, strings.Join(covariates, ", "), e.Data.Len()))
		return notes
	}
	for _, t := range e.Terms {
		if len(t.Levels) < 5 {
			notes = append(notes, fewGroups.Say(len(t.Levels), t.Name))
		}
	}
	return notes
}

func (e *Estimate) covariateNotes() (notes []model.Note) {
	if e.Aliased != nil {
		notes = append(notes, aliased.Say(strings.Join(e.Aliased, ", ")))
	}
	for _, p := range e.Params {
		for a := p.At + 1; p.N <= 20 && a < p.At+p.N; a++ {
			for b := p.At + 1; b < a; b++ {
				if r := stat.Correlation(e.Data.Covariates[a], e.Data.Covariates[b], nil); math.Abs(r) > 0.95 {
					notes = append(notes, collinear.Say(e.Coefficients[b], e.Coefficients[a], r))
				}
			}
		}
	}
	return notes
}

// orderNotes detects rows of equal age that were sorted by size.
func (e *Estimate) orderNotes() []model.Note {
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
	return []model.Note{sortedRows.Say(strings.Join(e.Inputs, " and "), e.Response)}
}
