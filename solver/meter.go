package solver

import (
	"context"
	"time"
)

// meter counts work, in steps of a few nanoseconds. Every choice that a search
// makes depends on this count and never on the clock, so a solve that ends
// before its deadline is the same on any run.
type meter struct {
	ctx      context.Context
	deadline time.Time
	work     int
	nextLook int
	// late is set for good once the deadline has passed or ctx has ended.
	late bool
}

func (m *meter) expired() bool {
	const stepsBetweenLooks = 20_000
	if !m.late && m.work >= m.nextLook {
		m.nextLook = m.work + stepsBetweenLooks
		m.late = m.ctx.Err() != nil || !time.Now().Before(m.deadline)
	}
	return m.late
}
