package audit

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/codec"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
)

func TestEachPlantedFaultIsFound(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		plant func(rig)
		want  Fault
	}{
		"overbooking": {func(r rig) {
			request, decision := pooltest.Request("x", 3.000001), placed(3.000001)
			event, err := fold.NewLayout(pooltest.Substrate(4), messages.Policy{}).Reserve(&request, &decision, time.Now())
			r.Must(err)
			r.forgeDecision(decision)
			r.forgeEvent(event)
			r.forgeRecord(fold.Record{Decided: []fold.Input{r.store(request)}, Reserved: []fold.Hold{{ID: "x"}}, Booked: event.Booked})
		}, Fault{Kind: KindOverbooked, RequestID: "x", Detail: `"cpu" of data centre "DC" has 4.000001 booked of 4`}},

		"a request's own limit": {func(r rig) {
			request := pooltest.Request("x", 1)
			request.MaxLatencyMS = new(2.5)
			input := r.store(request)
			r.commit(func(d *ledger.Draft) error { return d.Accept(input, "", &request, placed(1), nil) })
		}, Fault{Kind: KindPlacement, RequestID: "x", Detail: "above max_latency_ms 2.5"}},

		"less booked than asked": {func(r rig) {
			input, less := r.store(pooltest.Request("x", 2)), pooltest.Request("x", 1)
			r.commit(func(d *ledger.Draft) error { return d.Accept(input, "", &less, placed(2), nil) })
		}, Fault{Kind: KindReservation, RequestID: "x", Detail: "its amounts"}},

		"a second decision": {func(r rig) {
			r.commit(func(d *ledger.Draft) error {
				return d.Reject(fold.Input{ID: "big"}, "", messages.Decision{RequestID: "big", Reason: messages.ReasonCost})
			})
		}, Fault{Kind: KindDecision, RequestID: "big"}},

		"a second booking": {func(r rig) {
			r.forgeEvent(r.Reservation("held", messages.StateReserved))
			r.forgeRecord(fold.Record{})
		}, Fault{Kind: KindReservation, RequestID: "held", Detail: "a second time"}},

		"a second release": {func(r rig) {
			event := r.Reservation("gone", messages.StateReleased)
			r.commit(func(d *ledger.Draft) error { return d.End(event, messages.StateReleased, "") })
		}, Fault{Kind: KindReservation, RequestID: "gone", Detail: "not booked"}},

		"an early expiry": {func(r rig) {
			event := r.Reservation("held", messages.StateReserved)
			r.commit(func(d *ledger.Draft) error { return d.End(event, messages.StateExpired, "") })
		}, Fault{Kind: KindReservation, RequestID: "held", Detail: "before its time"}},

		"a partial release": {func(r rig) {
			event := r.Reservation("held", messages.StateReserved)
			event.Booked.Links = nil
			r.commit(func(d *ledger.Draft) error { return d.End(event, messages.StateReleased, "") })
		}, Fault{Kind: KindReservation, RequestID: "held", Detail: "other amounts"}},

		"a deleted reservation": {func(r rig) { r.deleteLast(r.Namespace.Reservations("held")) },
			Fault{Kind: KindReservation, RequestID: "held", Detail: "books nothing"}},

		"a deleted acceptance": {func(r rig) { r.deleteLast(r.Namespace.Decisions("held")) },
			Fault{Kind: KindReservation, RequestID: "held", Detail: "does not accept it"}},

		"a deleted rejection": {func(r rig) { r.deleteLast(r.Namespace.Decisions("big")) },
			Fault{Kind: KindLedger, Detail: "does not match its decisions"}},

		"a deleted commit": {func(r rig) { r.Must(r.stream(r.Namespace.LedgerStream()).DeleteMsg(r.t.Context(), 1)) },
			Fault{Kind: KindLedger, Detail: "commit 2 follows commit 0"}},

		"a commit from a wrong state": {func(r rig) { r.forgeRecord(fold.Record{Digest: 1}) },
			Fault{Kind: KindLedger, Detail: "another state"}},

		"a garbled message": {func(r rig) {
			r.forge("decisions.x", []byte("{"), nil)
			r.forgeRecord(fold.Record{})
		}, Fault{Kind: KindLedger, Detail: "can go no further"}},

		"a lost request": {func(r rig) {
			r.store(pooltest.Request("x", 1))
			r.swallow()
		}, Fault{Kind: KindLost, RequestID: "x", Detail: "no decision"}},

		"a lost release": {func(r rig) {
			r.Release("held")
			r.swallow()
		}, Fault{Kind: KindLost, RequestID: "held", Detail: "still booked"}},

		"a lost report": {func(r rig) {
			r.Publish(r.Namespace.Requests(), []byte("?"))
			r.swallow()
		}, Fault{Kind: KindLost, Detail: "never reported"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t)
			test.plant(r)
			// Repair mends the snapshot and must hide nothing else.
			faults := r.audit(true).Faults
			if !slices.ContainsFunc(faults, func(f Fault) bool {
				return f.Kind == test.want.Kind && f.RequestID == test.want.RequestID && strings.Contains(f.Detail, test.want.Detail)
			}) {
				t.Errorf("found %+v, want %+v", faults, test.want)
			}
		})
	}
}

func TestRepairRebuildsTheSnapshot(t *testing.T) {
	t.Parallel()
	edit := func(change func(*fold.Snapshot)) func(rig) error {
		return func(r rig) error {
			snapshot := r.Settle().Snapshot()
			change(snapshot)
			data, err := codec.Encode(snapshot)
			r.Must(err)
			_, err = r.bucket().Put(r.t.Context(), ledger.SnapshotKey, data)
			return err
		}
	}
	for name, test := range map[string]struct {
		spoil func(rig) error
		want  SnapshotState
	}{
		"no key":    {func(r rig) error { return r.bucket().Delete(r.t.Context(), ledger.SnapshotKey) }, SnapshotMissing},
		"no bucket": {func(r rig) error { return r.JS.DeleteKeyValue(r.t.Context(), broker.SnapshotBucket(r.Namespace)) }, SnapshotMissing},
		"garbage": {func(r rig) error {
			_, err := r.bucket().PutString(r.t.Context(), ledger.SnapshotKey, "garbage")
			return err
		}, SnapshotWrong},
		"other usage":     {edit(func(s *fold.Snapshot) { s.Usage.DCs["DC"]["cpu"] += 1e-6 }), SnapshotWrong},
		"from the future": {edit(func(s *fold.Snapshot) { s.Seq += 100 }), SnapshotWrong},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t)
			r.Must(test.spoil(r))
			if found := r.audit(false); found.Snapshot.State != test.want || len(found.Faults) != 1 || found.Faults[0].Kind != KindSnapshot {
				t.Fatalf("found %+v, want only a snapshot that is %s", found, test.want)
			}
			if found := r.audit(true); found.Snapshot.State != SnapshotRebuilt || len(found.Faults) > 0 {
				t.Fatalf("the repair gave %+v", found)
			}
			if found := r.audit(false); found.Snapshot.State != SnapshotCurrent || len(found.Faults) > 0 {
				t.Errorf("after the repair: %+v", found)
			}
		})
	}
}

func TestRepairSavesNothingFromADamagedLedger(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.forgeRecord(fold.Record{Digest: 1})
	r.Must(r.bucket().Delete(t.Context(), ledger.SnapshotKey))
	if found := r.audit(true); found.Snapshot.State != SnapshotMissing {
		t.Errorf("the snapshot is %s", found.Snapshot.State)
	}
}
