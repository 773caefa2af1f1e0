package citation

import "strings"

// Likelihood says how random effects were integrated out, to follow "by maximum
// likelihood". It is empty where nothing was approximated.
func Likelihood(name string) string {
	return map[string]string{
		"nlme":       ", with the likelihood approximated by linearising the model, as in R's nlme (Lindstrom and Bates 1990)",
		"laplace":    ", with the random effects integrated out by Laplace's approximation (Pinheiro and Bates 1995)",
		"quadrature": ", with the random effects integrated out by adaptive quadrature (Pinheiro and Bates 1995)",
	}[name]
}

// Errors gives its citations to the phrase of growth's ErrorMethod.
func Errors(phrase string) string {
	return strings.NewReplacer(
		"Kenward and Roger's small-sample correction and degrees of freedom", "a small-sample correction and its degrees of freedom (Kenward and Roger 1997)",
		"Satterthwaite's degrees of freedom", "approximate degrees of freedom (Satterthwaite 1946)").Replace(phrase)
}
