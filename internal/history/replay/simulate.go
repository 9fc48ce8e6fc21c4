package replay

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// simulation is a service with one worker, whose solves take no time.
type simulation struct {
	change  Change
	solvers *solvers

	now    time.Time
	layout *fold.Layout
	usage  fold.Amounts
	gauge  gauge
	// expiries is in order of time.
	expiries []expiry
	parked   []waiter
}

type expiry struct {
	at time.Time
	*request
}

type waiter struct {
	*request
	body      messages.Request
	deadline  time.Time
	rejection messages.Decision
}

// simulate fills in the replayed outcome of each of a timeline's cases.
func simulate(ctx context.Context, t *timeline, config Config, solvers *solvers) (Tally, error) {
	s := &simulation{change: config.Change, solvers: solvers, usage: fold.Amounts{}}
	var moments []*moment
	if s.change.BatchSize > 0 {
		moments = t.rebatched(s.change.BatchSize, config.BatchWait)
	} else {
		moments = t.asRecorded()
	}
	done := 0
	config.Progress(done, len(t.cases))
	for _, m := range append(moments, &moment{at: config.Now()}) {
		if err := s.live(ctx, m); err != nil {
			return Tally{}, err
		}
		if done += len(m.batch); len(m.batch) > 0 {
			config.Progress(done, len(t.cases))
		}
	}
	return s.gauge.tally(t.cases, func(r *request) Outcome { return r.replayed }), nil
}

// live goes through all that happens up to a moment, and then the moment itself.
func (s *simulation) live(ctx context.Context, m *moment) error {
	for len(s.expiries) > 0 && !s.expiries[0].at.After(m.at) {
		s.advance(s.expiries[0].at)
		freed := false
		for ; len(s.expiries) > 0 && !s.expiries[0].at.After(s.now); s.expiries = s.expiries[1:] {
			freed = s.free(s.expiries[0].request) || freed
		}
		if err := s.retry(ctx, freed); err != nil {
			return err
		}
	}
	s.advance(m.at)
	if err := s.retry(ctx, s.apply(m)); err != nil || len(m.batch) == 0 {
		return err
	}
	return s.solve(ctx, m.batch)
}

// advance moves the clock on, and rejects what has waited too long.
func (s *simulation) advance(to time.Time) {
	s.now = later(s.now, to)
	s.endWaits(func(w waiter) bool { return !w.deadline.After(s.now) })
}

func (s *simulation) endWaits(over func(waiter) bool) {
	s.parked = slices.DeleteFunc(s.parked, func(w waiter) bool {
		ends := over(w)
		if ends {
			w.conclude(&w.rejection)
		}
		return ends
	})
}

// apply makes a moment's changes, and reports whether they may have made room.
func (s *simulation) apply(m *moment) (room bool) {
	if m.layout != nil {
		s.layout, room = s.changed(m.layout), true
	}
	add(s.usage, m.others, 1)
	for _, amount := range m.others {
		room = room || amount < 0
	}
	for _, r := range m.released {
		r.released = true
		room = s.free(r) || room
	}
	s.endWaits(func(w waiter) bool { return w.released })
	for _, r := range m.expired {
		room = r.onRecord && s.free(r) || room
	}
	return room
}

func (s *simulation) changed(recorded *fold.Layout) *fold.Layout {
	policy := *cmp.Or(s.change.Policy, &recorded.Policy)
	policy.Strategy = cmp.Or(s.change.Strategy, policy.Strategy)
	return fold.NewLayout(*cmp.Or(s.change.Substrate, &recorded.Substrate), policy)
}

func (s *simulation) free(r *request) (held bool) {
	held = r.booked != nil
	add(s.usage, r.booked, -1)
	r.booked = nil
	return held
}

func (s *simulation) admit(ctx context.Context, with settings, claims admission.Input) (admission.Result, error) {
	with.method = cmp.Or(s.change.Method, with.method)
	claims.Layout, claims.Usage, claims.Now = s.layout, s.usage, s.now
	return s.solvers.admit(ctx, with, claims)
}

func (s *simulation) solve(ctx context.Context, batch []*request) (err error) {
	bodies := make([]messages.Request, len(batch))
	for i, r := range batch {
		if bodies[i], err = r.original.Request(); err != nil {
			return err
		}
	}
	result, err := s.admit(ctx, batch[0].settings, admission.Input{Batch: bodies})
	if err != nil {
		return err
	}
	freed := false
	for i, r := range batch {
		outcome := &result.Batch[i]
		if deadline, parks := outcome.WaitUntil(r.StoredAt, s.now); parks && !r.released {
			r.replayed = Outcome{Waited: true, Waiting: true}
			s.parked = append(s.parked, waiter{r, bodies[i], deadline, outcome.Decision})
			continue
		}
		r.onRecord = s.change.BatchSize == 0 && r.recorded.Accepted && !r.recorded.Waited
		s.decide(r, outcome)
		// A release that came first ends the reservation as it is made.
		freed = r.released && s.free(r) || freed
	}
	s.gauge.sample(s.layout, s.usage, len(batch))
	return s.retry(ctx, freed)
}

// retry tries the parked requests, with the settings of the oldest.
func (s *simulation) retry(ctx context.Context, room bool) error {
	if !room || len(s.parked) == 0 {
		return nil
	}
	slices.SortFunc(s.parked, func(a, b waiter) int { return bySequence(a.request, b.request) })
	bodies, byID := make([]messages.Request, len(s.parked)), make(map[string]*request, len(s.parked))
	for i, w := range s.parked {
		bodies[i], byID[w.ID] = w.body, w.request
	}
	result, err := s.admit(ctx, s.parked[0].settings, admission.Input{Parked: bodies})
	for i := range result.Parked {
		s.decide(byID[result.Parked[i].Request.ID], &result.Parked[i])
	}
	s.parked = slices.DeleteFunc(s.parked, func(w waiter) bool { return !w.replayed.Waiting })
	return err
}

func (s *simulation) decide(r *request, outcome *admission.Outcome) {
	r.conclude(&outcome.Decision)
	booking := outcome.Reservation
	if booking == nil {
		return
	}
	r.booked = fold.AmountsOf(booking.Booked)
	add(s.usage, r.booked, 1)
	s.gauge.weight += s.layout.Policy.Priorities[r.priority]
	if booking.ExpiresAt != nil && !r.onRecord {
		due := expiry{booking.ExpiresAt.Time, r}
		at, _ := slices.BinarySearchFunc(s.expiries, due, func(a, b expiry) int { return a.at.Compare(b.at) })
		s.expiries = slices.Insert(s.expiries, at, due)
	}
}

func (r *request) conclude(decision *messages.Decision) {
	waited := r.replayed.Waited
	r.replayed = outcomeOf(decision)
	r.replayed.Waited = waited
}
