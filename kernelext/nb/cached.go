package nb

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"github.com/go-gota/gota/dataframe"
	"github.com/janpfeifer/gonb/gonbui/protocol"

	"github.com/littoral-go/littoral/internal/release"
	"github.com/littoral-go/littoral/kernelext/internal/memo"
)

// Cached returns f(Context(), a, b), computing it only if no cell of any notebook
// has before. An error fails the cell, as [Must] does, and is not remembered.
//
// The result is filed under the content of a and b, the library's source, and f:
// for a function of the notebook, its code and all the declarations it uses. A
// value with a method Fingerprint() string is filed by that instead of its fields.
//
// When a stored result could be wrong, f is simply run, with a note saying why:
// f is a function literal, reads a file or uses a variable that the notebook
// changes, or R is not a data frame and has fields that gob cannot store.
func Cached[A, B, R any](f func(context.Context, A, B) (R, error), a A, b B) R {
	if f == nil {
		fail(errors.New("nb.Cached needs a function to call, and was given nil"))
	}
	dir, key, err := locateResult(f, a, b)
	if err == nil {
		if result, found := loadResult[R](dir, key); found {
			return result
		}
	}
	ctx := Context()
	result, failure := f(ctx, a, b)
	if ctx.Err() != nil { // whatever f returned may be only a part
		failure = errors.New("interrupted")
	}
	result = Must(result, failure)
	if err == nil {
		err = saveResult(dir, key, result)
	}
	if err != nil {
		Show(fmt.Sprintf("Not cached: %v.", err))
	}
	return result
}

var keying sync.Mutex

func locateResult(values ...any) (dir, key string, err error) {
	if dir = os.Getenv(release.EnvResults); dir == "" {
		cache, err := os.UserCacheDir()
		if err != nil {
			return "", "", err
		}
		dir = filepath.Join(cache, "littoral", "results")
	}
	code, err := runningCode()
	if err != nil {
		return "", "", err
	}
	keying.Lock()
	defer keying.Unlock()
	key, err = code.Key(values...)
	return dir, key, err
}

var runningCode = sync.OnceValues(func() (code *memo.Code, err error) {
	code = &memo.Code{}
	source, cellDir := os.Getenv(release.EnvSource), os.Getenv(protocol.GONB_TMP_DIR_ENV)
	self, _ := os.Executable()
	switch dir := filepath.Dir(self); {
	case source != "" && sameFolder(dir, cellDir):
		code.Cell = filepath.Join(dir, "main.go")
		code.Library, err = memo.SourceDigest(source, dir)
	default:
		code.Library, err = memo.ExecutableDigest()
	}
	return code, err
})

func sameFolder(a, b string) bool {
	first, err := os.Stat(a)
	second, otherErr := os.Stat(b)
	return err == nil && otherErr == nil && os.SameFile(first, second)
}

// A data frame has no exported fields, so it is stored as its columns.

func loadResult[R any](dir, key string) (result R, found bool) {
	if df, isFrame := any(&result).(*dataframe.DataFrame); isFrame {
		columns, found := memo.Load[[]memo.Column](dir, key)
		*df = memo.Frame(columns)
		return result, found
	}
	return memo.Load[R](dir, key)
}

func saveResult[R any](dir, key string, result R) error {
	if df, isFrame := any(&result).(*dataframe.DataFrame); isFrame {
		if df.Err != nil || df.Ncol() == 0 {
			return errors.New("the data frame is empty or holds an error")
		}
		return memo.Save(dir, key, memo.Columns(*df))
	}
	return memo.Save(dir, key, result)
}
