package frame

import (
	"os"

	"github.com/go-gota/gota/dataframe"
)

// Read reads a comma-separated file.
func Read(path string, _ ...ReadOptions) (dataframe.DataFrame, error) {
	f, err := os.Open(path)
	if err != nil {
		return dataframe.DataFrame{Err: err}, err
	}
	defer f.Close()
	df := dataframe.ReadCSV(f, dataframe.NaNValues([]string{"", "NA"}))
	return df, df.Err
}
