package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/plot"
)

// liveLine redraws one line of progress on a terminal. Anywhere else it writes nothing.
type liveLine struct {
	latest  atomic.Pointer[hybrid.Event]
	done    chan struct{}
	drawing sync.WaitGroup
}

func startLiveLine(w io.Writer) *liveLine {
	l := &liveLine{done: make(chan struct{})}
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		l.drawing.Go(func() { l.draw(f) })
	}
	return l
}

func (l *liveLine) update(e hybrid.Event) { l.latest.Store(&e) }

// finish wipes the line.
func (l *liveLine) finish() {
	close(l.done)
	l.drawing.Wait()
}

func (l *liveLine) draw(f *os.File) {
	began, ticker := time.Now(), time.NewTicker(100*time.Millisecond)
	defer ticker.Stop()
	for widest := 0; ; {
		select {
		case <-l.done:
			_, _ = fmt.Fprintf(f, "\r%*s\r", widest+2, "") // two more for the terminal's own ^C
			return
		case <-ticker.C:
		}
		text := fmt.Sprintf("greedy  %.1f s", time.Since(began).Seconds())
		if e := l.latest.Load(); e != nil && e.Phase > 0 {
			text = fmt.Sprintf("phase %d  %.1f s  cost %s  bound %s", e.Phase, time.Since(began).Seconds(), plot.Number(e.Cost), plot.Number(e.Bound))
			if e.Violation > 0 {
				text += "  a rule is broken"
			}
		}
		if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 3 { // a line that wraps cannot be redrawn
			text = text[:min(len(text), width-3)]
		}
		widest = max(widest, len(text))
		_, _ = fmt.Fprintf(f, "\r%-*s", widest, text)
	}
}
