package fitted

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Incomplete counts the rows of every source that lacked a value.
func (f *Fit) Incomplete() int {
	if f.Sample == nil {
		return 0
	}
	rows := f.Sample.Selection.Dropped
	for _, other := range f.Sample.Others {
		rows += other.Selection.Dropped
	}
	return rows
}

// AllRows counts the rows that were used, of every source.
func (f *Fit) AllRows() int {
	if f.Sample == nil {
		return f.N
	}
	return f.N + f.Sample.AllRows() - f.Sample.Len()
}

// ofSource begins a fit of one source's model.
func (f *Fit) ofSource(i int) *Fit {
	source, sample := f.Spec.Sources[i], *f.Sample
	sample.Data, sample.Others = f.Spec.DataOf(0, sample.Data), nil
	if i > 0 {
		sample = *f.Sample.Others[i-1].Sample
	}
	return &Fit{
		Frame: source.Frame, Options: Options{Subject: f.Options.Subject}, Text: source.Text, Spec: source.Spec,
		Sample: &sample, N: sample.Len(), Simulated: f.Simulated,
	}
}

// Source is a converged fit of several sources as it bears on one, from 0. It serves to read that source's curve and residuals.
func (f *Fit) Source(i int) *Fit {
	if i == 0 {
		return f
	}
	return f.ofSource(i).finish(f.Estimate.Source(i), nil)
}

// Alone gives each source's fit without the others, which may be a failure. It is nil for a refit.
func (f *Fit) Alone() (fits []*Fit) {
	for i, alone := range f.Estimate.Alone {
		fits = append(fits, f.ofSource(i).finish(alone.Estimate, alone.Failure))
	}
	return fits
}

// Absolute finds the first source whose curve is not incremental. It is 0 if there is none, or no fit.
func (f *Fit) Absolute() int {
	if f.Err() != nil {
		return 0
	}
	return max(slices.IndexFunc(f.Spec.Sources, func(s *design.Source) bool { return !s.Curve.Incremental() }), 0)
}

// functionOfSource reads the curve of another source than the first, at a point of the whole fit.
func (r *expressionReader) functionOfSource(i int, name, where string, arguments int) (curveFunction, error) {
	own := &expressionReader{Fit: r.Source(i)}
	function, err := own.function(name, where, arguments)
	if err != nil {
		return nil, err
	}
	return func(at model.Point, values []float64) float64 {
		value := function(model.Point{Values: slice.Pick(at.Values, r.Spec.Sources[i].Fixed)}, values)
		for _, note := range own.notes {
			r.note("%s", note)
		}
		return value
	}, nil
}

// Shared lists the parameters that more than one source has.
func (f *Fit) Shared() (names []string) {
	for _, p := range f.Spec.Params {
		lacks := func(s *design.Source) bool { return !slices.Contains(s.Fixed, p.At) }
		if len(slices.DeleteFunc(slices.Clone(f.Spec.Sources), lacks)) > 1 {
			names = append(names, p.Name)
		}
	}
	return names
}

// SourceTable sets each source's estimates alone beside those of all together, with the test of their agreement.
func (f *Fit) SourceTable() table.Table {
	const title = "Each source alone, and together"
	if err := f.Err(); err != nil {
		return FailedTable(title, err)
	}
	if f.Estimate.Alone == nil {
		return FailedTable(title, errors.New("the model has one source, or is a refit: give the others in Also (--also)"))
	}
	alone := f.Alone()
	fits := append(slices.Clone(alone), f)
	columns := []table.Column{
		table.Text("source", append(slice.Map(alone, func(own *Fit) string { return own.Text.Formula }), "together")...),
		table.Counts("rows", slice.Map(fits, (*Fit).AllRows)...),
	}
	summaries := slice.Map(fits, func(own *Fit) []model.Summary { return own.Summarise(own.Coefficients(), 0.95) })
	for _, name := range f.Spec.Coefficients {
		of := func(part func(model.Summary) float64) []float64 {
			return slice.Map(summaries, func(list []model.Summary) float64 {
				if i := slices.IndexFunc(list, func(s model.Summary) bool { return s.Name == name }); i >= 0 {
					return part(list[i])
				}
				return math.NaN()
			})
		}
		columns = append(columns, table.Numbers(name, of(EstimateOf)...), table.Numbers("SE "+name, of(SEOf)...))
	}
	t := NewTable(f.Simulated, title, columns...)
	for _, own := range alone {
		if own.Err() != nil {
			t.Notes = append(t.Notes, fmt.Sprintf("%s has no fit alone (%s), so the agreement of the sources cannot be tested.", own.Text.Formula, design.Cause(own.Failure)))
		}
	}
	if t.Notes == nil {
		t.Notes = []string{fmt.Sprintf("The test that the sources have the same %s gives %s.", words.And(f.Shared()), f.AgreementInWords())}
	}
	return t
}

// AgreementInWords is like "chi-square 12.4, or F = 6.2 on 2 and 30 df, p = 0.006".
func (f *Fit) AgreementInWords() string {
	ratio, df, p := f.Estimate.Agreement()
	return fmt.Sprintf("chi-square %.1f, or F = %.1f on %d and %.0f df, p = %.2g", ratio, ratio/float64(df), df, f.Estimate.LeastFreedom(), p)
}

var differentCurves = design.NoteKind{Name: "different-curves",
	Format: "%s and %s do not draw one curve: from %.3g to %.3g takes %.3g by the first and %.3g by the second. " +
		"A parameter that they share by name may not mean the same in both. Use two forms of one curve, as fabens and vonbert are."}

// sourceNotes warns of named curves that are not forms of one, and passes on what concerns the other sources' limits.
func (f *Fit) sourceNotes() (notes []model.Note) {
	// elapsed is NaN where covariates or seasons would make two forms of one curve differ.
	elapsed := func(of *Fit, ends []float64) float64 {
		s := of.Spec
		if s.Curve == nil || s.Curve.Cycle != nil || len(s.Coefficients) > len(s.Params) {
			return math.NaN()
		}
		function, err := (&expressionReader{Fit: of}).function(f.Options.Subject.Functions.Elapsed, "", 2)
		if err != nil || function == nil {
			return math.NaN()
		}
		_, centre := of.Estimate.Point()
		return function(centre, ends)
	}
	for i := range f.Sample.Others {
		other, sizes := f.Source(i+1), f.Source(f.Absolute()).Estimate.Fitted()
		least, most := floats.Min(sizes), floats.Max(sizes)
		ends := []float64{least + (most-least)/4, least + 3*(most-least)/4}
		const rounding = 1e-4
		if a, b := elapsed(f, ends), elapsed(other, ends); math.Abs(a-b) > rounding*math.Abs(a) {
			notes = append(notes, differentCurves.Say(f.Spec.Curve.Name, other.Spec.Curve.Name, ends[0], ends[1], a, b))
		}
		notes = append(notes, other.Estimate.SamplingNotes(other.Sample)...)
	}
	return notes
}

// saySources describes the sources after the first.
func (f *Fit) saySources(m *table.Methods) {
	for i, sample := range f.Sample.Others {
		own := f.Source(i + 1).ModelInWords()
		m.Say("A further source of %d rows was fitted in the same likelihood.", sample.Len())
		SayOmitted(&own, sample.Selection.Omitted)
		m.Sentences, m.Equations = slices.Concat(m.Sentences, own.Sentences), slices.Concat(m.Equations, own.Equations)
	}
	if f.Sample.Others == nil {
		return
	}
	m.Say("The sources shared %s, and each had errors of its own.", words.And(f.Shared()))
	if ratio, _, _ := f.Estimate.Agreement(); !math.IsNaN(ratio) {
		m.Say("Their agreement was tested by the likelihood ratio against separate fits, referred to F on the residual degrees of freedom of the smallest source (%s).", f.AgreementInWords())
	}
}

// checkSameSources refuses two fits whose sources after the first are not the same rows.
func checkSameSources(a, b *estimation.Estimate, pair string) error {
	if !slices.EqualFunc(a.Data.Also, b.Data.Also, func(x, y *design.Data) bool { return slices.Equal(x.Y, y.Y) }) {
		return fmt.Errorf("%s do not have the same further sources, so their likelihoods cannot be compared: give both the same rows in Also", pair)
	}
	return nil
}
