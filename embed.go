// Package littoral carries the library's source, data and notebooks, so that the
// littoral command works with no checkout. The estimators are under pkg, and the
// notebook tools in kernelext/nb.
package littoral

import (
	"embed"
	"io/fs"
)

// Data and notebooks are named because users save their own files beside them: those
// must stay out of the command, and an apostrophe in a name would stop the build.
//
//go:embed README.md LICENSE CITATION.cff docs
//go:embed go.mod go.sum internal kernelext pkg cmd/littoral/internal/shim
//go:embed data/*.go data/algae_*.csv data/coral_*.csv data/*_simulated.csv
//go:embed notebooks/01-start-here.ipynb notebooks/02-growth-curves.ipynb
//go:embed notebooks/03-coral-classical.ipynb notebooks/04-coral-hierarchical.ipynb
//go:embed notebooks/05-coral-leptopsammia.ipynb notebooks/06-algae-survival.ipynb
//go:embed notebooks/07-which-estimator.ipynb notebooks/08-your-growth-data.ipynb
//go:embed notebooks/09-your-survival-data.ipynb notebooks/10-explore.ipynb
//go:embed notebooks/solutions/02-growth-curves.ipynb notebooks/solutions/03-coral-classical.ipynb
//go:embed notebooks/solutions/04-coral-hierarchical.ipynb notebooks/solutions/05-coral-leptopsammia.ipynb
//go:embed notebooks/solutions/06-algae-survival.ipynb notebooks/solutions/07-which-estimator.ipynb
//go:embed notebooks/11-study-design.ipynb notebooks/solutions/11-study-design.ipynb
//go:embed notebooks/12-bayes.ipynb notebooks/solutions/12-bayes.ipynb
//go:embed notebooks/13-cup-corals.ipynb notebooks/solutions/13-cup-corals.ipynb
//go:embed notebooks/14-reef-fish.ipynb notebooks/solutions/14-reef-fish.ipynb
//go:embed notebooks/15-population.ipynb notebooks/solutions/15-population.ipynb
var files embed.FS

// Files returns what the command carries, laid out as in the repository.
func Files() fs.FS { return files }
