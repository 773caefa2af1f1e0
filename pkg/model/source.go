package model

import (
	"bytes"
	"encoding/gob"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/origin"
)

// Source is a further block of rows in a fit, with a response, a curve and errors of its own. Its
// parameters are shared with the model's where they have the same names, along with their covariates.
type Source struct {
	Data dataframe.DataFrame
	// Formula is like "length ~ vonbert(age)".
	Formula string
	// Family, Variance and SizeLimits are for these rows what the model's fields are for its own.
	Family, Variance, SizeLimits string
}

// storedSource is a Source in a form that gob can store.
type storedSource struct {
	Data                                  origin.Packed
	Formula, Family, Variance, SizeLimits string
}

// GobEncode lets a notebook cache a result that holds the source.
func (s Source) GobEncode() ([]byte, error) {
	var out bytes.Buffer
	err := gob.NewEncoder(&out).Encode(storedSource{origin.Pack(s.Data), s.Formula, s.Family, s.Variance, s.SizeLimits})
	return out.Bytes(), err
}

// GobDecode undoes GobEncode.
func (s *Source) GobDecode(encoded []byte) error {
	var stored storedSource
	if err := gob.NewDecoder(bytes.NewReader(encoded)).Decode(&stored); err != nil {
		return err
	}
	*s = Source{stored.Data.Unpack(), stored.Formula, stored.Family, stored.Variance, stored.SizeLimits}
	return nil
}
