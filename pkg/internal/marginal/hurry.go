package marginal

import "context"

type hurryKey struct{}

// InAHurry marks work whose fits need not look for a higher maximum than the first that they find.
// That suits a rival to another model: stopping short can only make it look worse than it is.
func InAHurry(ctx context.Context) context.Context { return context.WithValue(ctx, hurryKey{}, true) }

// Hurried reports whether work is so marked.
func Hurried(ctx context.Context) bool { return ctx.Value(hurryKey{}) != nil }
