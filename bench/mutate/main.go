// Command mutate measures whether the tests notice a wrong line. It makes a seeded
// random sample of one-token changes, runs the tests on each, and lists those that
// survive. From the top of the repository:
//
//	go run ./bench/mutate -n 60 pkg/survival
//	go run ./bench/mutate -tests pkg/growth pkg/growth pkg/growth/internal/model
//	go run ./bench/mutate -only 'permute.go:1[0-4].:' pkg/survival
//
// Changes reach the compiler through go's -overlay, so no source file is touched
// and the tests find ../shared/data. (Gremlins cannot sample, and tests a copy of
// the module, where the tests against real data would skip.)
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"time"
)

var (
	count = flag.Int("n", 60, "how many mutants to try")
	seed  = flag.Uint64("seed", 1, "the seed of the sample")
	only  = flag.String("only", "", "a `pattern` that FILE:LINE:COLUMN must match")
	tests = flag.String("tests", "", "`folders` whose tests to run after the mutant's own, if they use it; in order, with commas")
	run   = flag.String("run", "", "a `pattern` of the tests to run")
)

func main() {
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := measure(ctx, flag.Args())
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "mutate:", err)
		os.Exit(1)
	}
}

func measure(ctx context.Context, folders []string) error {
	all, err := candidates(folders)
	if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "mutate")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	t, tried, killed := tester{scratch, map[string]time.Duration{}}, 0, 0
	for _, i := range rand.New(rand.NewPCG(*seed, 0)).Perm(len(all)) {
		if tried == *count {
			break
		}
		switch err := t.try(ctx, all[i]); {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, errBuild):
			continue
		case errors.Is(err, errFailed):
			killed++
			fmt.Println("killed  ", all[i].Position)
		case err != nil:
			return err
		default:
			fmt.Println("SURVIVED", all[i])
		}
		tried++
	}
	fmt.Printf("%d of %d mutants killed, from %d possible; seed %d\n", killed, tried, len(all), *seed)
	return nil
}

func candidates(folders []string) (all []mutant, err error) {
	pattern, err := regexp.Compile(*only)
	if err != nil {
		return nil, err
	}
	for _, folder := range folders {
		paths, _ := filepath.Glob(filepath.Join(folder, "*.go"))
		for _, path := range paths {
			source, err := os.ReadFile(path)
			if err != nil {
				return nil, err
			}
			list, err := mutants(path, source)
			if err != nil {
				return nil, err
			}
			for _, m := range list {
				if !strings.HasSuffix(path, "_test.go") && pattern.MatchString(m.Position.String()) {
					all = append(all, m)
				}
			}
		}
	}
	if all == nil {
		return nil, errors.New("there is nothing to mutate: name folders of Go code, such as pkg/survival")
	}
	return all, nil
}

var errBuild, errFailed = errors.New("does not build"), errors.New("a test failed")

type tester struct {
	scratch string
	// usual is the processor time that each folder's tests take, unmutated.
	usual map[string]time.Duration
}

// try returns nil for a mutant that passes every test.
func (t tester) try(ctx context.Context, m mutant) error {
	folders, err := testedBy(ctx, filepath.Dir(m.Filename))
	if err != nil {
		return err
	}
	changed, overlay := filepath.Join(t.scratch, "changed.go"), filepath.Join(t.scratch, "overlay.json")
	replace, _ := json.Marshal(map[string]map[string]string{"Replace": {m.Filename: changed}}) // strings cannot fail
	if err := errors.Join(os.WriteFile(changed, m.apply(), 0o600), os.WriteFile(overlay, replace, 0o600)); err != nil {
		return err
	}
	for _, folder := range folders {
		if _, known := t.usual[folder]; !known {
			used, err := t.test(ctx, folder, "", time.Hour)
			if err != nil {
				return fmt.Errorf("in %s, with no mutant: %s", folder, err.Error()) // not wrapped: no mutant was killed
			}
			t.usual[folder] = used
		}
		if _, err := t.test(ctx, folder, overlay, 3*t.usual[folder]+5*time.Second); err != nil {
			return err
		}
	}
	return nil
}

// testedBy lists a folder if it has tests, and then those of -tests that use it.
func testedBy(ctx context.Context, own string) (folders []string, err error) {
	if files, _ := filepath.Glob(filepath.Join(own, "*_test.go")); files != nil {
		folders = append(folders, own)
	}
	for folder := range strings.SplitSeq(*tests, ",") {
		if folder == "" || folder == own {
			continue
		}
		used, err := exec.CommandContext(ctx, "go", "list", "-deps", "./"+folder).Output()
		if err != nil {
			return nil, fmt.Errorf("listing what %s uses: %w", folder, err)
		} else if strings.Contains(string(used), "/"+own+"\n") {
			folders = append(folders, folder)
		}
	}
	return folders, nil
}

// test builds and runs one folder's tests. The limit is on processor time, so that
// a busy machine does not pass for an endless loop.
func (t tester) test(ctx context.Context, folder, overlay string, limit time.Duration) (time.Duration, error) {
	binary := filepath.Join(t.scratch, "test")
	if out, err := exec.CommandContext(ctx, "go", "test", "-c", "-vet=off", "-ldflags=-s -w", "-overlay="+overlay, "-o", binary, "./"+folder).CombinedOutput(); err != nil {
		return 0, fmt.Errorf("%w: %s", errBuild, out)
	}
	command := exec.CommandContext(ctx, "sh", "-c", fmt.Sprintf(`ulimit -t %.0f; ulimit -d 4000000; exec "$@"`, limit.Seconds()), "sh",
		binary, "-test.failfast", "-test.timeout=15m", "-test.run="+*run)
	command.Dir, command.Env = folder, append(os.Environ(), "RAPID_NOFAILFILE=true", "RAPID_SHRINKTIME=0s")
	if out, err := command.CombinedOutput(); err != nil {
		return 0, fmt.Errorf("%w: %.2000s", errFailed, out)
	}
	return command.ProcessState.UserTime() + command.ProcessState.SystemTime(), nil
}
