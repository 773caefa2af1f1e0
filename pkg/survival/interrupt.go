package survival

import (
	"context"
	"fmt"
)

// promptly returns work's result, or the context's error as soon as it is
// cancelled. One fit to a million rows, or the factoring of a large covariance,
// takes many seconds and cannot be stopped part-way: it is left to end by itself.
func promptly[T any](ctx context.Context, work func(ctx context.Context) (*T, error)) (*T, error) {
	if ctx == nil {
		ctx = context.Background()
	}
	if ctx.Done() == nil {
		return work(ctx)
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	var result *T
	done := make(chan error, 1)
	go func() {
		var err error
		defer func() {
			if r := recover(); r != nil {
				err = fmt.Errorf("the survival fit failed: %v", r)
			}
			done <- err
		}()
		result, err = work(ctx)
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}
