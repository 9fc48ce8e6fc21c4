package broker

import (
	"sync"
	"time"
)

const (
	// calmHedge is the least wait for a replica while none is known to be silent.
	// It is what the first lost read costs, against copies for a busy server.
	calmHedge = 100 * time.Millisecond
	// waryHedge is the least wait for waryFor after a read was lost.
	waryHedge = 500 * time.Microsecond
	waryFor   = 10 * time.Second
)

// hedge times the copies of a hedged read. The server hands each direct get to
// a replica at random, and to a silent one for as long as its route is up. With
// a third of the reads lost, a loss must cost about one round trip.
type hedge struct {
	mu sync.Mutex
	// usual is the smoothed time to the first message of an answer, as in TCP.
	usual  time.Duration
	lostAt time.Time
}

// delay is how long to wait after sending a number of copies. It grows, so that
// an outage is not flooded.
func (h *hedge) delay(copies int) time.Duration {
	h.mu.Lock()
	defer h.mu.Unlock()
	delay := max(calmHedge, 4*h.usual)
	if time.Since(h.lostAt) < waryFor {
		delay = max(waryHedge, 2*h.usual)
	}
	return min(delay<<min(max(copies-3, 0), 16), AskAgain)
}

// answered notes how long the copy that won took, and whether it passed another.
func (h *hedge) answered(took time.Duration, passed bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.usual += (took - h.usual) / 8
	if passed {
		h.lostAt = time.Now()
	}
}
