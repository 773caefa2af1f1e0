package nb

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"sync"
	"time"

	"github.com/janpfeifer/gonb/gonbui"

	"github.com/littoral-go/littoral/internal/release"
	"github.com/littoral-go/littoral/pkg/resample"
)

// grace is how long an interrupted cell has to end by itself.
const grace = 700 * time.Millisecond

var interruptible = sync.OnceValue(func() context.Context {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	context.AfterFunc(ctx, func() {
		stop()                 // a second interrupt ends the process
		if gonbui.IsNotebook { // as does work that takes no notice of the first
			time.Sleep(grace)
			fmt.Fprintln(os.Stderr, "interrupted")
			os.Exit(1)
		}
	})
	return ctx
})

// Context returns a context for long work. Interrupting the kernel cancels it, and
// resampling that lasts more than a moment shows a progress bar.
func Context() context.Context {
	if !gonbui.IsNotebook || batch() {
		return interruptible()
	}
	id := gonbui.UniqueId()
	bar := &progressBar{now: time.Now, show: func(html string) {
		gonbui.UpdateHTML(id, html)
		gonbui.Sync()
	}}
	ctx := interruptible()
	context.AfterFunc(ctx, func() { bar.report(0, 0) })
	return resample.WithProgress(ctx, bar.report)
}

// batch reports whether the notebook is being run with no one watching.
func batch() bool { return os.Getenv(release.EnvBatch) != "" }

// A progressBar redraws a few times a second, and leaves nothing when the work ends.
type progressBar struct {
	now  func() time.Time
	show func(html string)

	mu      sync.Mutex
	next    time.Time // of the next drawing
	visible bool
}

func (b *progressBar) report(done, total int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch now := b.now(); {
	case done >= total:
		if b.visible {
			b.show("")
		}
		b.visible, b.next = false, time.Time{}
	case b.next.IsZero():
		b.next = now.Add(400 * time.Millisecond)
	case now.After(b.next):
		b.visible, b.next = true, now.Add(200*time.Millisecond)
		b.show(fmt.Sprintf(`<progress value="%d" max="%d" style="width:20em"></progress> %[1]d of %[2]d`, done, total))
	}
}
