package replay

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sort"
	"time"

	"github.com/vnfplace/vnfplace/internal/history/archive"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/messages"
)

// request is one that is replayed, with what became of it.
type request struct {
	fold.Input
	original *archive.Original
	priority string
	settings settings
	// solvedAt is the moment of its batch.
	solvedAt time.Time

	recorded, replayed Outcome
	// released says that its release has come, in the simulation.
	released bool
	// onRecord says that its duration runs from the recorded moment there, and so
	// ends at the recorded moment too.
	onRecord bool
}

// moment is what a commit brought from outside, or one of the ledger's own
// moments that a simulation keeps to.
type moment struct {
	at     time.Time
	layout *fold.Layout
	// others is the change in what the requests that are not replayed hold.
	others            fold.Amounts
	batches           [][]*request
	released, expired []*request
	// toCome counts the requests of its plan that later commits hold.
	plan   *fold.Solve
	toCome int
}

// timeline is the recorded history of a range.
type timeline struct {
	past   *archive.Archive
	within Range
	// cases are the requests to replay, in the stream's order once it is read.
	cases             []*request
	dropped, repaired int
	gauge             gauge
	// unsampled counts the cases of a plan whose last commit is still to come.
	unsampled int
	// moments is kept only for a simulation. Its times only ever rise.
	moments []*moment
	// releases holds the moment of each release that had an effect.
	releases map[uint64]*moment

	byID map[string]*request
	// others holds what each live reservation books, of those that are not replayed.
	others map[string]messages.Usage
	// batches holds each worker's latest, which further commits may add to.
	batches map[string]*moment
}

func readTimeline(ctx context.Context, past *archive.Archive, inherited []*fold.Live, within Range, keepMoments bool) (*timeline, error) {
	t := &timeline{past: past, within: within, releases: map[uint64]*moment{}, byID: map[string]*request{}, batches: map[string]*moment{}}
	t.others = make(map[string]messages.Usage, len(inherited))
	for _, live := range inherited {
		t.others[live.Event.RequestID] = live.Event.Booked
	}
	state := past.Origin.Clone()
	last := &moment{layout: state.Layout, others: maps.Clone(state.Usage)}
	t.moments = append(t.moments, last)
	for c, err := range past.Commits(ctx) {
		if err == nil {
			err = state.Apply(c.Record)
		}
		if err != nil {
			return nil, err
		}
		// The writers' clocks may differ, and the ledger's order is the true one.
		last = &moment{at: later(c.At, last.at.Add(1)), others: fold.Amounts{}}
		if t.enter(&c, state, last); keepMoments {
			t.moments = append(t.moments, last)
		}
	}
	slices.SortFunc(t.cases, bySequence)
	return t, nil
}

func bySequence(a, b *request) int { return cmp.Compare(a.Seq, b.Seq) }

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// enter reads a commit into its moment, given the state that it led to.
func (t *timeline) enter(c *ledger.Commit, state *fold.State, m *moment) {
	if c.Substrate != nil {
		m.layout = state.Layout
	}
	if c.Kind == fold.KindBatch {
		t.unsampled += t.admit(c, m)
		if c.Solve == nil || t.batches[c.By].toCome <= 0 {
			t.gauge.sample(state.Layout, state.Usage, t.unsampled)
			t.unsampled = 0
		}
	}
	for _, parked := range c.Parked {
		if r := t.byID[parked.ID]; r != nil {
			r.recorded = Outcome{Waited: true, Waiting: true}
		}
	}
	for i := range c.Decisions {
		d := &c.Decisions[i].Decision
		if r := t.byID[d.RequestID]; r != nil {
			waited := r.recorded.Waited
			r.recorded = outcomeOf(d)
			if r.recorded.Waited = waited; d.Accepted {
				t.gauge.weight += state.Layout.Policy.Priorities[r.priority]
			}
		}
	}
	for i := range c.Reservations {
		event := &c.Reservations[i]
		if r := t.byID[event.RequestID]; r != nil {
			if r.recorded.note(event); event.State == messages.StateExpired {
				m.expired = append(m.expired, r)
			}
			continue
		}
		m.others.Free(t.others[event.RequestID])
		if delete(t.others, event.RequestID); !fold.Ends(event) {
			t.others[event.RequestID] = event.Booked
			m.others.Add(event.Booked)
		}
	}
	for _, release := range c.Releases {
		t.releases[release.Seq] = m
	}
}

// admit adds a batch's requests to the cases, and returns how many they are.
func (t *timeline) admit(c *ledger.Commit, m *moment) (admitted int) {
	inputs := slices.Clone(c.Decided)
	for _, parked := range c.Parked {
		inputs = append(inputs, parked.Input)
	}
	if first := t.batches[c.By]; c.Solve != nil && c.Solve.Part > 0 && first != nil {
		m = first
	} else {
		m.plan = c.Solve
	}
	if t.batches[c.By] = m; c.Solve != nil {
		m.toCome += len(c.Solve.Requests) - len(inputs)
	}
	for _, input := range inputs {
		// An id that comes again after the horizon is another request.
		delete(t.byID, input.ID)
		if c.Solve == nil || !t.within.holds(input) {
			continue
		}
		original := t.past.Find(input)
		if original == nil {
			t.dropped++
			continue
		}
		decoded, err := original.Request()
		if _, outside := t.others[decoded.Updates]; err != nil || outside {
			continue
		}
		r := &request{Input: input, original: original, priority: decoded.Level(), settings: settingsOf(c.Solve), solvedAt: m.at}
		if updated := t.byID[decoded.Updates]; updated != nil && decoded.Action != "" {
			r.priority = updated.priority
		}
		t.cases, t.byID[r.ID] = append(t.cases, r), r
		m.add(r)
		admitted++
	}
	if admitted > 0 && c.Solve.Repaired {
		t.repaired += admitted
	}
	for _, batch := range m.batches {
		slices.SortFunc(batch, bySequence)
	}
	return admitted
}

// add puts a request in its batch, of which a plan may have several.
func (m *moment) add(r *request) {
	index := 0
	if m.plan != nil && m.plan.Joined != nil {
		index = sort.SearchInts(m.plan.Splits(), slices.Index(m.plan.Requests, r.Seq)+1)
	}
	for len(m.batches) <= index {
		m.batches = append(m.batches, nil)
	}
	m.batches[index] = append(m.batches[index], r)
}

func (t *timeline) report(ns messages.Namespace) *Report {
	report := &Report{
		Namespace: ns, Requests: len(t.cases), Dropped: t.dropped, Repaired: t.repaired,
		Recorded: t.gauge.tally(t.cases, func(r *request) Outcome { return r.recorded }),
	}
	if len(t.cases) > 0 {
		first, last := t.cases[0], t.cases[len(t.cases)-1]
		report.First, report.Last = &Mark{first.Seq, first.StoredAt}, &Mark{last.Seq, last.StoredAt}
	}
	return report
}
