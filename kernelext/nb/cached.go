package nb

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/release"
	"github.com/littoral-go/littoral/kernelext/internal/memo"
)

// Cached returns f(Context(), a, b), computing it only if no cell of any notebook
// has before. An error fails the cell, as [Must] does, and is not remembered.
//
// The result is filed under all that the call can reach: the content of a and b, the
// code of f and of whatever it uses, and the present value of any variable that it uses.
// A value with a method Fingerprint() string is filed by that instead of its fields.
//
// When a stored result could be wrong, f is simply run, with a note saying why: f is
// a function literal or generic, reads or saves a file, uses the clock or a package that may,
// changes an argument or a variable, or R is not a data frame and has fields that gob cannot store.
func Cached[A, B, R any](f func(context.Context, A, B) (R, error), a A, b B) R {
	if f == nil {
		fail(errors.New("nb.Cached needs a function to call, and was given nil"))
	}
	compute := func() R {
		ctx := Context()
		result, err := f(ctx, a, b)
		if ctx.Err() != nil { // whatever f returned may be only a part
			err = errors.New("interrupted")
		}
		return Must(result, err)
	}
	if runtime.GOOS == "js" { // a web page has nowhere to keep results
		return compute()
	}
	dir, key, err := locateResult(f, a, b)
	if err == nil {
		if result, found := loadResult[R](dir, key); found {
			return result
		}
	}
	result := compute()
	if err == nil {
		if _, after, _ := locateResult(f, a, b); after != key { // a stored result would not repeat the change
			err = errors.New("the function changes an argument or a variable; have it work on a copy, and return that")
		} else {
			err = saveResult(dir, key, result)
		}
	}
	if err != nil {
		Show(fmt.Sprintf("Not cached: %v.", err))
	}
	return result
}

func locateResult(values ...any) (dir, key string, err error) {
	if dir = os.Getenv(release.EnvResults); dir == "" {
		cache, err := os.UserCacheDir()
		if err != nil {
			return "", "", err
		}
		dir = filepath.Join(cache, "littoral", "results")
	}
	code, err := memo.Running()
	if err != nil {
		return "", "", err
	}
	key, err = code.Key(values...)
	return dir, key, err
}

// A data frame has no exported fields, so it is stored as its columns and its history.

func loadResult[R any](dir, key string) (result R, found bool) {
	if df, isFrame := any(&result).(*dataframe.DataFrame); isFrame {
		packed, found := memo.Load[origin.Packed](dir, key)
		*df = packed.Unpack()
		return result, found
	}
	return memo.Load[R](dir, key)
}

func saveResult[R any](dir, key string, result R) error {
	if df, isFrame := any(&result).(*dataframe.DataFrame); isFrame {
		if df.Err != nil || df.Ncol() == 0 {
			return errors.New("the data frame is empty or holds an error")
		}
		return memo.Save(dir, key, origin.Pack(*df))
	}
	return memo.Save(dir, key, result)
}
