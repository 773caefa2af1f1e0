package growth

import (
	"cmp"
	"slices"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Methods says how the models were ranked.
func (r Ranking) Methods() table.Methods {
	m := r.howRanked()
	if best := r.Best; len(r.Candidates) > 0 {
		best.Name = ""
		m.Say("The model ranked first was %s.", best)
	}
	return m
}

func (r Ranking) howRanked() table.Methods {
	m := table.Methods{Simulated: r.Simulated}
	if len(r.Candidates) == 0 {
		return m
	}
	fitted.SayRanking(&m, r.counts())
	if len(r.LeftOut) > 0 {
		m.Say("The rows of %s were left out, since they could not carry a curve of their own.", words.And(r.LeftOut))
	}
	if len(r.Tests) > 0 {
		m.Say("Each pattern of shared parameters was tested against the model with all separate, by the %s test.", words.Or(r.Tests))
	}
	return m
}

// Methods describes the chosen fit, and how it was chosen.
func (c Choice) Methods() table.Methods { return c.Fit.Methods() }

// Methods says how the model was chosen.
func (s Shortlist) Methods() table.Methods {
	m := s.howRanked()
	if search := s.search(); search != nil {
		fitted.SaySearch(&m, *search)
	}
	return m
}

// search is the shortlist as a fit records it, or nil if nothing was ranked.
func (s Shortlist) search() *model.Search {
	if len(s.Candidates) == 0 {
		return nil
	}
	search := s.counts()
	search.Rank = s.Rank
	return &search
}

func (r Ranking) counts() model.Search {
	failed := len(slices.DeleteFunc(slices.Clone(r.Candidates), func(c Candidate) bool { return c.Failure == "" }))
	return model.Search{Candidates: len(r.Candidates) - failed, Failed: failed, Criterion: r.Criterion}
}

// Methods describes the model that each group was given.
func (each *Each) Methods() table.Methods {
	if each == nil {
		return (*Result)(nil).Methods()
	}
	var m table.Methods
	var first *Result
	used, converged := 0, 0
	for _, fit := range each.Fits {
		if fit.Err() == nil {
			first, used, converged = cmp.Or(first, fit), used+fit.N, converged+1
		}
	}
	if first != nil {
		m = first.core().ModelInWords()
	}
	m.Simulated = each.Simulated
	m.Say("The model was fitted separately to each level of %s: %d of the %d gave a fit, from %d rows in all.", each.Group, converged, len(each.Fits), used)
	if each.Dropped > 0 {
		m.Say("Beforehand, %d incomplete rows were dropped.", each.Dropped)
	}
	if first != nil {
		first.core().SayEstimation(&m)
	}
	return m
}

// Methods describes the curves, and how they were averaged.
func (a *Averaged) Methods() table.Methods {
	if a.Err() != nil {
		return (*Result)(nil).Methods()
	}
	m := a.Fits[0].Methods()
	others := slice.Map(a.Fits[1:], func(fit *Result) string {
		if c := fit.core().Estimate.Curve; c != nil {
			return c.Words
		}
		return fit.Name()
	})
	if len(others) > 0 {
		m.Say("This fit was averaged with those of %s, with weights from AICc and standard errors that allow for the choice of model (Burnham and Anderson 2002).", words.And(others))
	}
	return m
}

// Methods describes the linearisation.
func (l *Linearisation) Methods() table.Methods {
	if l.Err() != nil {
		return (*Result)(nil).Methods()
	}
	m := table.Methods{Simulated: l.Simulated}
	how := map[string][2]string{
		gullandHolt.name: {"the Gulland-Holt plot, as described for corals (Pignotti 2013)", "ΔL/Δt = a + b·(mean L), with K = −b and Linf = a/K"},
		fabens.name:      {"regressing each length on that one interval earlier (Fabens 1965)", "L(t + Δt) = a + b·L(t), with K = −ln(b)/Δt and Linf = a/(1 − b)"},
		bassoKehr.name:   {"taking the largest length as Linf, and regressing the others on age through the origin (Basso and Kehr 1991)", "ln(1 − L/Linf) = −K·t"},
	}[l.Method]
	m.Say("Linf and K of %s were estimated by %s.", subject.Library.Named("vonbert0").Words, how[0])
	fitted.SayRows(&m, l.N, l.Dropped)
	m.Say("The line was fitted by least squares to %d points of %s against %s, and its standard errors take those points as independent.", len(l.X), l.YName, l.XName)
	m.Equations = how[1:]
	return m
}

// Methods says how the fit was cross-validated.
func (v Validation) Methods() table.Methods {
	m := table.Methods{Simulated: v.Simulated}
	if v.Scheme == "" {
		return m
	}
	m.Say("Predictions were cross-validated by leaving out %s at a time and refitting; %d rows were predicted, and %d were not because a refit failed.", v.Scheme, v.N, v.Failed)
	m.Say("With e the error of a prediction and s its SD, the criteria were the mean of e/s (CV1), its root mean square (CV2), and the root mean square of e (CV3).")
	return m
}

func saying(t table.Table, sentence string) table.Methods {
	return table.Methods{Sentences: []string{sentence}, Simulated: t.Simulated}
}

// Methods says how the study was made.
func (s StudyResult) Methods() table.Methods {
	m := saying(s.Table, "The methods were compared on samples simulated from a known truth, by their bias, their root mean square error and the coverage of their 95% intervals.")
	m.Simulated = true
	m.Say("There were %d samples, from seed %d.", s.Samples, s.Seed)
	return m
}

// Methods says how ages were read from sizes.
func (a Ages) Methods() table.Methods {
	whose := "one animal"
	if a.Mean {
		whose = "the mean curve"
	}
	return saying(a.Table, "Age was read from size by inverting the fitted curve; its interval spans the ages at which the band for "+whose+" holds that size.")
}
