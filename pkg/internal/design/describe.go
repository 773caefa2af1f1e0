package design

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// String is the model's Name, or else a description.
func (m Text) String() string {
	if m.Name != "" {
		return m.Name
	}
	return strings.Join(append([]string{m.Formula}, m.Structure()...), "; ")
}

// Structure describes everything but the formula.
func (m Text) Structure() []string {
	var parts []string
	add := func(when bool, format string, args ...any) {
		if when {
			parts = append(parts, fmt.Sprintf(format, args...))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(m.Hold)) {
		add(true, "%s held at %v", name, m.Hold[name])
	}
	add(m.Log != "", "%s on the log scale", m.Log)
	for _, line := range m.Fixed {
		add(strings.TrimSpace(line) != "", "%s", line)
	}
	add(m.Random != "" && !m.Diagonal, "random %s by %s", m.Random, m.Group)
	add(m.Random != "" && m.Diagonal, "uncorrelated random %s by %s", m.Random, m.Group)
	for _, line := range m.Effects {
		add(strings.TrimSpace(line) != "", "random %s", line)
	}
	add(m.Family != "" && m.Family != "normal", "%s family", m.Family)
	add(m.Trials != "", "out of %s", m.Trials)
	add(m.Link != "", "%s link", m.Link)
	add(m.Weights != "", "weights %s", m.Weights)
	add(m.AgeError != "", "age error %s", m.AgeError)
	add(m.AgeReadings != "", "ages read by %s", m.AgeReadings)
	add(m.AgeColumn != "", "age in %s", m.AgeColumn)
	add(m.SizeError == "estimate", "size error estimated")
	add(m.SizeError != "" && m.SizeError != "estimate", "size error %s", m.SizeError)
	add(m.SizeLimits != "", "size limits %s", m.SizeLimits)
	add(m.Stratified != "", "stratified by %s", m.Stratified)
	add(m.SamplingWeights != "", "sampling weights %s", m.SamplingWeights)
	for _, source := range m.Also {
		own := Text{Formula: source.Formula, Family: source.Family, Variance: mixed.Variance(source.Variance), SizeLimits: source.SizeLimits}
		add(true, "also %s", strings.ReplaceAll(own.String(), "; ", ", "))
	}
	add(m.Variance != "", "%s variance", m.Variance)
	add(m.Correlation != "", "%s errors", m.Correlation)
	add(m.REML && !m.ExactREML, "REML")
	add(m.ExactREML, "exact REML")
	add(m.Correction != "", "correction %s", m.Correction)
	return parts
}

// parseLabels gives each labelled column its real spelling.
func (s *Spec) parseLabels(df dataframe.DataFrame) (err error) {
	s.Labels, err = ResolveLabels(df, s.Labels)
	return err
}

// ResolveLabels copies some labels, under the real names of their columns.
func ResolveLabels(df dataframe.DataFrame, labels map[string]string) (map[string]string, error) {
	if len(labels) == 0 {
		return nil, nil
	}
	resolved := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(labels)) {
		column, err := frame.Resolve(df, name)
		if err != nil {
			return nil, fmt.Errorf("the Labels (--label): %w", err)
		}
		resolved[column] = labels[name]
	}
	return resolved, nil
}
