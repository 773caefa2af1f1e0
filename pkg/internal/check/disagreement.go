package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
)

var _ = register(check{Disagreement, canDisagree, disagreement})

// levelOfSources is the chance that sources which agree are said not to.
const levelOfSources = 0.01

func canDisagree(c *Case) bool {
	if !c.converged() || c.Fit.Estimate.Alone == nil {
		return false
	}
	_, _, p := c.Fit.Estimate.Agreement()
	return p >= 0
}

// disagreement finds sources that reject the sharing of their parameters. It needs no test of consequence:
// a ratio that large puts some combination of them over two standard errors apart.
func disagreement(c *Case) *finding {
	if _, _, p := c.Fit.Estimate.Agreement(); p >= levelOfSources {
		return nil
	}
	shared := c.Fit.Shared()
	alone := slice.Map(c.Fit.Alone(), func(f *fitted.Fit) string {
		return fmt.Sprintf("%s gives %s", f.Text.Formula, sayValues(sharedEstimates(f, shared)))
	})
	advice := "Report each alone, and check their units and their ageing."
	for _, source := range c.Fit.Spec.Sources {
		if source.Curve.Incremental() && source.Reading == nil {
			advice = "Error in the sizes at release can cause this: try " + c.say("SizeError", "size-error", "estimate") + ", or report each alone."
		}
	}
	return &finding{text: fmt.Sprintf("The sources disagree about %s (%s). Alone, %s. The joint estimates are a compromise, and their intervals too narrow. %s",
		words.And(shared), c.Fit.AgreementInWords(), strings.Join(alone, ", and "), advice)}
}

// sharedEstimates gives the intercepts of the named parameters.
func sharedEstimates(f *fitted.Fit, names []string) (list []model.Summary) {
	all := coefficients(f)
	for _, p := range f.Spec.Params {
		if slices.Contains(names, p.Name) {
			list = append(list, all[p.At])
		}
	}
	return list
}
