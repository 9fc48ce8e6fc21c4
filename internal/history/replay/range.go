package replay

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/vnfplace/vnfplace/internal/files/units"
	"github.com/vnfplace/vnfplace/internal/store/fold"
)

// Range selects requests by their place or time in the request stream. Both
// ends are included.
type Range struct{ from, to bound }

// bound is a sequence, a time, or neither for an open end.
type bound struct {
	seq uint64
	at  time.Time
}

// ParseRange reads two ends, each of which is empty, a sequence, a time, or a
// duration before now. A time with no zone is in that of now.
func ParseRange(from, to string, now time.Time) (r Range, err error) {
	if r.from, err = parseBound(from, now); err != nil {
		return r, fmt.Errorf("--from: %w", err)
	}
	if r.to, err = parseBound(to, now); err != nil {
		return r, fmt.Errorf("--to: %w", err)
	}
	if day, err := time.ParseInLocation(time.DateOnly, to, now.Location()); err == nil {
		r.to.at = day.AddDate(0, 0, 1).Add(-1)
	}
	if r.to.seq != 0 && r.to.seq < r.from.seq || !r.to.at.IsZero() && r.to.at.Before(r.from.at) {
		return r, fmt.Errorf("--from %s is after --to %s", from, to)
	}
	return r, nil
}

func parseBound(text string, now time.Time) (bound, error) {
	if text == "" {
		return bound{}, nil
	}
	if seq, err := strconv.ParseUint(text, 10, 64); err == nil {
		if seq == 0 {
			return bound{}, errors.New("sequences start at 1")
		}
		return bound{seq: seq}, nil
	}
	if ago, err := units.ParseDuration(text); err == nil {
		return bound{at: now.Add(-ago.Abs())}, nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateTime, "2006-01-02 15:04", time.DateOnly} {
		if at, err := time.ParseInLocation(layout, text, now.Location()); err == nil {
			return bound{at: at}, nil
		}
	}
	return bound{}, fmt.Errorf("%q is not a sequence such as 120, a time such as 2026-03-01T09:30:00Z, or an age such as 2h", text)
}

func (r Range) holds(input fold.Input) bool {
	return input.Seq >= r.from.seq && !input.StoredAt.Before(r.from.at) &&
		(r.to.seq == 0 || input.Seq <= r.to.seq) && (r.to.at.IsZero() || !input.StoredAt.After(r.to.at))
}
