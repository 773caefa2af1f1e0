package design

import "github.com/littoral-go/littoral/pkg/mixed"

// Problem is the model on d as the engine takes it.
func (s *Spec) Problem(d *Data, start []float64) mixed.Problem {
	p := mixed.Problem{
		Curve: s.CurveOn(d), Y: d.Y, Start: start, Sizes: s.sizes(d), Random: s.Effects, Diagonal: s.Diagonal,
		Variance: d.Variance, Serial: s.Serial, Time: d.Time, REML: s.REML, ExactREML: s.ExactREML,
		Likelihood: s.likelihood(), Family: mixed.Family(s.Family), Trials: d.Trials, Link: s.Link, Weights: d.Weights, Readings: s.readings(d), AgesOf: d.GridOf,
		SamplingWeights: d.SamplingWeights(), Limits: s.Limits, Also: s.blocks(d),
	}
	for i := 0; !s.HasPlainTerm() && i < len(s.Terms); i++ {
		t := &s.Terms[i]
		p.Terms = append(p.Terms, mixed.Term{Name: t.Name, Level: d.Terms[i], Levels: len(t.Levels), Effects: t.Effects, Diagonal: t.Diagonal})
	}
	return p
}

// sizes counts the rows of each group, or of each series if those are finer.
func (s *Spec) sizes(d *Data) []int {
	if s.Group == "" {
		return nil
	}
	levels, sizes := d.Group, make([]int, len(s.Levels[s.Group]))
	if t := s.SeriesTerm(); t >= 0 {
		levels, sizes = d.Terms[t], make([]int, len(s.Terms[t].Levels))
	}
	for _, g := range levels {
		sizes[g]++
	}
	return sizes
}
