package fold

import (
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/messages"
)

const defaultDrainPerMinute = 60

// paced reports whether a move counts towards drain_per_minute.
func paced(cause messages.Cause) bool {
	return cause == messages.CauseDrain || cause == messages.CauseOperator || cause == messages.CausePreemption
}

func drainRate(policy messages.Policy) int {
	if policy.DrainPerMinute == nil {
		return defaultDrainPerMinute
	}
	return *policy.DrainPerMinute
}

// pacedAt returns the moves of the minute before a time.
func (x *Index) pacedAt(now time.Time) []time.Time {
	first := slices.IndexFunc(x.paced, func(at time.Time) bool { return now.Sub(at) < time.Minute })
	if first < 0 {
		return nil
	}
	return x.paced[first:]
}

// Allowance is how many reservations may be drained now, so that no minute holds
// more moves than the policy permits.
func (x *Index) Allowance(policy messages.Policy, now time.Time) int {
	return max(0, drainRate(policy)-len(x.pacedAt(now)))
}

// NextAllowance is when an allowance that is used up rises, and zero if it never does.
func (x *Index) NextAllowance(policy messages.Policy, now time.Time) time.Time {
	switch rate, paced := drainRate(policy), x.pacedAt(now); {
	case rate == 0:
		return time.Time{}
	case len(paced) < rate:
		return now
	default:
		return paced[len(paced)-rate].Add(time.Minute)
	}
}
