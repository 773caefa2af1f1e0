package diagnose

import (
	"encoding/json"
	"math"
	"os"
	"testing"
)

// The expected values are those of R's posterior and loo: see testdata/reference.R.
func TestAgainstPosteriorAndLoo(t *testing.T) {
	var want struct {
		Checks map[string]struct {
			Draws                   []float64
			Chains                  int
			Rhat, Plain, Bulk, Tail float64
		}
		Rows []struct {
			LogLik     []float64
			Elpd, P, K float64
		}
	}
	text, err := os.ReadFile("testdata/reference.json")
	if err == nil {
		err = json.Unmarshal(text, &want)
	}
	if err != nil || len(want.Checks) == 0 || len(want.Rows) == 0 {
		t.Fatal("no reference: ", err)
	}
	same := func(what string, got, want float64) {
		if !(math.Abs(got-want) <= 1e-8*math.Abs(want)) {
			t.Errorf("%s is %v, want %v", what, got, want)
		}
	}
	for name, w := range want.Checks {
		got := Check(w.Draws, w.Chains)
		same(name+" R-hat", got.Rhat, w.Rhat)
		same(name+" plain R-hat", SplitRhat(w.Draws, w.Chains), w.Plain)
		same(name+" bulk ESS", got.Bulk, w.Bulk)
		same(name+" tail ESS", got.Tail, w.Tail)
	}
	for _, w := range want.Rows {
		left, kept, k := LeaveOut(w.LogLik)
		same("elpd", left, w.Elpd)
		same("p", kept-left, w.P)
		same("k", k, w.K)
	}
}

func TestDrawsThatNeverVary(t *testing.T) {
	if c := Check(make([]float64, 40), 2); !math.IsNaN(c.Rhat) || !math.IsNaN(c.Bulk) || !math.IsNaN(c.Tail) {
		t.Errorf("got %v", c)
	}
	if left, _, k := LeaveOut(make([]float64, 100)); left != 0 || !math.IsInf(k, 1) {
		t.Errorf("got %v with k %v", left, k)
	}
}
