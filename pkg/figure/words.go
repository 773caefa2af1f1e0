package figure

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/model"
)

// features says in phrases what a model adds to its curve.
func features(m growth.Model, record model.Record) (phrases []string) {
	label := func(column string) string { return labelOf(record, column) }
	add := func(when bool, format string, args ...any) {
		if when {
			phrases = append(phrases, fmt.Sprintf(format, args...))
		}
	}
	terms := func(list string) string {
		return words.And(slice.Map(frame.Names(list), func(term string) string {
			if column, ok := strings.CutPrefix(term, "factor("); ok && strings.Count(column, ")") == 1 {
				term = strings.TrimSuffix(column, ")")
			}
			if shown := label(term); shown != term || strings.Contains(term, "(") {
				return shown
			}
			return strings.NewReplacer("*", " × ", ":", " × ", "/", " and, within it, ").Replace(term)
		}))
	}
	for _, name := range slices.Sorted(maps.Keys(m.Hold)) {
		add(true, "%s held at %v", name, m.Hold[name])
	}
	for _, line := range m.Fixed {
		parameters, covariates, ok := strings.Cut(line, "~")
		add(ok, "%s depending on %s", words.And(frame.Names(parameters)), terms(covariates))
	}
	add(m.Random != "", "%s varying by %s", words.And(frame.Names(m.Random)), label(m.Group))
	for _, line := range m.Effects {
		parameters, groups, ok := strings.Cut(line, "|")
		add(ok, "%s varying by %s", words.And(frame.Names(parameters)), terms(strings.TrimPrefix(groups, "|")))
	}
	add(m.Family != "" && m.Family != "normal", "%s errors", m.Family)
	add(m.Variance != "", "uneven scatter")
	add(m.Correlation != "", "correlated errors")
	add(m.AgeError+m.AgeReadings != "", "error in the ages")
	add(m.SizeError != "", "error in the sizes")
	add(m.Stratified+m.SamplingWeights != "", "sampling weights")
	add(m.SizeLimits != "", "limits on the sizes sampled")
	add(m.Also != nil, "several sources of data")
	return phrases
}

// aboutFit is the sentence of a caption that says what was fitted.
func aboutFit(fit GrowthFit) string {
	r, ok := fit.(*growth.Result)
	if !ok {
		return "The curve is from the " + fit.Name() + " method."
	}
	name, with := cmp.Or(recordOf(fit).Curve, "curve given by a formula"), words.And(features(r.Model, recordOf(fit)))
	if with != "" {
		with = ", with " + with
	}
	return "The model is a " + name + with + "."
}

// fitNames says in words what sets each fit apart from the others. A fit keeps a name that the
// user gave it, and any that words cannot tell apart are numbered in the order given.
func fitNames(fits []GrowthFit) []string {
	phrases, sharedBy, described := make([][]string, len(fits)), map[string]int{}, 0
	for i, fit := range fits {
		if r, ok := fit.(*growth.Result); ok && r.Model.Name == "" {
			curve := cmp.Or(recordOf(fit).Curve, fmt.Sprint("Model ", i+1))
			phrases[i], described = append([]string{curve}, features(r.Model, recordOf(fit))...), described+1
			for _, phrase := range phrases[i] {
				sharedBy[phrase]++
			}
		}
	}
	names := slice.Map(fits, GrowthFit.Name)
	for i, all := range phrases {
		if all != nil {
			own := slices.DeleteFunc(slices.Clone(all), func(phrase string) bool { return described > 1 && sharedBy[phrase] == described })
			if names[i] = strings.Join(own, ", "); len(all) == 1 && len(own) == 0 {
				names[i] = all[0] + " alone"
			} else if len(own) == 0 {
				names[i] = strings.Join(all, ", ")
			}
		}
	}
	alike := slices.Clone(names)
	for i, name := range alike {
		if twice := slices.Index(alike, name) < i || slices.Contains(alike[i+1:], name); twice && phrases[i] != nil {
			names[i] = fmt.Sprintf("Model %d: %s", i+1, strings.Join(phrases[i], ", "))
		}
	}
	return names
}

// describeFits gives the caption a sentence on the model or, if the models differ, shows
// each under its name in words. Renamed and Ordered then know it by both.
func (c *chart) describeFits(fits []GrowthFit) {
	var models []GrowthFit
	for _, fit := range fits {
		if !slices.ContainsFunc(models, func(m GrowthFit) bool { return m.Name() == fit.Name() }) {
			models = append(models, fit)
		}
	}
	if len(models) == 1 {
		c.about = aboutFit(models[0])
	}
	c.choices.names = map[string]string{}
	for i, name := range fitNames(models) {
		c.choices.names[models[i].Name()] = name
	}
}
