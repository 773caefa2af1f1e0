package growth

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// An account tells the reader of a ranking what was tried, what was taken, and whether that mattered.
type account struct {
	searched, chosen string
	remarks          []string
	// doubts are the remarks to act on: a model that the data support as well gives another answer.
	doubts []string
}

const (
	// asGood is the difference in AIC within which models have like support (Burnham and Anderson 2002).
	asGood = 2
	// notableShift is the change in an estimate, in its standard errors, that would show in a conclusion.
	notableShift = 1
)

// account is that of a finished search, of which the model of some rank was taken.
func (s *search) account(ctx context.Context, rank int, asked bool) account {
	ranked := s.ranked()
	chosen := ranked[rank-1]
	a := account{searched: s.sayTried()}
	switch name := s.shortName(chosen.Model); {
	case rank == 1:
		a.chosen = fmt.Sprintf("Chosen: %s. Its p-values do not allow for the search.", name)
	case asked:
		a.chosen = fmt.Sprintf("Used, as asked: %s, which ranks %d.", name, rank)
	default:
		a.chosen = fmt.Sprintf("Chosen: %s, which ranks %d and is the best that the settings allow. Its p-values do not allow for the search.", name, rank)
	}
	s.weighBest(&a, chosen, ranked[0])
	s.weighErrors(ctx, &a, chosen)
	s.weighRivals(&a, chosen, ranked)
	return a
}

// sayTried lists the ways in which the candidates differ.
func (s *search) sayTried() string {
	var variances, families, ways []string
	for _, t := range s.list {
		variances, families = appendNew(variances, scatterInWords(t.Model)), appendNew(families, familyInWords(t.Model))
	}
	if s.levels > 1 {
		ways = append(ways, "which parameters vary with "+s.spec.Group)
	}
	if len(variances) > 1 {
		ways = append(ways, "the scatter ("+words.Or(variances)+")")
	}
	if len(families) > 1 {
		ways = append(ways, "the errors ("+words.Or(families)+")")
	}
	if covariates := frame.Names(s.Covariates); covariates != nil {
		on := frame.Names(s.On)
		if on == nil {
			on = s.names[:min(len(s.names), 2)]
		}
		ways = append(ways, fmt.Sprintf("the effect of %s on %s", words.And(covariates), words.And(on)))
	}
	if ways == nil {
		return "The settings leave only one model."
	}
	return fmt.Sprintf("The search compared %d models with the same kind of curve. They differ in %s.", len(s.list), words.And(ways))
}

func appendNew(list []string, item string) []string {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

func scatterInWords(m Model) string {
	switch m.Variance {
	case "":
		return "even"
	case mixed.Power:
		return "a power of the size"
	case mixed.ConstProp:
		return "rising with the growth made"
	}
	return string(m.Variance)
}

func familyInWords(m Model) string {
	if m.Family == "" {
		return "normal"
	}
	return m.Family
}

// behind is how much worse a model is than another, by the search's criterion.
func (s *search) behind(t, other trial) float64 {
	by := s.criterion()
	return by.of(t.Candidate) - by.of(other.Candidate)
}

// weighBest says what is lost where the settings rule out a model that is clearly better.
func (s *search) weighBest(a *account, chosen, best trial) {
	lead := s.behind(chosen, best)
	if lead <= asGood {
		return
	}
	text := fmt.Sprintf("The data prefer %q, by %.1f in %s", s.shortName(best.Model), lead, s.criterion().name)
	if moved := shiftBetween(chosen.fit, best.fit); moved.notable() {
		a.doubts = append(a.doubts, fmt.Sprintf("%s, and with it %s. Give a reason for ruling it out, or report both.", text, moved))
	} else {
		a.remarks = append(a.remarks, text+", though it moves no parameter of the typical curve by a standard error.")
	}
}

// weighErrors compares the chosen model with the same one under even, normal errors, which is what
// most published curves assume.
func (s *search) weighErrors(ctx context.Context, a *account, chosen trial) {
	plain := trial{Candidate: Candidate{Model: chosen.Model}}
	plain.Model.Variance, plain.Model.Family = "", s.Model.Family
	if plain.key = s.key(plain.Model); plain.key == chosen.key {
		return
	}
	if i := slices.IndexFunc(s.list, func(t trial) bool { return t.key == plain.key }); i >= 0 {
		plain = s.list[i]
	} else { // covariates are tried only with the best errors
		plain.record(fitOn(ctx, s.df, plain.Model, s.also))
	}
	if plain.err != nil || s.behind(plain, chosen) < 0 {
		return
	}
	with := fmt.Sprintf("with %s errors and no change in their spread, a model that is worse by %.1f in %s", familyInWords(plain.Model), s.behind(plain, chosen), s.criterion().name)
	if moved := shiftBetween(chosen.fit, plain.fit); moved.notable() {
		a.remarks = append(a.remarks, fmt.Sprintf("The choice of errors matters: %s, %s.", with, moved))
	} else {
		a.remarks = append(a.remarks, fmt.Sprintf("The choice of errors matters little to the typical curve: %s, no parameter moves by a standard error.", with))
	}
}

// weighRivals says whether the models with as much support give the same answer.
func (s *search) weighRivals(a *account, chosen trial, ranked []trial) {
	var farthest shift
	rivals, name := 0, ""
	for _, t := range ranked {
		if t.key == chosen.key || !(math.Abs(s.behind(t, chosen)) <= asGood) {
			continue
		}
		rivals++
		if moved := shiftBetween(chosen.fit, t.fit); moved.largest > farthest.largest {
			farthest, name = moved, s.shortName(t.Model)
		}
	}
	within := fmt.Sprintf("within %d of the chosen one in %s", asGood, s.criterion().name)
	switch {
	case farthest.notable():
		a.doubts = append(a.doubts, fmt.Sprintf("The choice matters, and the data do not settle it. The model %q is %s, and with it %s. Report both.", name, within, farthest))
	case rivals > 0:
		a.remarks = append(a.remarks, fmt.Sprintf("Of the other models, %d %s %s, with no parameter of the typical curve a standard error away.",
			rivals, map[bool]string{true: "is", false: "are"}[rivals == 1], within))
	}
}

// A shift is how the typical curve changes from one model to another.
type shift struct {
	largest float64  // in standard errors of the first model
	changes []string // one for each parameter that moves notably
}

func (s shift) notable() bool { return s.changes != nil }

func (s shift) String() string { return "the typical curve has " + strings.Join(s.changes, ", and ") }

// shiftBetween compares two fits of one curve at the mean covariates, where their parameters mean the same.
func shiftBetween(from, to *Result) (s shift) {
	before, err := from.parametersAt("")
	if err != nil {
		return s
	}
	after, err := to.parametersAt("")
	if err != nil {
		return s
	}
	for i, p := range before {
		if size := math.Abs(after[i].Estimate-p.Estimate) / p.SE; p.SE > 0 && size > notableShift {
			s.largest = max(s.largest, size)
			s.changes = append(s.changes, fmt.Sprintf("%s %.4g, not %.4g (%.1f SEs away)", p.Name, after[i].Estimate, p.Estimate, size))
		}
	}
	return s
}
