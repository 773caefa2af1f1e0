package citation

// Likelihood says how random effects were integrated out, to follow "by maximum
// likelihood". It is empty where nothing was approximated.
func Likelihood(name string) string {
	return map[string]string{
		"nlme":       ", with the likelihood approximated by linearising the model, as in R's nlme (Lindstrom and Bates 1990)",
		"laplace":    ", with the random effects integrated out by Laplace's approximation (Pinheiro and Bates 1995)",
		"quadrature": ", with the random effects integrated out by adaptive quadrature (Pinheiro and Bates 1995)",
	}[name]
}
