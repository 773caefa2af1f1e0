package fitted

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// resampleDesign repeats a weighted design. Of the n rows of each class it draws n − 1, which gives their
// mean its right variance (Rao and Wu 1988), and the class's total varies as its count of measured animals would.
func (f *Fit) resampleDesign(rng *rand.Rand) model.Data {
	d := f.Estimate.Data
	var rows []int
	var factors []float64
	for class, members := range d.Classes() {
		if members == nil {
			continue
		}
		drawn, measured := max(len(members)-1, 1), 1.0 // a lone row stands for its whole class, right or wrong
		factor := float64(len(members)) / float64(drawn)
		if d.Measured != nil {
			if len(members) > 1 {
				measured = float64(d.Measured[class])
			}
			factor *= distuv.Gamma{Alpha: measured, Beta: measured, Src: rng}.Rand()
		}
		for range drawn {
			rows, factors = append(rows, members[rng.IntN(len(members))]), append(factors, factor)
		}
	}
	out := d.Take(rows)
	floats.Mul(out.StandsFor, factors)
	return Rows{Data: out}
}

// designScheme is the bootstrap of weighted rows, which cannot be drawn from the model: which animals
// were chosen depended on their sizes.
func (f *Fit) designScheme() Scheme {
	if f.Sample.Strata == nil {
		return Scheme{Draw: f.resampleDesign, How: "of resampled rows, with their weights"}
	}
	return Scheme{Draw: f.resampleDesign, How: "of rows resampled within their classes, with the classes' totals redrawn"}
}

// penalty is the number of parameters that an information criterion charges for.
func (f *Fit) penalty() float64 {
	if f.Spec.Weighted() {
		return f.Estimate.EffectiveParameters()
	}
	return float64(f.DF)
}

// WeightedCriteria explains the likelihood of a fit with sampling weights.
const WeightedCriteria = "With sampling weights, logLik is a weighted one, and AIC and BIC charge for each parameter what it costs under the design. " +
	"They compare only fits with the same weights."

// checkSampledAlike refuses two fits that take their rows to have been sampled differently.
func checkSampledAlike(a, b *Fit, pair string) error {
	weights := func(f *Fit) []float64 {
		return slices.Sorted(slices.Values(f.Estimate.Data.SamplingWeights()))
	}
	if !floats.EqualApprox(weights(a), weights(b), 1e-9) {
		return fmt.Errorf("%s weight their rows differently, so their likelihoods cannot be compared: set Stratified and SamplingWeights alike in both", pair)
	}
	return nil
}

// checkWeightedTest refuses a pair of weighted fits that differ in more than some coefficients.
func (p pair) checkWeightedTest() error {
	small, big := p.small.Estimate, p.big.Estimate
	if !big.Weighted() || len(small.Added(big)) == p.big.DF-p.small.DF && len(big.Beta)-len(small.Beta) == p.big.DF-p.small.DF && small.SameCurve(big.Spec) {
		return nil
	}
	return errors.New("with sampling weights a likelihood ratio has no known distribution, and can be rescaled only for added covariates: " +
		"rank the models with Compare, or read the added parameter's interval")
}

var errWeightedSimulation = errors.New("a sample with weights cannot be drawn from the simpler model, since its animals were chosen by size: " +
	"use LikelihoodRatio, which allows for the design")

// RowsInWords is like "188 rows used, 2 incomplete rows dropped", with any others that bear on the fit.
func (f *Fit) RowsInWords(used string) string {
	text, dropped := used+" used", 0
	if f.Sample != nil {
		dropped = f.Incomplete()
		if s := f.Sample.Strata; s != nil {
			text = fmt.Sprintf("%s used, standing for %d measured in %d classes", used, s.Measured, s.Classes)
		}
		for _, other := range f.Sample.Others {
			text += fmt.Sprintf(", and %d for %s", other.Len(), other.Spec.Formula)
		}
	}
	if text = fmt.Sprintf("%s, %d incomplete rows dropped.", text, dropped); f.Err() == nil && f.Estimate.Clustered() {
		text += " The standard errors allow for differences between the levels of " + f.Spec.Group + "."
	}
	return text
}

// saySampling says how the animals entered the sample, and how that was allowed for.
func (f *Fit) saySampling(m *table.Methods) {
	s := f.Spec
	if s.SamplingWeights != "" {
		m.Say("Each row was taken to stand for the number of animals in %s.", s.SamplingWeights)
	}
	if s.Stratified != "" {
		classes := "classes given by " + s.Stratified
		if s.ClassWidth() > 0 {
			classes = fmt.Sprintf("classes of %s of width %s", s.Response.Names()[0], s.Stratified)
		}
		m.Say("Ages came from a subsample of the measured animals, stratified in %s; each aged animal was weighted by the number measured over the number aged in its class.", classes)
	}
	if f.Estimate.Clustered() {
		m.Say("Each level of %s was taken as one independent unit in the standard errors.", s.Group)
	}
	if s.Sizes != nil {
		m.Say("Only animals whose %s was %s could enter the sample, so each row's density was divided by the probability of that (the truncated likelihood).",
			s.Response.Names()[0], s.LimitsInWords())
	}
}

// residualSD is the SD of each row's response about its fitted value, among the animals that could enter the sample.
func (f *Fit) residualSD() []float64 {
	e := f.Estimate
	if e.Limits == nil {
		return e.Mixed.SD
	}
	return slice.Map(slice.Sequence(e.Data.Len()), func(row int) float64 {
		return math.Max(e.Observed(e.Data, row, e.Mixed.Fitted[row]).StdDev(), math.SmallestNonzeroFloat64)
	})
}

// residualNotes says what sampling by size does to residuals.
func (f *Fit) residualNotes() (notes []string) {
	if f.Spec.Limits != nil {
		notes = append(notes, "Fitted values and residuals are for the animals within the size limits. The curve itself is for all.")
	}
	if f.Spec.Weighted() {
		notes = append(notes, "The rows are not weighted here, so sizes that were sampled more than their share make the residuals look skewed or wide.")
	}
	return notes
}
