package ledger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/messages"
)

// mend brings the fold into line with the events, which are what orchestrators
// have acted on, and gives each live reservation its request. That is the upgrade
// from format 1, and the cure for messages that came with no intent.
//
// It may be interrupted or run twice at once: the state is not sound until its
// last commit, and each run starts from what the ledger holds.
func (w *Writer) mend(ctx context.Context) error {
	// This commit is one message, which cannot be torn. A writer of format 1 cannot
	// read it, and so never commits again.
	if !w.state.Mending || w.guard(w.state) != w.state.Seq {
		if err := w.Commit(ctx, w.Draft(fold.KindUpgrade, time.Now())); err != nil {
			return err
		}
	}
	found, err := w.survey(ctx, w.state)
	if err != nil {
		return err
	}
	m := &mender{survey: found, writer: w, draft: w.Draft(fold.KindUpgrade, time.Now()), usage: fold.Amounts{}, requests: map[string]*messages.Request{}}
	for _, step := range []func(context.Context) error{m.readRequests, m.adopt, m.honour, m.conclude} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	w.KeepSnapshot(ctx, true)
	return nil
}

// mender is one run of [Writer.mend].
type mender struct {
	*survey
	writer *Writer
	draft  *Draft

	usage fold.Amounts
	// requests are those of the acceptances that have no event.
	requests map[string]*messages.Request
}

func (m *mender) note(id, format string, args ...any) {
	repair := fold.Repair{ID: id, Detail: fmt.Sprintf(format, args...)}
	m.draft.Record.Repairs = append(m.draft.Record.Repairs, repair)
}

// makeRoom commits the draft if it is full.
func (m *mender) makeRoom(ctx context.Context) error {
	if !m.draft.Full() {
		return nil
	}
	return m.commit(ctx)
}

func (m *mender) commit(ctx context.Context) error {
	if err := m.writer.Commit(ctx, m.draft); err != nil {
		return err
	}
	for _, repair := range m.draft.Record.Repairs {
		m.writer.log.Warn("mended the ledger", "request", repair.ID, "repair", repair.Detail)
	}
	m.draft = m.writer.Draft(fold.KindUpgrade, time.Now())
	return nil
}

// readRequests keeps the request of each promise that the request stream still
// has, and notes the releases that came after them.
func (m *mender) readRequests(ctx context.Context) error {
	wanted := map[uint64]string{}
	for id, p := range m.promises {
		if !p.kept {
			wanted[p.Seq] = id
		}
	}
	for msg, err := range m.writer.Inputs(ctx, 0) {
		if err != nil {
			return err
		}
		if msg.Subject == m.writer.ns.Releases() {
			release, _ := messages.Unmarshal[messages.Release](msg.Data) // It is empty after an error.
			if p := m.promises[release.RequestID]; p != nil && p.Seq < msg.Sequence {
				m.released[release.RequestID] = true
			}
		} else if id, ok := wanted[msg.Sequence]; ok {
			// The digest tells it from a message of a stream that was made anew.
			request, err := messages.Unmarshal[messages.Request](msg.Data)
			if err == nil && fold.Digest(&request) == m.promises[id].Digest {
				if err := m.keep(ctx, &request); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (m *mender) keep(ctx context.Context, request *messages.Request) error {
	p := m.promises[request.ID]
	if p.event == 0 {
		m.requests[request.ID] = request
		return nil
	}
	// One that no message can hold is as good as gone.
	if kept, err := m.draft.kept(request.ID, request); err == nil {
		m.draft.append(kept)
		p.kept = true
	}
	return m.makeRoom(ctx)
}

// adopt adds up the live reservations, among them those that no record books.
func (m *mender) adopt(ctx context.Context) error {
	for _, id := range slices.Sorted(maps.Keys(m.promises)) {
		p := m.promises[id]
		if p.event == 0 {
			continue
		}
		if !m.recorded.Holds(p.hold) {
			event, err := m.writer.Reservation(ctx, id)
			if errors.Is(err, ErrNotFound) { // Retention deleted it, and its ending, during the survey.
				return ErrConflict
			} else if err != nil {
				return err
			}
			if m.released[id] {
				delete(m.promises, id)
				m.note(id, "its reservation was in no record and its release had come, so it was released")
				if err := cmp.Or(m.draft.ending(event, messages.StateReleased, ""), m.makeRoom(ctx)); err != nil {
					return err
				}
				continue
			}
			m.note(id, "its reservation was in no record, and is now counted")
		}
		m.usage.Add(p.booked)
	}
	return nil
}

// honour books or withdraws each acceptance that was stored without its event.
func (m *mender) honour(ctx context.Context) error {
	for _, id := range slices.Sorted(maps.Keys(m.promises)) {
		p := m.promises[id]
		if p.event != 0 {
			continue
		}
		if p.decision == nil {
			delete(m.promises, id) // Retention has its events.
			continue
		}
		if obstacle := m.book(id, p); obstacle == nil {
			m.note(id, "it was accepted without a reservation, and now has one")
		} else {
			delete(m.promises, id)
			m.note(id, "it was accepted without a reservation, and was released because %v", obstacle)
			detail := fmt.Sprintf("its acceptance was stored without a reservation, and is withdrawn because %v", obstacle)
			if err := m.draft.ending(withdrawn(p.decision, m.requests[id]), messages.StateReleased, detail); err != nil {
				return err
			}
		}
		if err := m.makeRoom(ctx); err != nil {
			return err
		}
	}
	return nil
}

// book says why an acceptance cannot come true, if it cannot.
func (m *mender) book(id string, p *promise) error {
	request, layout := m.requests[id], m.state.Layout
	switch {
	case m.released[id]:
		return errors.New("its release has come")
	case request == nil || layout == nil:
		return errors.New("its request is no longer stored")
	}
	event, err := layout.Reserve(request, p.decision, p.at.UTC())
	if err != nil {
		return err
	}
	usage := maps.Clone(m.usage)
	usage.Add(event.Booked)
	if troubles := layout.Troubles(&event, usage); len(troubles) > 0 {
		return fmt.Errorf("with it, %s", troubles[0])
	}
	announced, err := m.draft.announce(&event, request)
	if err != nil {
		return err
	}
	m.draft.append(announced...)
	m.usage, p.hold, p.kept = usage, fold.HoldOf(&event), true
	return nil
}

// withdrawn is a reservation of nothing, with what is known of the acceptance.
func withdrawn(decision *messages.Decision, request *messages.Request) messages.Reservation {
	request = cmp.Or(request, &messages.Request{})
	return messages.Reservation{
		RequestID: decision.RequestID, Priority: request.Level(), Source: request.Source, Destination: request.Destination,
		VNFs: []messages.PlacedVNF{}, Routes: [][]string{}, HopBandwidthMbps: []float64{}, HopLatencyMS: []float64{},
	}
}

func (m *mender) conclude(ctx context.Context) error {
	mend := &fold.Mend{Usage: m.usage.Document(), Live: len(m.promises), Unparked: slices.Sorted(maps.Keys(m.unparked))}
	var bare int
	for _, id := range slices.Sorted(maps.Keys(m.promises)) {
		p := m.promises[id]
		if !m.recorded.Holds(p.hold) {
			mend.Adopted = append(mend.Adopted, p.hold)
		}
		if !p.kept {
			bare++
		}
	}
	for _, id := range m.recorded.IDs() {
		if m.promises[id] == nil {
			mend.Dropped = append(mend.Dropped, id)
			m.note(id, "its ending was in no record, and its room is now free")
		}
	}
	for _, id := range mend.Unparked {
		m.note(id, "its decision was in no record, and it is no longer parked")
	}
	if !maps.Equal(m.usage, m.state.Usage) || mend.Live != m.state.Live {
		m.note("", "the use of the substrate was added up again, from %d live reservations where the records had %d", mend.Live, m.state.Live)
	}
	m.draft.Record.Kind, m.draft.Record.Mend = fold.KindMend, mend
	if err := m.commit(ctx); err != nil {
		return err
	}
	m.writer.log.Info("checked the ledger against its events", "format", m.writer.state.Format, "reservations", mend.Live, "without_request", bare)
	return nil
}
