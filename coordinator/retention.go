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
	return every(ctx, retentionCheck, func() {
		if now := c.role.Now(); !now.Before(next) {
			next = now.Add(c.trim(ctx, now))
		}
	})
}

// trim returns the time until it is due again.
func (c *Coordinator) trim(ctx context.Context, now time.Time) time.Duration {
	retention, err := c.role.Ledger.Retention(ctx)
	if err == nil {
		err = c.role.Ledger.Trim(ctx, now)
	}
	if err == nil {
		return min(retention/trimsPerRetention, longestTrimGap)
	}
	if ctx.Err() == nil {
		c.role.Logger.Warn("the history was not trimmed, and will be later", "error", err)
	}
	return trimRetry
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
