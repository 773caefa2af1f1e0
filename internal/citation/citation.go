// Package citation holds the references that a Methods paragraph may cite. Each was
// checked against the reference lists of the three papers or of public software.
package citation

import (
	"regexp"
	"slices"
	"strings"
)

// references maps each citation, as a text spells it, to its reference.
var references = map[string]string{
	"Basso and Kehr 1991":       "Basso NG, Kehr AI (1991) Postmetamorphic growth and population structure of the frog Leptodactylus latinasus (Anura: Leptodactylidae). Studies on Neotropical Fauna and Environment 26: 39–44.",
	"Binder 1983":               "Binder DA (1983) On the variances of asymptotically normal estimators from complex surveys. International Statistical Review 51: 279–292.",
	"Burnham and Anderson 2002": "Burnham KP, Anderson DR (2002) Model Selection and Multimodel Inference: A Practical Information-Theoretic Approach, 2nd edition. Springer, New York.",
	"Carroll et al. 2006":       "Carroll RJ, Ruppert D, Stefanski LA, Crainiceanu CM (2006) Measurement Error in Nonlinear Models: A Modern Perspective, 2nd edition. Chapman & Hall/CRC.",
	"Chung and Romano 2013":     "Chung E, Romano JP (2013) Exact and asymptotically robust permutation tests. Annals of Statistics 41: 484–507.",
	"Davison and Hinkley 1997":  "Davison AC, Hinkley DV (1997) Bootstrap Methods and Their Application. Cambridge University Press.",
	"Fabens 1965":               "Fabens AJ (1965) Properties and fitting of the von Bertalanffy growth curve. Growth 29: 265–289.",
	"Francis 1988a":             "Francis RICC (1988a) Are growth parameters estimated from tagging and age-length data comparable? Canadian Journal of Fisheries and Aquatic Sciences 45: 936–942.",
	"Francis 1988b":             "Francis RICC (1988b) Maximum likelihood estimation of growth and growth variability from tagging data. New Zealand Journal of Marine and Freshwater Research 22: 42–51.",
	"Gallucci and Quinn 1979":   "Gallucci VF, Quinn TJ II (1979) Reparameterizing, fitting, and testing a simple growth model. Transactions of the American Fisheries Society 108: 14–25.",
	"Gompertz 1825":             "Gompertz B (1825) On the nature of the function expressive of the law of human mortality. Philosophical Transactions of the Royal Society 115: 513–585.",
	"Hoffman and Gelman 2014":   "Hoffman MD, Gelman A (2014) The No-U-Turn Sampler: adaptively setting path lengths in Hamiltonian Monte Carlo. Journal of Machine Learning Research 15: 1593–1623.",
	"Holm 1979":                 "Holm S (1979) A simple sequentially rejective multiple test procedure. Scandinavian Journal of Statistics 6: 65–70.",
	"Kenward and Roger 1997":    "Kenward MG, Roger JH (1997) Small sample inference for fixed effects from restricted maximum likelihood. Biometrics 53: 983–997.",
	"Lindstrom and Bates 1990":  "Lindstrom MJ, Bates DM (1990) Nonlinear mixed effects models for repeated measures data. Biometrics 46: 673–687.",
	"Phipson and Smyth 2010":    "Phipson B, Smyth GK (2010) Permutation p-values should never be zero: calculating exact p-values when permutations are randomly drawn. Statistical Applications in Genetics and Molecular Biology 9: Article 39.",
	"Pignotti 2013":             "Pignotti E (2013) Parameter estimation in a growth model for a biological population. Thesis, Università di Bologna.",
	"Pinheiro and Bates 1995":   "Pinheiro JC, Bates DM (1995) Approximations to the log-likelihood function in the nonlinear mixed-effects model. Journal of Computational and Graphical Statistics 4: 12–35.",
	"Pinheiro and Bates 2000":   "Pinheiro JC, Bates DM (2000) Mixed-Effects Models in S and S-PLUS. Springer, New York.",
	"Richards 1959":             "Richards FJ (1959) A flexible growth function for empirical use. Journal of Experimental Botany 10: 290–301.",
	"Satterthwaite 1946":        "Satterthwaite FE (1946) An approximate distribution of estimates of variance components. Biometrics Bulletin 2: 110–114.",
	"Schnute 1981":              "Schnute J (1981) A versatile growth model with statistically stable parameters. Canadian Journal of Fisheries and Aquatic Sciences 38: 1128–1140.",
	"Schwarz 1978":              "Schwarz G (1978) Estimating the dimension of a model. Annals of Statistics 6: 461–464.",
	"Self and Liang 1987":       "Self SG, Liang K-Y (1987) Asymptotic properties of maximum likelihood estimators and likelihood ratio tests under nonstandard conditions. Journal of the American Statistical Association 82: 605–610.",
	"Somers 1988":               "Somers IF (1988) On a seasonally oscillating growth function. Fishbyte 6(1): 8–11.",
	"Vehtari et al. 2017":       "Vehtari A, Gelman A, Gabry J (2017) Practical Bayesian model evaluation using leave-one-out cross-validation and WAIC. Statistics and Computing 27: 1413–1432.",
	"Vehtari et al. 2021":       "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner P-C (2021) Rank-normalization, folding, and localization: an improved R-hat for assessing convergence of MCMC. Bayesian Analysis 16: 667–718.",
	"Verhulst 1838":             "Verhulst PF (1838) Notice sur la loi que la population poursuit dans son accroissement. Correspondance mathématique et physique 10: 113–121.",
	"Vieira et al. 2016":        "Vieira VMNCS, Engelen AH, Huanel OR, Guillemin M-L (2016) Linear-in-the-parameters oblique least squares (LOLS) provides more accurate estimates of density-dependent survival. PLoS ONE 11(12): e0167418.",
	"von Bertalanffy 1938":      "von Bertalanffy L (1938) A quantitative theory of organic growth. Human Biology 10: 181–213.",
}

// In lists, in alphabetical order, the references that a text cites as "(Holm 1979)".
func In(text string) []string {
	var list []string
	for cited, reference := range references {
		if strings.Contains(text, "("+cited+")") {
			list = append(list, reference)
		}
	}
	slices.Sort(list) // "von" comes after every capital, where it belongs among these
	return list
}

// Unknown lists what looks like a citation in a text and has no reference.
func Unknown(text string) (unknown []string) {
	for _, match := range regexp.MustCompile(`\(((?:von )?\p{Lu}[\pL .-]+ (?:18|19|20)\d\d[a-z]?)\)`).FindAllStringSubmatch(text, -1) {
		if references[match[1]] == "" {
			unknown = append(unknown, match[1])
		}
	}
	return unknown
}
