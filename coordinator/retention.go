package coordinator

import (
	"context"
	"time"
)

const (
	retentionCheck = 500 * time.Millisecond
	// History outlives the horizon by at most an eighth of it, or an hour.
	trimsPerRetention = 8
	longestTrimGap    = time.Hour
	trimRetry         = 10 * time.Second
)

// keepRoom runs until ctx ends. It has a goroutine of its own, so that a long
// trim does not leave producers refused.
func (c *Coordinator) keepRoom(ctx context.Context) error {
	return every(ctx, retentionCheck, func() {
		if err := c.role.Ledger.MakeRoom(ctx); err != nil && ctx.Err() == nil {
			c.role.Logger.Debug("could not check the request stream's size", "error", err)
		}
	})
}

// keepHorizon runs until ctx ends.
func (c *Coordinator) keepHorizon(ctx context.Context) error {
	var next time.Time
	var last time.Duration
	return every(ctx, retentionCheck, func() {
		now := c.role.Now()
		// A shorter retention takes effect at once, since it is how a full store is
		// given room.
		retention, err := c.role.Ledger.Retention(ctx)
		if err != nil || now.Before(next) && retention >= last {
			return
		}
		next, last = now.Add(min(retention/trimsPerRetention, longestTrimGap)), retention
		if err := c.role.Ledger.Trim(ctx, now); err != nil && ctx.Err() == nil {
			c.role.Logger.Warn("the history was not trimmed, and will be later", "error", err)
			next = now.Add(min(next.Sub(now), trimRetry))
		}
	})
}

func every(ctx context.Context, period time.Duration, do func()) error {
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
			do()
		}
	}
}
