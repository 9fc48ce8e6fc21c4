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
	// held are the reservations of the requests that are replayed, and holders those requests.
	held    holdings
	holders map[string]*request
	// settings are those of the last batch, and resume is when a drain may go on.
	settings settings
	resume   time.Time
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
	s := &simulation{change: config.Change, solvers: solvers, usage: fold.Amounts{}, holders: map[string]*request{}}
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
		for _, batch := range m.batches {
			if len(batch) == 0 {
				continue // It lies outside the range.
			}
			if err := s.solve(ctx, batch); err != nil {
				return Tally{}, err
			}
			done += len(batch)
			config.Progress(done, len(t.cases))
		}
	}
	return s.gauge.tally(t.cases, func(r *request) Outcome { return r.replayed }), nil
}

// live goes through all that happens up to a moment, and then the moment itself
// but for its batches.
func (s *simulation) live(ctx context.Context, m *moment) error {
	for next := s.next(); !next.IsZero() && !next.After(m.at); next = s.next() {
		s.advance(next)
		room := next.Equal(s.resume)
		for ; len(s.expiries) > 0 && !s.expiries[0].at.After(s.now); s.expiries = s.expiries[1:] {
			room = s.expire(s.expiries[0]) || room
		}
		if err := s.retry(ctx, room); err != nil {
			return err
		}
	}
	s.advance(m.at)
	return s.retry(ctx, s.apply(m))
}

// next returns when something is next due by itself, or zero.
func (s *simulation) next() time.Time {
	if len(s.expiries) > 0 && (s.resume.IsZero() || s.expiries[0].at.Before(s.resume)) {
		return s.expiries[0].at
	}
	return s.resume
}

// expire passes over an expiry that an update has replaced.
func (s *simulation) expire(due expiry) (freed bool) {
	live := s.held.live[due.ID]
	return live != nil && !due.onRecord && live.Event.ExpiresAt != nil && live.Event.ExpiresAt.Equal(due.at) && s.free(due.request)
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
	for slot, amount := range m.others {
		if s.usage[slot] += amount; s.usage[slot] == 0 {
			delete(s.usage, slot)
		}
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
	live := s.held.live[r.ID]
	if held = live != nil && s.holders[r.ID] == r; held {
		s.post(new(fold.Ending(live.Event, messages.StateReleased, "", s.now)), nil)
	}
	return held
}

// post books an event in place of the one before.
func (s *simulation) post(event *messages.Reservation, body *messages.Request) {
	if was := s.held.live[event.RequestID]; was != nil {
		s.usage.Free(was.Event.Booked)
	}
	if !fold.Ends(event) {
		s.usage.Add(event.Booked)
	}
	s.held.observe(event, body)
	s.holders[event.RequestID].replayed.note(event)
}

func (s *simulation) input() admission.Input {
	in := s.held.input(s.layout, s.usage)
	in.Now, in.Withdrawn = s.now, map[string]bool{}
	return in
}

func (s *simulation) admit(ctx context.Context, in admission.Input) (admission.Result, error) {
	with := s.settings
	with.method = cmp.Or(s.change.Method, with.method)
	return s.solvers.admit(ctx, with, in)
}

func (s *simulation) solve(ctx context.Context, batch []*request) error {
	in, byID := s.input(), make(map[string]*request, len(batch))
	for _, r := range batch {
		body, err := r.original.Request()
		if err != nil {
			return err
		}
		in.Batch, in.Withdrawn[r.ID], byID[r.ID] = append(in.Batch, body), r.released, r
	}
	s.settings = batch[0].settings
	result, err := s.admit(ctx, in)
	if err != nil {
		return err
	}
	room := false
	for i := range result.Batch {
		outcome, r := &result.Batch[i], byID[result.Batch[i].Request.ID]
		if deadline, parks := outcome.WaitUntil(r.StoredAt, s.now); parks && !r.released {
			r.replayed = Outcome{Waited: true, Waiting: true}
			s.parked = append(s.parked, waiter{r, *outcome.Request, deadline, outcome.Decision})
		} else {
			s.decide(r, outcome, s.change.BatchSize == 0)
		}
		room = room || len(outcome.Changes) > 0
	}
	for _, r := range batch {
		// A release that came first ends the reservation as it is made.
		room = r.released && s.free(r) || room
	}
	s.gauge.sample(s.layout, s.usage, len(batch))
	return s.retry(ctx, room)
}

// retry serves the troubled reservations and the parked requests, for as long as
// that makes more room.
func (s *simulation) retry(ctx context.Context, room bool) error {
	for room && s.layout != nil {
		in, byID := s.input(), make(map[string]*request, len(s.parked))
		in.Allowance, s.resume = s.held.index.Allowance(s.layout.Policy, s.now), time.Time{}
		for _, claim := range s.held.index.Troubled(s.layout, s.usage) {
			if s.layout.Policy.Relocate || claim.Marked {
				in.Troubled = append(in.Troubled, s.held.live[claim.ID])
			}
			if s.layout.Policy.Relocate && claim.Cause == messages.CauseDrain && in.Allowance == 0 {
				s.resume = s.held.index.NextAllowance(s.layout.Policy, s.now)
			}
		}
		slices.SortFunc(s.parked, func(a, b waiter) int { return bySequence(a.request, b.request) })
		for _, w := range s.parked {
			in.Parked, byID[w.ID] = append(in.Parked, w.body), w.request
		}
		if len(in.Troubled)+len(in.Parked) == 0 {
			return nil
		}
		result, err := s.admit(ctx, in)
		if err != nil {
			return err
		}
		// A reservation may be both moved and then evicted, or the other way round.
		changes := changesOf(result.Relocated, result.Parked)
		slices.SortStableFunc(changes, func(a, b admission.Change) int { return cmp.Compare(a.Before.Event.Revision, b.Before.Event.Revision) })
		for i := range result.Parked {
			outcome := result.Parked[i]
			outcome.Changes = nil
			s.decide(byID[outcome.Request.ID], &outcome, false)
		}
		s.follow(changes, false)
		s.parked, room = slices.DeleteFunc(s.parked, func(w waiter) bool { return !w.replayed.Waiting }), len(changes) > 0
	}
	return nil
}

// decide books an outcome. Punctual says that this is the moment of its recorded batch.
func (s *simulation) decide(r *request, outcome *admission.Outcome, punctual bool) {
	if r.conclude(&outcome.Decision); outcome.Decision.Accepted {
		s.gauge.weight += s.layout.Policy.Priorities[r.priority]
	}
	onRecord := punctual && r.recorded.Accepted && !r.recorded.Waited
	s.follow(outcome.Changes, onRecord)
	if outcome.Reservation != nil {
		s.holders[r.ID] = r
		s.post(outcome.Reservation, outcome.Request)
		s.schedule(r, onRecord)
	} else if holder := s.holders[outcome.Request.Updates]; holder != nil && r.recorded.Accepted && !outcome.Decision.Accepted {
		s.schedule(holder, false) // The recorded expiry is that of this update.
	}
}

func (s *simulation) follow(changes []admission.Change, onRecord bool) {
	for i := range changes {
		event := &changes[i].After
		if s.post(event, changes[i].Request); event.Cause == messages.CauseRequest {
			s.schedule(s.holders[event.RequestID], onRecord)
		}
	}
}

// schedule has a reservation expire at its own time, unless the record's will do.
func (s *simulation) schedule(r *request, onRecord bool) {
	r.onRecord = onRecord && !r.recorded.Evicted
	if live := s.held.live[r.ID]; live != nil && live.Event.ExpiresAt != nil && !r.onRecord {
		due := expiry{live.Event.ExpiresAt.Time, r}
		at, _ := slices.BinarySearchFunc(s.expiries, due, func(a, b expiry) int { return a.at.Compare(b.at) })
		s.expiries = slices.Insert(s.expiries, at, due)
	}
}

func (r *request) conclude(decision *messages.Decision) {
	waited := r.replayed.Waited
	r.replayed = outcomeOf(decision)
	r.replayed.Waited = waited
}
