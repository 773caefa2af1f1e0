// Package nist reads the nonlinear regression problems of NIST's Statistical
// Reference Datasets, for tests.
package nist

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// Problem is one data set with its certified answer.
type Problem struct {
	Name, Formula string
	Params        []string
	Starts        [2][]float64
	Certified, SD []float64
	Columns       []string
	Data          [][]float64 // by column
}

const (
	chwirut = "y ~ exp(-b1*x)/(b2+b3*x)"
	gauss   = "y ~ b1*exp(-b2*x) + b3*exp(-(x-b4)^2/b5^2) + b6*exp(-(x-b7)^2/b8^2)"
	lanczos = "y ~ b1*exp(-b2*x) + b3*exp(-b4*x) + b5*exp(-b6*x)"
	cubics  = "y ~ (b1+b2*x+b3*x^2+b4*x^3)/(1+b5*x+b6*x^2+b7*x^3)"
)

var formulas = map[string]string{
	"Bennett5": "y ~ b1*(b2+x)^(-1/b3)", "Chwirut1": chwirut, "Chwirut2": chwirut, "DanielWood": "y ~ b1*x^b2",
	"ENSO": "y ~ b1 + b2*cos(2*pi*x/12) + b3*sin(2*pi*x/12) + b5*cos(2*pi*x/b4) + b6*sin(2*pi*x/b4)" +
		" + b8*cos(2*pi*x/b7) + b9*sin(2*pi*x/b7)",
	"Eckerle4": "y ~ (b1/b2)*exp(-0.5*((x-b3)/b2)^2)", "Gauss1": gauss, "Gauss2": gauss, "Gauss3": gauss,
	"Hahn1": cubics, "Kirby2": "y ~ (b1+b2*x+b3*x^2)/(1+b4*x+b5*x^2)",
	"Lanczos1": lanczos, "Lanczos2": lanczos, "Lanczos3": lanczos,
	"MGH09": "y ~ b1*(x^2+x*b2)/(x^2+x*b3+b4)", "MGH10": "y ~ b1*exp(b2/(x+b3))",
	"MGH17": "y ~ b1 + b2*exp(-x*b4) + b3*exp(-x*b5)", "Misra1a": "y ~ b1*(1-exp(-b2*x))",
	"Misra1b": "y ~ b1*(1-(1+b2*x/2)^(-2))", "Misra1c": "y ~ b1*(1-(1+2*b2*x)^(-.5))",
	"Misra1d": "y ~ b1*b2*x*((1+b2*x)^(-1))", "Nelson": "log(y) ~ b1 - b2*x1*exp(-b3*x2)",
	"Ratkowsky2": "y ~ b1/(1+exp(b2-b3*x))", "Ratkowsky3": "y ~ b1/((1+exp(b2-b3*x))^(1/b4))",
	"Roszman1": "y ~ b1 - b2*x - atan(b3/(x-b4))/pi", "Thurber": cubics,
}

// ReadAll reads every .dat file in dir.
func ReadAll(dir string) ([]Problem, error) {
	paths, err := filepath.Glob(filepath.Join(dir, "*.dat"))
	if err != nil {
		return nil, err
	}
	problems := make([]Problem, len(paths))
	for i, path := range paths {
		if err := problems[i].read(path); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return problems, nil
}

func (p *Problem) read(path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	p.Name = strings.TrimSuffix(filepath.Base(path), ".dat")
	p.Formula = formulas[p.Name]
	for line := range strings.Lines(string(text)) {
		switch f := strings.Fields(line); {
		case len(f) == 6 && f[1] == "=" && f[0][0] == 'b':
			p.Params = append(p.Params, f[0])
			err = appendEach(f[2:], &p.Starts[0], &p.Starts[1], &p.Certified, &p.SD)
		case len(f) > 2 && f[0] == "Data:" && f[1] == "y":
			p.Columns, p.Data = f[1:], make([][]float64, len(f)-1)
		case p.Data != nil && len(f) == len(p.Data):
			for j := 0; j < len(f) && err == nil; j++ {
				err = appendEach(f[j:], &p.Data[j])
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func appendEach(fields []string, lists ...*[]float64) error {
	for i, list := range lists {
		v, err := strconv.ParseFloat(fields[i], 64)
		if err != nil {
			return err
		}
		*list = append(*list, v)
	}
	return nil
}
