package ledger_test

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/internal/history/audit"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
)

// stage is a namespace with no roles, in which a test makes the commits itself
// or plants those of another.
type stage struct {
	*pooltest.Pool
	t *testing.T
}

var stages atomic.Int64

// newStage has three replicas on a cluster.
func newStage(t *testing.T, nc *nats.Conn) stage {
	ns, storage := messages.Namespace(fmt.Sprint("stage", stages.Add(1))), broker.Storage{MaxBacklogBytes: 1 << 20}
	if nc.ConnectedClusterName() != "" {
		storage.Replicas = 3
	}
	return stage{pooltest.New(t, nc, ns, storage), t}
}

// stored returns the ledger's messages, with subjects as after vnfplace.<ns>. and
// the service's own headers.
func (s stage) stored() (all []*nats.Msg) {
	found, err := broker.Get(s.t.Context(), s.JS, s.Namespace.LedgerStream(), broker.Query{Seq: 1, Batch: 10_000, MaxBytes: 32 << 20})
	s.Must(err)
	for _, raw := range found {
		msg := nats.NewMsg(strings.TrimPrefix(raw.Subject, broker.Public(s.Namespace, "")))
		msg.Data = raw.Data
		for name, values := range raw.Header {
			if strings.HasPrefix(name, "Vnfplace-") {
				msg.Header[name] = values
			}
		}
		all = append(all, msg)
	}
	return all
}

// plant stores messages with no check at all.
func (s stage) plant(msgs ...*nats.Msg) {
	info, err := s.JS.Describe(s.t.Context(), s.Namespace.LedgerStream())
	s.Must(err)
	for _, msg := range msgs {
		subject := strings.TrimSuffix(info.Config.Subjects[0], ">") + msg.Subject
		_, err := s.JS.PublishMsg(s.t.Context(), &nats.Msg{Subject: subject, Header: msg.Header, Data: msg.Data})
		s.Must(err)
	}
}

// heard is what a consumer of the public subjects gets.
func heard(msgs []*nats.Msg) (public []string) {
	for _, msg := range msgs {
		if !strings.HasPrefix(msg.Subject, "ledger.") {
			public = append(public, fmt.Sprintf("%s %v %q", msg.Subject, msg.Header, msg.Data))
		}
	}
	return public
}

// commit returns the messages that it stored.
func (s stage) commit(kind fold.Kind, build func(*ledger.Draft) error) []*nats.Msg {
	s.t.Helper()
	before := len(s.stored())
	_, err := newWriter(s.t, s.Pool).Update(s.t.Context(), kind, time.Now, ledger.Query{}, func(d *ledger.Draft, _ ledger.Facts) error { return build(d) })
	s.Must(err)
	return s.stored()[before:]
}

// send stores a request that no coordinator reads.
func (s stage) send(request messages.Request) fold.Input {
	data, err := messages.Marshal(messages.EncodingJSON, request)
	s.Must(err)
	ack, err := s.JS.Publish(s.t.Context(), s.Namespace.Requests(), data)
	s.Must(err)
	return fold.Input{Seq: ack.Sequence, ID: request.ID}
}

// trim first drops the requests, which retention would wait for.
func (s stage) trim(now time.Time) {
	requests, err := s.JS.Stream(s.t.Context(), broker.RequestStream(s.Namespace))
	s.Must(err)
	s.Must(requests.Purge(s.t.Context()))
	s.Must(s.Ledger.Trim(s.t.Context(), now))
}

func (s stage) accept(d *ledger.Draft, request messages.Request, early *messages.Release) error {
	return d.Accept(s.send(request), fold.Digest(&request), &request, placed(request.ID), early)
}

// book commits requests for one cpu each.
func (s stage) book(ids ...string) []*nats.Msg {
	return s.commit(fold.KindBatch, func(d *ledger.Draft) (err error) {
		for _, id := range ids {
			err = errors.Join(err, s.accept(d, pooltest.Request(id, 1), nil))
		}
		return err
	})
}

func (s stage) end(events ...messages.Reservation) []*nats.Msg {
	return s.commit(fold.KindRelease, func(d *ledger.Draft) (err error) {
		for _, event := range events {
			err = errors.Join(err, d.End(event, messages.StateReleased, ""))
		}
		return err
	})
}

func (s stage) live(id string) messages.Reservation { return s.Reservation(id, messages.StateReserved) }

func (s stage) state() *fold.State {
	state, err := s.Ledger.State(s.t.Context())
	s.Must(err)
	return state
}

func (s stage) request(id string) *messages.Request {
	facts, err := newWriter(s.t, s.Pool).Look(s.t.Context(), ledger.Query{Kept: []string{id}})
	s.Must(err)
	request, err := facts.Request(id)
	s.Must(err)
	return request
}

// audit leaves out the snapshot's faults, since a planted ledger has none.
func (s stage) audit(repair bool) *audit.Report {
	if state, err := s.Ledger.State(s.t.Context()); err == nil {
		s.Must(s.Ledger.SaveSnapshot(s.t.Context(), state))
	}
	report, err := audit.Run(s.t.Context(), s.JS, s.Namespace, repair)
	s.Must(err)
	report.Faults = slices.DeleteFunc(report.Faults, func(f audit.Fault) bool { return f.Kind == audit.KindSnapshot })
	return report
}

// noise does not compress.
func noise(size int) string {
	var text strings.Builder
	for text.Len() < size {
		text.WriteString(rand.Text())
	}
	return text.String()
}

// bulky is a request too large for a header.
func bulky(id string) messages.Request {
	request := pooltest.Request(id, 1)
	for range 100 {
		request.BannedDCs = append(request.BannedDCs, noise(100))
	}
	return request
}

// everyKindOfCommit leaves "waits" and "bulky" live, of 4 cpu.
func everyKindOfCommit(s stage) {
	s.Put(pooltest.Substrate(4))
	waits := pooltest.Request("waits", 1)
	parked := s.send(waits)
	s.commit(fold.KindRelease, func(d *ledger.Draft) error {
		return errors.Join(d.KeepEarly(&messages.Release{RequestID: "early"}), d.Report(fold.Input{Seq: 99}, "unusable"))
	})
	s.commit(fold.KindBatch, func(d *ledger.Draft) error {
		brief := pooltest.Request("brief", 1)
		brief.DurationS = new(1e-6)
		return errors.Join(
			s.accept(d, pooltest.Request("early", 1), &messages.Release{}), s.accept(d, pooltest.Request("a", 1), nil),
			s.accept(d, bulky("bulky"), nil), s.accept(d, brief, nil),
			d.Reject(fold.Input{ID: "no"}, "", messages.Decision{RequestID: "no", Reason: messages.ReasonCapacity}),
			d.Park(parked, fold.Digest(&waits), &fold.Waiting{Request: waits}, time.Now().Add(time.Hour)))
	})
	s.commit(fold.KindExpiry, func(d *ledger.Draft) error {
		return d.End(s.live("brief"), messages.StateExpired, "")
	})
	s.commit(fold.KindRetry, func(d *ledger.Draft) error {
		return d.Accept(parked, fold.Digest(&waits), &waits, placed("waits"), nil)
	})
	s.end(s.live("a"))
}
