package audit

import (
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/codec"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/worker"
)

// rig is a sound history with its roles stopped: of 4 cpu, "held" has 1, "gone"
// was released and "big" rejected.
type rig struct {
	*pooltest.Pool
	t *testing.T
}

func newRig(t *testing.T) rig {
	r := rig{pooltest.Start(t, 4), t}
	stopCoordinator, stopWorker := r.Coordinator(coordinator.Config{}), r.Worker(worker.Config{})
	r.Submit(pooltest.Request("held", 1), pooltest.Request("gone", 1), pooltest.Request("big", 9))
	r.Settle()
	r.Release("gone")
	r.Settle()
	stopWorker()
	stopCoordinator()
	r.Must(r.Ledger.SaveSnapshot(t.Context(), r.Settle()))
	return r
}

func (r rig) audit(repair bool) *Report {
	r.t.Helper()
	report, err := Run(r.t.Context(), r.JS, r.Namespace, repair)
	r.Must(err)
	return report
}

func (r rig) stream(name string) jetstream.Stream {
	stream, err := r.JS.Stream(r.t.Context(), name)
	r.Must(err)
	return stream
}

// store publishes a request that no coordinator will see.
func (r rig) store(request messages.Request) fold.Input {
	r.Submit(request)
	msg, err := r.stream(broker.RequestStream(r.Namespace)).GetLastMsgForSubject(r.t.Context(), r.Namespace.Requests())
	r.Must(err)
	return fold.Input{Seq: msg.Sequence, StoredAt: msg.Time, ID: request.ID}
}

// swallow acknowledges the next message as a broken coordinator would.
func (r rig) swallow() {
	consumer, err := r.JS.Consumer(r.t.Context(), broker.RequestStream(r.Namespace), broker.CoordinatorsConsumer)
	r.Must(err)
	msg, err := consumer.Next(jetstream.FetchMaxWait(time.Minute))
	r.Must(err)
	r.Must(msg.DoubleAck(r.t.Context()))
}

// commit stores what a broken worker might, past the ledger's own checks.
func (r rig) commit(build func(*ledger.Draft) error) {
	w, err := r.Ledger.NewWriter(ledger.WriterConfig{Name: "broken"})
	r.Must(err)
	defer w.Close()
	_, err = w.Update(r.t.Context(), fold.KindBatch, time.Now, ledger.Query{}, func(d *ledger.Draft, _ ledger.Facts) error { return build(d) })
	r.Must(err)
}

// forge stores a message in the ledger with no check at all.
func (r rig) forge(subject string, data []byte, err error) {
	r.Must(err)
	intake := r.stream(r.Namespace.LedgerStream()).CachedInfo().Config.Subjects[0]
	r.Publish(strings.TrimSuffix(intake, ">")+subject, data)
}

func (r rig) forgeEvent(event messages.Reservation) {
	data, err := messages.Marshal(messages.EncodingJSON, event)
	r.forge("reservations."+event.RequestID, data, err)
}

func (r rig) forgeDecision(decision messages.Decision) {
	data, err := messages.Marshal(messages.EncodingJSON, decision)
	r.forge("decisions."+decision.RequestID, data, err)
}

func (r rig) forgeRecord(record fold.Record) {
	state, err := r.Ledger.State(r.t.Context())
	r.Must(err)
	record.Number = state.Number + 1
	data, err := codec.Encode(&record)
	r.forge("ledger.commit", data, err)
}

func (r rig) deleteLast(subject string) {
	stream := r.stream(r.Namespace.LedgerStream())
	msg, err := stream.GetLastMsgForSubject(r.t.Context(), subject)
	r.Must(err)
	r.Must(stream.DeleteMsg(r.t.Context(), msg.Sequence))
}

func (r rig) bucket() jetstream.KeyValue {
	bucket, err := r.JS.KeyValue(r.t.Context(), broker.SnapshotBucket(r.Namespace))
	r.Must(err)
	return bucket
}

// placed accepts "x", a request of pooltest's at the one data centre.
func placed(cpu float64) messages.Decision {
	return messages.Decision{
		RequestID: "x", Accepted: true, Placement: []string{"DC"}, Routes: [][]string{{"In", "DC"}, {"DC", "Out"}}, LatencyMS: 3, Cost: cpu,
	}
}
