package fitcmd

import (
	"fmt"

	"github.com/littoral-go/littoral/cmd/littoral/internal/cli"
	"github.com/littoral-go/littoral/cmd/littoral/internal/output"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

// sourceFlags describe further sources. The first of each list goes with the first file, and so on.
type sourceFlags struct {
	files, formulas, families, variances, limits cli.List
}

func (s *sourceFlags) register(c cli.Command) {
	c.Var(&s.files, "also", "a further `FILE` for the same fit, such as otoliths beside tags; may be repeated")
	c.Var(&s.formulas, "also-model", "its `FORMULA`, whose parameters of the same name are shared")
	c.Var(&s.families, "also-family", "`NAME` of its errors")
	c.Var(&s.variances, "also-variance", "its variance `FUNCTION`")
	c.Var(&s.limits, "also-size-limits", "its `LIMITS` of size")
}

// read reads the files as they stand: the flags that choose and reshape rows are for the first file alone.
func (s *sourceFlags) read(out *output.Output, warn func(string)) (sources []growth.Source, err error) {
	if len(s.formulas) != len(s.files) || max(len(s.families), len(s.variances), len(s.limits)) > len(s.files) {
		return nil, fmt.Errorf("each further source needs one --also and one --also-model, as in: --also otoliths.csv --also-model '%s'", "length ~ vonbert(age)")
	}
	for i, file := range s.files {
		own := func(list cli.List) string {
			if i < len(list) {
				return list[i]
			}
			return ""
		}
		if err := out.Check(file); err != nil {
			return nil, err
		}
		df, err := frame.Read(file, frame.ReadOptions{Warn: warn})
		if err != nil {
			return nil, err
		}
		sources = append(sources, growth.Source{Data: df, Formula: s.formulas[i], Family: own(s.families), Variance: own(s.variances), SizeLimits: own(s.limits)})
	}
	return sources, nil
}
