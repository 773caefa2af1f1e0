package fitted

import (
	"github.com/littoral-go/littoral/internal/files/jsonnum"
	"github.com/littoral-go/littoral/pkg/bayes"
)

// SummaryJSON is the posterior of one number.
type SummaryJSON struct {
	Estimate jsonnum.Float `json:"estimate"`
	SE       jsonnum.Float `json:"se"`
	Lower    jsonnum.Float `json:"lower"`
	Upper    jsonnum.Float `json:"upper"`
	Median   jsonnum.Float `json:"median"`
	Positive jsonnum.Float `json:"positive"`
	Rhat     jsonnum.Float `json:"rhat"`
	ESS      jsonnum.Float `json:"ess"`
	TailESS  jsonnum.Float `json:"essTail"`
}

// NewSummaryJSON writes what is not known as null.
func NewSummaryJSON(s bayes.Summary) SummaryJSON {
	type f = jsonnum.Float
	return SummaryJSON{f(s.Mean), f(s.SD), f(s.Lower), f(s.Upper), f(s.Median), f(s.Positive), f(s.Rhat), f(s.ESS), f(s.TailESS)}
}

// ParameterJSON is the posterior of a sampled parameter, with its prior.
type ParameterJSON struct {
	SummaryJSON
	Prior        *string       `json:"prior"`
	DefaultPrior bool          `json:"defaultPrior"`
	PriorShare   jsonnum.Float `json:"priorShare"`
}

// SamplingJSON is how a posterior was sampled.
type SamplingJSON struct {
	Chains      int    `json:"chains"`
	Draws       int    `json:"draws"`
	Warmup      int    `json:"warmup"`
	Thin        int    `json:"thin"`
	Seed        uint64 `json:"seed"`
	Divergences int    `json:"divergences"`
}

// PosteriorJSON gives the members of a Bayesian fit's JSON that come from its draws.
func (f *Fit) PosteriorJSON() (coefficients, components map[string]ParameterJSON, sampling SamplingJSON) {
	coefficients, components = map[string]ParameterJSON{}, map[string]ParameterJSON{}
	if !f.Bayesian() {
		return coefficients, components, sampling
	}
	p := f.Draws.Posterior
	for i, s := range p.Parameters {
		own := ParameterJSON{NewSummaryJSON(s.Summary), nil, s.DefaultPrior, jsonnum.Float(s.PriorShare)}
		if s.Prior != "" {
			own.Prior = &s.Prior
		}
		if i < len(f.Spec.Coefficients) {
			coefficients[s.Name] = own
		} else {
			components[s.Name] = own
		}
	}
	return coefficients, components, SamplingJSON{p.Chains, p.Draws, p.Warmup, p.Thin, p.Seed, p.Divergences}
}
