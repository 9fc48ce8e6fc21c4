package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// newProgress draws a bar for each task on a terminal. Elsewhere it writes a
// line every few seconds. A task begins with a call in which done is 0.
func newProgress(w io.Writer, unit string) func(task string, done, total int) {
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		var bar *progressbar.ProgressBar
		return func(task string, done, total int) {
			if done == 0 {
				bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(w), progressbar.OptionSetDescription(fmt.Sprintf("%-10s", task)),
					progressbar.OptionShowCount(), progressbar.OptionSetRenderBlankState(true), progressbar.OptionThrottle(100*time.Millisecond),
					progressbar.OptionShowElapsedTimeOnFinish(), progressbar.OptionOnCompletion(func() { fmt.Fprintln(w) }))
			}
			bar.ChangeMax(total)
			_ = bar.Set(done) // A bar that cannot be drawn is no reason to stop.
		}
	}
	var last time.Time
	return func(task string, done, total int) {
		if done == 0 || done == total || time.Since(last) > 5*time.Second {
			fmt.Fprintf(w, "%s: %d of %d %s\n", task, done, total, unit)
			last = time.Now()
		}
	}
}
