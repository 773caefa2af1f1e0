package main

import (
	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth"
)

// coralCase is one of the thesis's four best models, with the design it describes.
type coralCase struct {
	design data.CoralDesign
	model  growth.Model // named as in growth.R
	fixed  []string     // its coefficients, in R's order
}

func coralCases() []coralCase {
	const standard, cForm = "length ~ vonbert0(age)", "length ~ vonbertc(age)"
	both, onBoth := []string{"Linf + K ~ R + T"}, []string{"Linf", "Linf.R", "Linf.T", "K", "K.R", "K.T"}
	c, onC := []string{"c ~ R + T"}, []string{"Linf", "c", "c.R", "c.T"}
	return []coralCase{
		{data.BalanophylliaDesign(data.CForm), growth.Model{Name: "Balanophyllia, c", Formula: cForm, Fixed: c,
			Group: "site", Random: "Linf + c", Variance: "constpower", Correlation: "ar1"}, onC},
		{data.BalanophylliaDesign(data.StandardForm), growth.Model{Name: "Balanophyllia, standard", Formula: standard, Fixed: both,
			Group: "site", Random: "K", Variance: "exp*power", Correlation: "ar1"}, onBoth},
		{data.LeptopsammiaDesign(data.CForm), growth.Model{Name: "Leptopsammia, c", Formula: cForm, Fixed: c,
			Group: "site", Random: "Linf + c", Variance: "constpower*power"}, onC},
		{data.LeptopsammiaDesign(data.StandardForm), growth.Model{Name: "Leptopsammia, standard", Formula: standard, Fixed: both,
			Group: "site", Random: "Linf", Variance: "constpower*power"}, onBoth},
	}
}

// start gives nlme the true fixed effects. Littoral is given none.
func (c coralCase) start() []float64 {
	truth := c.design.Truth()
	return slice.Map(c.fixed, func(name string) float64 { return truth[name] })
}
