// This program is written against the release. It prints every kind of result as JSON.
package main

import (
	"context"
	"encoding/json"
	"os"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/kernelext/nb"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/survival"
)

func main() {
	ctx, corals := context.Background(), data.Balanophyllia()
	plain := growth.Model{Formula: "length ~ vonbert0(age)"}
	fit := nb.Must(growth.Fit(corals, plain))
	mixed := nb.Must(growth.Fit(corals, growth.Model{Formula: plain.Formula, Group: "site", Random: "K"}))
	design := data.BalanophylliaDesign(data.StandardForm)
	nb.Must(0, json.NewEncoder(os.Stdout).Encode(map[string]any{
		"fit":             fit,
		"table":           fit.Table(),
		"report":          fit.Report(),
		"band":            nb.Must(fit.Band(growth.BandOptions{})),
		"residuals":       fit.Residuals(),
		"autocorrelation": fit.Autocorrelation(3),
		"effects":         mixed.RandomEffects(),
		"groups":          mixed.GroupParameters(),
		"ratio":           nb.Must(growth.LikelihoodRatio(fit, mixed)),
		"ranking":         nb.Must(growth.Compare(fit, mixed)),
		"growth study": nb.Must(growth.Study(ctx, func(seed uint64) dataframe.DataFrame { return design.Simulate(seed) },
			growth.StudyOptions{Truth: design.Typical(), Models: []growth.Model{plain}, Samples: 3, Seed: 1})),
		"survival study": nb.Must(survival.Study(ctx, data.GracilariaDesign(), survival.StudyOptions{Samples: 3, Seed: 1})),
	}))
}
