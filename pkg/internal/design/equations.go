package design

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/littoral-go/littoral/pkg/mixed"
)

// Equations writes the model in symbols: the response, the curve, each parameter that has
// covariates or random effects, and the distribution of those effects.
func (s *Spec) Equations() []string {
	lines := []string{s.responseEquation(), "μ = " + typeset(s.Mean.String())}
	if s.UncertainSizes() {
		lines = append(lines, "both sizes are here the true ones, of an animal with its own asymptote; a measurement is that plus a normal error")
	} else if s.Reading != nil {
		lines = append(lines, s.Inputs[s.Reading.Input]+" is here the true age; a reading is that plus a normal error")
	}
	if s.Sizes != nil {
		lines = append(lines, s.Response.Names()[0]+" is seen only if it is "+s.LimitsInWords())
	}
	beta := 0
	for _, p := range s.Params {
		if len(p.Terms) == 0 && p.Random < 0 {
			continue
		}
		left, parts := p.Name, []string{"β" + lowered(beta)}
		if beta++; p.Log {
			left = "ln " + p.Name
		}
		for _, term := range p.Terms {
			parts, beta = append(parts, term.symbols("β"+lowered(beta))), beta+1
		}
		for _, t := range s.Terms {
			for _, k := range t.Effects {
				if k == p.Random {
					parts = append(parts, s.effectSymbol(t, k))
				}
			}
		}
		lines = append(lines, left+" = "+strings.Join(parts, " + "))
	}
	for _, t := range s.Terms {
		var symbols []string
		for _, k := range t.Effects {
			if symbols = append(symbols, s.effectSymbol(t, k)); t.Diagonal || len(t.Effects) == 1 {
				lines = append(lines, fmt.Sprintf("%s ~ Normal(0, τ[%s, %s]²)", s.effectSymbol(t, k), s.Effects[k], t.Name))
			}
		}
		if !t.Diagonal && len(t.Effects) > 1 {
			lines = append(lines, fmt.Sprintf("(%s) ~ Normal(0, Σ[%s])", strings.Join(symbols, ", "), t.Name))
		}
	}
	return lines
}

func (s *Spec) effectSymbol(t RandomTerm, effect int) string {
	return fmt.Sprintf("b[%s, %s]", s.Effects[effect], t.Name)
}

// symbols writes a coefficient with an index for each factor, times each number.
func (t Term) symbols(coefficient string) string {
	var factors []string
	product := ""
	for _, v := range t {
		if v.Categorical {
			factors = append(factors, v.Name)
		} else {
			product += "·" + v.Name
		}
	}
	if factors != nil {
		coefficient += "[" + strings.Join(factors, ", ") + "]"
	}
	return coefficient + product
}

func (s *Spec) responseEquation() string {
	y, scale, theta := typeset(s.Response.String()), "σ", 0
	next := func() string { theta++; return "θ" + lowered(theta) }
	for _, f := range s.Factors {
		switch v := cmp.Or(f.Column, "μ"); f.Kind {
		case mixed.Power:
			scale += "·|" + v + "|^" + next()
		case mixed.Exp:
			scale += "·exp(" + next() + "·" + v + ")"
		case mixed.ConstPower:
			scale += "·(" + next() + " + |" + v + "|^" + next() + ")"
		case mixed.ConstProp:
			if f.Column == "" && s.Curve.Incremental() {
				v = "increment"
			}
			scale += "·√(1 + (ν·" + v + "/σ)²)"
		default:
			scale += "·" + next() + "[" + v + "]"
		}
	}
	if s.Weights != "" {
		scale = "(" + scale + "/√" + s.Weights + ")"
	}
	return s.FillIn(s.Errors.Equation, y, cmp.Or(s.Trials, "1"), scale)
}

// FillIn completes the family's Sentence or Equation.
func (s *Spec) FillIn(text, response, trials, scale string) string {
	return strings.NewReplacer("{response}", response, "{trials}", trials, "{scale}", scale, "{link}", s.LinkName()).Replace(text)
}

// typeset gives a formula the signs of print, leaving the names in backticks as they are.
func typeset(text string) string {
	parts := strings.Split(text, "`")
	for i := 0; i < len(parts); i += 2 {
		parts[i] = strings.NewReplacer("*", "·", "-", "−").Replace(parts[i])
	}
	return strings.Join(parts, "")
}

// lowered writes a number as a subscript.
func lowered(n int) string {
	return strings.Map(func(digit rune) rune { return digit - '0' + '₀' }, fmt.Sprint(n))
}
