package growth

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/table"
)

// Methods says how the intervals were made. Add it to the fit's, with [table.Methods.And].
func (iv Intervals) Methods() table.Methods {
	m := table.Methods{Simulated: iv.Simulated}
	switch level := 100 * iv.Level; iv.Method {
	case "Wald":
		m.Say("The %.4g%% confidence intervals given are Wald intervals.", level)
	case "profile":
		m.Say("The %.4g%% confidence intervals given are profile intervals: the values that a test would not reject, with the other parameters refitted.", level)
	case "bootstrap":
		m.Say("The %.4g%% confidence intervals given are bootstrap intervals (Davison and Hinkley 1997), studentised for the coefficients and bias-corrected percentiles for any variance parameters.", level)
		sayNote(&m, iv.Table, strconv.Itoa(iv.Samples)+" samples ", "They came from ")
	default:
		m.Say("The %.4g%% intervals given are %s intervals.", level, iv.Method)
	}
	return m
}

// sayNote repeats, after a lead, the note of a table that has this beginning.
func sayNote(m *table.Methods, t table.Table, beginning, lead string) {
	for _, note := range t.Notes {
		if strings.HasPrefix(note, beginning) {
			m.Say("%s%s", lead, note)
		}
	}
}

// Methods says how the test was made.
func (t Test) Methods() table.Methods {
	m := table.Methods{Simulated: t.Simulated}
	if t.Len() < 2 {
		return m
	}
	names := t.Columns[0].Text
	m.Say("The model %q was tested against %q by %s.", names[0], names[1], cmp.Or(map[string]string{
		byF:            "an F test",
		byKenwardRoger: "an F test with a small-sample correction (Kenward and Roger 1997)",
		byChiSquared:   "a likelihood-ratio test, referred to the chi-squared distribution",
		byMixture:      "a likelihood-ratio test, referred to a mixture of chi-squared distributions because the simpler model lies on a boundary (Self and Liang 1987)",
		byBootstrap: "a likelihood-ratio test, referred to " + strconv.Itoa(t.Samples) + " samples simulated from the simpler model with seed " +
			strconv.FormatUint(t.Seed, 10) + " (Davison and Hinkley 1997)",
	}[t.Method], "the "+t.Method+" test"))
	return m
}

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
	criterion := cmp.Or(map[string]string{"AIC": "AIC (Burnham and Anderson 2002)", "BIC": "BIC (Schwarz 1978)"}[r.Criterion],
		"leave-one-out cross-validation, by Pareto-smoothed importance sampling (Vehtari et al. 2017)")
	failed := len(slices.DeleteFunc(slices.Clone(r.Candidates), func(c Candidate) bool { return c.Failure == "" }))
	m.Say("In all, %d candidate models were fitted to the same rows and ranked by %s.", len(r.Candidates)-failed, criterion)
	if failed > 0 {
		m.Say("Another %d could not be fitted.", failed)
	}
	if len(r.LeftOut) > 0 {
		m.Say("The rows of %s were left out, since they could not carry a curve of their own.", inWords(r.LeftOut))
	}
	sayNote(&m, r.Table, "p is from", "For each pattern of shared parameters, ")
	return m
}

// Methods describes the chosen fit, and how it was chosen.
func (c Choice) Methods() table.Methods {
	return c.Fit.Methods().And(Shortlist{Ranking: c.Ranking, Rank: c.Rank})
}

// Methods says how the model was chosen.
func (s Shortlist) Methods() table.Methods {
	m := s.howRanked()
	if s.Rank > 0 {
		m.Say("The model described had rank %d; its p-values and intervals do not allow for that selection.", s.Rank)
	} else if len(s.Candidates) > 0 {
		m.Say("The model described was not chosen by that ranking.")
	}
	return m
}

// Methods describes the model that each group was given.
func (each *Each) Methods() table.Methods {
	if each == nil {
		return (*Result)(nil).Methods()
	}
	var m table.Methods
	var first *Result
	used, fitted := 0, 0
	for _, fit := range each.Fits {
		if fit.Err() == nil {
			first, used, fitted = cmp.Or(first, fit), used+fit.N, fitted+1
		}
	}
	if first != nil {
		m = first.modelInWords()
	}
	m.Simulated = each.Simulated
	m.Say("The model was fitted separately to each level of %s: %d of the %d gave a fit, from %d rows in all.", each.Group, fitted, len(each.Fits), used)
	for _, note := range each.Notes {
		if strings.HasSuffix(note, "were dropped.") {
			m.Say("Beforehand, %s", note)
		}
	}
	if first != nil {
		first.sayEstimation(&m)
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
		if c := fit.estimate.Curve; c != nil {
			return cmp.Or(curvesInWords[c.Name], c.Name)
		}
		return fit.Name()
	})
	if len(others) > 0 {
		m.Say("This fit was averaged with those of %s, with weights from AICc and standard errors that allow for the choice of model (Burnham and Anderson 2002).", inWords(others))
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
	m.Say("Linf and K of %s were estimated by %s.", curvesInWords["vonbert0"], how[0])
	sayRows(&m, l.N, l.Dropped)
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

// Methods says how the groups were compared.
func (cs Contrasts) Methods() table.Methods {
	return saying(cs.Table, "Each pair of groups was compared by a t test, and the p-values of each parameter were adjusted for the number of pairs (Holm 1979).")
}

// Methods says how ages were read from sizes.
func (a Ages) Methods() table.Methods {
	subject := "one animal"
	if slices.ContainsFunc(a.Notes, func(note string) bool { return strings.Contains(note, "the mean reaches") }) {
		subject = "the mean curve"
	}
	return saying(a.Table, "Age was read from size by inverting the fitted curve; its interval spans the ages at which the band for "+subject+" holds that size.")
}

// Methods says how the study was made.
func (s StudyResult) Methods() table.Methods {
	m := saying(s.Table, "The methods were compared on samples simulated from a known truth, by their bias, their root mean square error and the coverage of their 95% intervals.")
	m.Simulated = true
	sayNote(&m, s.Table, "Seed ", "")
	return m
}
