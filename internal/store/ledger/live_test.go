package ledger_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats.go"

	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/fold"
	"github.com/vnfplace/vnfplace/internal/store/ledger"
	"github.com/vnfplace/vnfplace/internal/testkit/brokertest"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
)

// listed returns each live id with its cpu.
func (s stage) listed() string {
	page, err := s.Ledger.Live(s.t.Context(), fold.Filter{DC: "DC"})
	s.Must(err)
	var parts []string
	for _, live := range page.Live {
		parts = append(parts, fmt.Sprint(live.Event.RequestID, " ", live.Event.Booked.DCs["DC"]["cpu"]))
	}
	return strings.Join(parts, ", ")
}

func TestAnIndexThatSleptThroughRetentionIsBuiltAgain(t *testing.T) {
	t.Parallel()
	s := newStage(t, brokertest.Connect(t))
	s.Put(pooltest.Substrate(4))
	s.book("a", "b")
	if got := s.listed(); got != "a 1, b 1" {
		t.Errorf("got %s", got)
	}
	s.end(s.live("a"))
	s.book("c")
	s.trim(time.Now().AddDate(1, 0, 0))
	if got := s.listed(); got != "b 1, c 1" {
		t.Errorf("got %s", got)
	}
}

func TestRetentionKeepsTheFirstAndTheLatestEvent(t *testing.T) {
	t.Parallel()
	s := newStage(t, brokertest.Connect(t))
	s.Put(pooltest.Substrate(4))
	s.book("a")
	event, request := s.live("a"), messages.Request{}
	for revision := 2; revision <= 5; revision++ {
		before := event
		event.State, event.Revision, request = messages.StateUpdated, revision, bulky("a")
		s.commit(fold.KindBatch, func(d *ledger.Draft) error { return d.Replace(&before, &event, &request) })
	}
	s.trim(time.Now().AddDate(1, 0, 0))
	var left []string
	for _, msg := range s.stored() {
		if strings.HasSuffix(msg.Subject, ".a") {
			left = append(left, msg.Subject)
		}
	}
	if diff := cmp.Diff([]string{"decisions.a", "reservations.a", "ledger.request.a", "reservations.a"}, left); diff != "" {
		t.Error(diff)
	}
	if s.Reservation("a", messages.StateUpdated).Revision != 5 || !cmp.Equal(s.request("a"), &request) {
		t.Error("the latest event or its request is gone")
	}
	if report := s.audit(false); len(report.Faults) > 0 {
		t.Errorf("got %+v", report.Faults)
	}
}

func TestAListingByACoordinatorReadsOnlyWhatItLists(t *testing.T) {
	t.Parallel()
	nc := brokertest.Connect(t)
	s := newStage(t, nc)
	s.Put(pooltest.Substrate(1000))
	var ids []string
	for i := range 300 {
		ids = append(ids, fmt.Sprintf("r%03d", i))
	}
	s.book(ids...)
	s.Must(s.Ledger.SaveSnapshot(t.Context(), s.state()))
	stop, err := s.Ledger.ServeIndex(t.Context())
	s.Must(err)
	defer stop()
	s.Must(nc.Flush())

	own, err := nats.Connect(nc.ConnectedUrl())
	s.Must(err)
	defer own.Close()
	page, err := pooltest.Join(t, own, s.Namespace).Ledger.Live(t.Context(), fold.Filter{DC: "DC", After: "r100", Limit: 2})
	if err != nil || page.Total != 300 || !page.More || len(page.Live) != 2 || page.Live[0].Request.ID != "r101" {
		t.Errorf("got %+v, %v", page, err)
	}
	if read := own.Stats().InMsgs; read > 100 {
		t.Errorf("it read %d messages", read)
	}
}

func TestATraceContextIsCheckedAndBounded(t *testing.T) {
	t.Parallel()
	const parent = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"
	long := "a=" + strings.Repeat("x", 300)
	for _, c := range []struct {
		header nats.Header
		want   fold.Trace
	}{
		{nats.Header{"TraceParent": {parent}, "Tracestate": {"a=1", "b=2"}}, fold.Trace{Parent: parent, State: "a=1,b=2"}},
		{nats.Header{"traceparent": {parent}, "tracestate": {long, long}}, fold.Trace{Parent: parent, State: long}},
		{nats.Header{"traceparent": {parent}, "tracestate": {"a=1\r\nNats-Rollup: all"}}, fold.Trace{Parent: parent}},
		{nats.Header{"traceparent": {"00-1"}, "tracestate": {"a=1"}}, fold.Trace{}},
		{nats.Header{"traceparent": {parent, parent}}, fold.Trace{}},
	} {
		if got := ledger.TraceOf(c.header); got != c.want {
			t.Errorf("%v gives %+v", c.header, got)
		}
	}
}

func TestAListingPassesOverACoordinatorThatSaysNothing(t *testing.T) {
	t.Parallel()
	s := newStage(t, brokertest.Connect(t))
	s.Put(pooltest.Substrate(4))
	s.book("a")
	frozen, err := s.Conn.QueueSubscribeSync(broker.Private(s.Namespace, "live"), broker.CoordinatorsConsumer)
	s.Must(err)
	if got := s.listed(); got != "a 1" {
		t.Errorf("got %s", got)
	}
	if asked, _, _ := frozen.Pending(); asked < 2 {
		t.Errorf("it was asked %d times", asked)
	}
}
