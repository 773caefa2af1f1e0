package nb

import (
	"errors"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/frame"
)

// Load reads the user's file as [frame.Read] does or, when path is "", returns the
// sample, from which the options leave out rows as they would from a file. A relative
// path starts from the notebook's folder. A file that cannot be read fails the cell, as
// [Must] does.
func Load(path string, sample func() dataframe.DataFrame, options ...frame.ReadOptions) dataframe.DataFrame {
	if strings.TrimSpace(path) != "" {
		return Must(frame.Read(path, options...))
	}
	if sample == nil {
		fail(errors.New("no file is named and there is no sample: give the path of your data file"))
	}
	df := sample()
	for _, o := range options {
		df = o.Reshape(df)
	}
	return Must(df, df.Err)
}
