package bayes

import (
	"fmt"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes/internal/prior"
)

// stated is one of the user's priors.
type stated struct {
	line, name string
	prior.Prior
}

func readPriors(texts []string) (list []stated, err error) {
	for _, line := range strings.FieldsFunc(strings.Join(texts, ";"), func(r rune) bool { return r == ';' || r == '\n' }) {
		s := stated{line: strings.TrimSpace(line)}
		if s.line == "" {
			continue
		}
		if s.name, s.Prior, err = prior.Parse(s.line); err != nil {
			return nil, fmt.Errorf("the prior %q: %w", s.line, err)
		}
		list = append(list, s)
	}
	return list, nil
}

// States reports whether the options give a prior for a name.
func (o Options) States(name string) bool {
	list, _ := readPriors(o.Priors) // Sample reports what cannot be read
	return slices.ContainsFunc(list, func(s stated) bool { return s.name == name })
}

// choice is the prior that a parameter gets, and the user's line if it is not the default.
type choice struct {
	prior.Prior
	line string
}

// choosePriors gives a prior to each of p.unknowns().
func (p *Problem) choosePriors(texts []string) ([]choice, error) {
	list, err := readPriors(texts)
	if err != nil {
		return nil, err
	}
	unknowns := p.unknowns()
	chosen := make([]choice, len(unknowns))
	for _, s := range list {
		names, err := p.meant(s)
		if err != nil {
			return nil, fmt.Errorf("the prior %q: %w; %s", s.line, err, p.offer())
		}
		for i, u := range unknowns {
			if !slices.Contains(names, u.Name) {
				continue
			}
			if chosen[i].line != "" {
				return nil, fmt.Errorf("%s has two priors, %q and %q: keep one", u.Name, chosen[i].line, s.line)
			}
			cut, ok := s.Within(u.Range.limits())
			if !ok {
				return nil, fmt.Errorf("the prior %q lies outside the range of %s, which must be %s; %s", s.line, u.Name, prior.Range(u.Range.limits()), p.offer())
			}
			chosen[i] = choice{cut, s.line}
		}
	}
	for i, u := range unknowns {
		if chosen[i].line != "" {
			continue
		}
		whole, err := prior.New(u.Default.Family, u.Default.Args...)
		if err != nil {
			return nil, fmt.Errorf("the data set no scale for %s, so it has no default prior: give one, as in %q", u.Name, u.Name+" ~ normal(0, 1)")
		}
		chosen[i].Prior, _ = whole.Within(u.Range.limits())
	}
	return chosen, nil
}

// meant finds the parameters that a prior is for. An lkj prior is for all of a term's
// correlations, and may be named by any one of them, by cor|GROUP, or by cor for every term.
func (p *Problem) meant(s stated) (names []string, err error) {
	for _, t := range p.Terms {
		own := slices.ContainsFunc(t.Correlations, func(u Unknown) bool { return u.Name == s.name })
		if len(t.Correlations) == 0 || !own && s.name != "cor" && s.name != "cor|"+t.Group {
			continue
		}
		if s.Family != "lkj" && len(t.Correlations) > 1 {
			return nil, fmt.Errorf("the correlations of %d effects limit one another, so they take one prior together, as in cor ~ lkj(2)", len(t.SDs))
		}
		for _, u := range t.Correlations {
			names = append(names, u.Name)
		}
	}
	switch {
	case names != nil:
		return names, nil
	case !slices.ContainsFunc(p.unknowns(), func(u Unknown) bool { return u.Name == s.name && !u.Nuisance }):
		return nil, fmt.Errorf("this model has no parameter %q", s.name)
	case s.Family == "lkj":
		return nil, fmt.Errorf("lkj is for the correlations between random effects, and %s is not one", s.name)
	}
	return []string{s.name}, nil
}

// offer lists the names that take a prior.
func (p *Problem) offer() string {
	var names []string
	for _, u := range p.unknowns() {
		if !u.Nuisance {
			names = append(names, u.Name)
		}
	}
	first := len(names) - len(p.Fixed)
	names = slices.Concat(names[first:], names[:first], slice.Map(p.Derived, func(d Derived) string { return d.Name }))
	return "the names are " + strings.Join(names, ", ")
}
